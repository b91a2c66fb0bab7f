"""The paper's results, as identities. docs/paper.md maps each to its test."""

import math
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

from feller import CPP, BirthDeath, Feller, Genealogy, InputError, Uniform, paper
from tests.reference import laws

AGES = np.array([0.1, 0.9, 2.5])


def same(got, expected, rtol=1e-9):
    np.testing.assert_allclose(got, np.array(expected, dtype=float), rtol=rtol)


def beta(age, growth):
    return np.expm1(growth * age) / (2 * growth)


def mu(age, growth):
    return np.exp(growth * age) / beta(age, growth)


def wiuf_law(n, gamma, origin=None, delta=0.7):
    return Genealogy(Feller(delta), n, origin=origin or Uniform(), intensity=delta / gamma)


@pytest.mark.parametrize(("birth", "death"), [(1.5, 0.5), (0.5, 1.5)])
@pytest.mark.parametrize("rho", [1, 0.2])
def test_birth_death_node_heights(birth, death, rho):
    model, e = BirthDeath(birth, death), np.exp((birth - death) * AGES)
    f = birth * (e - 1) / (birth * e - death)
    heights = paper.node_height(model, fraction=rho)
    same(heights.cdf(AGES), rho * f / (1 - (1 - rho) * f))
    same(heights.inverse_tail(AGES), 1 - rho + rho / (1 - f))
    same(heights.ppf(heights.cdf(AGES)), AGES)
    same(
        heights.cdf(math.inf),
        min(1, rho * birth / abs(death - birth * (1 - rho))) if birth < death else 1,
    )
    same(paper.wiuf(model, fraction=rho), [1, 1 / max(rho * birth, death - (1 - rho) * birth)])


@pytest.mark.parametrize(
    ("model", "sampling"),
    [(laws.SHRINKING, {}), (laws.GROWING, {"fraction": 0.1})]
    + [(Feller(growth), {"intensity": 0.4}) for growth in (0.8, -0.8)],
)
def test_wiufs_form_and_the_yule_time_change(model, sampling):
    delta, gamma = paper.wiuf(model, **sampling)
    heights, e = paper.node_height(model, **sampling, one_founder=True), np.exp(delta * AGES)
    same(heights.cdf(AGES), (e - 1) / (e - 1 + gamma))
    same(heights.pdf(AGES), gamma * delta * e / (e - 1 + gamma) ** 2)
    same(heights.reversed_rate(AGES), delta * e / (e - 1 + gamma))
    same(heights.yule_time(AGES), np.log1p((e - 1) / gamma))
    same(heights.from_yule_time(AGES), np.log1p(gamma * np.expm1(AGES)) / delta)
    same(heights.ppf([0, 1]), [0, math.inf])


def test_order_statistics():
    n, t, law = 7, 3, Genealogy(laws.GROWING, 7, origin=3, fraction=0.3)
    heights = paper.node_height(laws.GROWING, fraction=0.3)
    times = np.array([2.5, 1.9, 0.8])
    cdf, pdf = heights.cdf(times) / heights.cdf(t), heights.pdf(times) / heights.cdf(t)
    same(math.exp(law.logpdf(times)), math.perm(n - 1, 3) * pdf.prod() * cdf[-1] ** (n - 4))
    same(law.time(4).pdf(times), stats.beta.pdf(cdf, n - 3, 3) * pdf)
    between = (cdf[0] - cdf[2]) / (1 - cdf[2])
    same(
        law.time(3, given=(6, 0.8)).pdf(2.5), stats.beta.pdf(between, 3, 2) * pdf[0] / (1 - cdf[2])
    )


def test_the_printed_joint_cdf_is_that_of_the_unordered_heights():
    law, times = Genealogy(laws.GROWING, 4, origin=3, fraction=1), [2.9, 2.8, 2.7]
    heights = paper.node_height(laws.GROWING)
    printed = 6 * np.prod(heights.cdf(times) / heights.cdf(3))
    same(6 * law.heights_cdf(times), printed)
    assert printed > 5 > 1 > law.cdf(times) > law.heights_cdf(times)


@pytest.mark.parametrize("model", [laws.GROWING, laws.SKYLINE])
def test_a_uniform_prior_is_a_fixed_origin_with_one_more_tip(model):
    prior = Genealogy(model, 5, origin=Uniform(3), fraction=0.3)
    fixed = Genealogy(model, 6, origin=3, fraction=0.3)
    same(prior.logpdf([2, 1, 0.5], origin=2.5), fixed.logpdf([2.5, 2, 1, 0.5]))
    same(prior.expected_times(), fixed.expected_times()[1:])


@pytest.mark.parametrize(
    ("origin", "method", "shift", "lag"),
    [
        (3, "expected_times", 1, 2),
        (3, "expected_waits", 1, 1),
        (Uniform(3), "expected_times", 0, 1),
        (Uniform(3), "expected_waits", 0, 0),
    ],
)
def test_the_recursions(origin, method, shift, lag):
    n, k = 7, np.arange(3, 8)
    here, fewer = (
        getattr(Genealogy(laws.SKYLINE, m, origin=origin, fraction=0.4), method)()
        for m in (n, n - 1)
    )
    same(here[k - 1], ((n - shift) * fewer[k - 2] - (n - k + 1) * here[k - 2]) / (k - lag))


@pytest.mark.parametrize("growth", [0.7, -0.7])
def test_theorems_1_and_2(growth):
    x, t, times = 3, 2, np.array([1.7, 1.1, 0.6])
    law = Genealogy(Feller(growth), math.inf, origin=t, population=x)
    b, bt = beta(times, 0.7), beta(t, 0.7)
    rates, means = x * mu(times, 0.7) / (2 * b), x / b - x / bt
    same(math.exp(law.logpdf(times)), rates.prod() * math.exp(-means[-1]))
    same(law.time(5).pdf(times), stats.poisson.pmf(3, means) * rates)
    i, j = 3, 6
    density = math.factorial(j - 2) / (2 * math.factorial(i - 2) * math.factorial(j - i - 1))
    density *= mu(1.1, 0.7) * b[2] ** (i - 1) * bt ** (j - i) / b[1] ** (j - 2)
    density *= (b[1] - b[2]) ** (j - i - 1) * (bt - b[1]) ** (i - 2) / (bt - b[2]) ** (j - 2)
    for each in (law, replace(law, population=None)):
        same(each.time(i, given=(j, 0.6)).pdf(1.1), density)


@pytest.mark.parametrize(
    "scheme",
    [{}, {"intensity": 2}, {"population": 3}, {"population": 3, "origin": Uniform()}],
    ids=str,
)
@pytest.mark.parametrize("growth", [0.8, -0.8])
def test_birth_death_tends_to_feller(growth, scheme):
    law, times = Genealogy(Feller(growth), 4, **{"origin": 2, **scheme}), [1.5, 0.7, 0.2]
    errors = [
        abs(paper.to_birth_death(law, e).logpdf(times) - law.logpdf(times)) for e in (1e-3, 1e-6)
    ]
    assert errors[1] < min(1e-4, errors[0] / 500)
    same(paper.to_feller(paper.to_birth_death(law, 1e-3)).logpdf(times), law.logpdf(times))


def test_mirror_laws():
    times = [1.5, 0.7, 0.2]
    for model, scheme in [
        (Feller(0.5), {"intensity": 2}),
        (Feller(-3), {"intensity": 2}),
        (Feller(3), {"population": 2}),
        (laws.GROWING, {"fraction": 0.9}),
        (laws.SHRINKING, {"fraction": 0.1}),
        (laws.GROWING, {"population": 50}),
    ]:
        law = Genealogy(model, 4, origin=2, **scheme)
        same(paper.mirror(law).model.growth, -model.growth)
        same(paper.mirror(law).logpdf(times), law.logpdf(times))
    for model, scheme in [
        (Feller(3), {"intensity": 2}),
        (laws.GROWING, {"fraction": 0.1}),
        (Feller(1), {}),
    ]:
        assert paper.mirror(Genealogy(model, 4, origin=2, **scheme)) is None
    with pytest.raises(InputError, match="too large"):
        paper.mirror(Genealogy(laws.SHRINKING, 4, origin=2, fraction=1e-20))
    with pytest.raises(InputError, match="constant rates"):
        paper.mirror(Genealogy(laws.SKYLINE, 4, origin=2))


@pytest.mark.parametrize("model", [laws.SHRINKING, CPP(stats.gamma(2)), Feller(-1)])
def test_theorems_3_and_4(model):
    law, times = Genealogy(model, 4, origin=2), [1.5, 0.7, 0.2]
    name, high = ("intensity", math.inf) if isinstance(model, Feller) else ("fraction", 1)
    mixing = paper.mixing(law)

    def f(rate):
        return mixing.pdf(rate) * math.exp(replace(law, **{name: rate}).logpdf(times))

    same(math.exp(law.logpdf(times)), integrate.quad(f, 0, high, epsrel=1e-11)[0])
    if name == "fraction":
        a = paper.node_height(model).cdf(2)
        same(mixing.pdf(0.3), 4 * (1 - a) * 0.3**3 / (1 - a * 0.7) ** 5)
    else:
        same(mixing.cdf(3), (6 * beta(2, -1) / (1 + 6 * beta(2, -1))) ** 4)


def test_theorem_4_needs_the_sign_of_growth():
    declining, growing = (Genealogy(Feller(g), 2, origin=2).time(2).cdf(0.6) for g in (-1, 1))
    assert declining > growing + 0.3


@pytest.mark.parametrize("times", [[1.8], [1.8, 1.2], [1.9, 1.2, 0.7, 0.1]])
@pytest.mark.parametrize("growth", [0.7, -0.7])
def test_theorem_5_corrected(times, growth):
    b, bt, k = beta(np.array(times), growth), beta(2, growth), len(times) + 1
    g = [-bi * bt / (bi - bt) ** 2 * np.prod([bl / (bl - bi) for bl in b if bl != bi]) for bi in b]
    closed = math.factorial(k) * (np.prod(b / (b - bt)) - np.dot(g, np.log(bt / b)))
    same(math.factorial(k - 1) * Genealogy(Feller(growth), k, origin=2).heights_cdf(times), closed)


def test_index_probabilities():
    i, f = np.arange(2, 2000), math.factorial
    same(paper.index_pmf(2, i), 2 / (i * (i + 1)))
    same(paper.index_pmf(2, 10**9), 2 / (10**9 * (10**9 + 1)))
    same(paper.index_pmf(5, 9), 20 * f(8) * f(7) / (f(4) * f(13)))
    same(paper.index_pmf(3, np.arange(20), given=12).sum(), 1)
    whole, ratio = Genealogy(Feller(0.7), math.inf, origin=2), beta(0.9, 0.7) / beta(2, 0.7)
    same(whole.time(5).sf(0.9), (1 - ratio) ** 4)
    pair = Genealogy(Feller(0.7), 2, origin=2).time(2)
    same(pair.sf(0.9), paper.index_pmf(2, i) @ (1 - ratio) ** (i - 1))


@pytest.mark.parametrize("gamma", [1e-10, 0.05, 1.3, 1000])
@pytest.mark.parametrize("n", [6, 300])
def test_theorem_6_its_corollary_and_the_total_length(n, gamma):
    ks = [1, 2, 3, n // 2, n - 1, n]
    with mp.workdps(60):
        waits = [gamma / 0.7 / k * mp.hyp2f1(n - k + 1, 1, n + 1, 1 - mp.mpf(gamma)) for k in ks]
    same(wiuf_law(n, gamma).expected_waits()[np.subtract(ks, 1)], waits)
    same(wiuf_law(n + 1, gamma, math.inf).expected_waits()[ks], waits)
    same(paper.expected_length(wiuf_law(n, gamma)), n / 0.7 * gamma / (gamma - 1) * math.log(gamma))


def test_wiufs_first_wait():
    n, gamma = 5, 0.3
    series = sum(gamma / i * (1 - gamma) ** (i - n) for i in range(1, n))
    same(
        wiuf_law(n, gamma).expected_waits()[0],
        -n / 0.7 * (series + gamma / (1 - gamma) ** n * math.log(gamma)),
    )


def test_theorem_7():
    n, k = 8, np.arange(1.0, 9)
    small, large = (0.7 * wiuf_law(n, gamma).expected_waits() for gamma in (1e-200, 1e14))
    same(small[0], -n * 1e-200 * math.log(1e-200), rtol=0.01)
    same(small[1:], n * 1e-200 / (k[1:] * k[:-1]))
    same(0.7 * wiuf_law(n, 1).expected_waits(), 1 / k)
    same(large, [*(n / (k[:-1] * (n - k[:-1]))), math.log(1e14) - (1 / k[:-1]).sum()])


def test_the_logistic_limit():
    law, x = wiuf_law(8, 1e14, delta=1), np.array([-1, 0.5, 2])
    same(law.time(3).cdf(math.log(1e14) + x), stats.beta.cdf(stats.logistic.cdf(x), 6, 3))
    harmonic = np.append(0, np.cumsum(1 / np.arange(1, 8)))
    same(law.expected_times(), math.log(1e14) + harmonic[::-1] - harmonic)
