import math
import random

import numpy as np
import pytest
from scipy import integrate, linalg, special, stats

from feller import BirthDeath, Feller, InputError, paper
from tests.reference import laws


def chain(birth, death, time, top=250):
    """Transition probabilities, from the generator of the chain cut off at `top`."""
    n = np.arange(top)
    generator = np.diag(birth * n[:-1], 1) + np.diag(death * n[1:], -1)
    return linalg.expm(time * (generator - np.diag(generator.sum(axis=1))))


@pytest.mark.parametrize("rates", [(1.2, 0.5), (1, 1), (0.5, 1.2), (1, 0)])
@pytest.mark.parametrize("start", [None, 1, 5])
def test_birth_death_sizes_against_the_chain(rates, start):
    size, n = BirthDeath(*rates).size(1.1, start=start), np.arange(250)
    p = chain(*map(float, rates), 1.1)[start or 1]
    p = p if start else np.append(0, p[1:]) / p[1:].sum()
    np.testing.assert_allclose(size.pmf(n[:40]), p[:40], rtol=1e-9, atol=1e-15)
    np.testing.assert_allclose(size.cdf(n[:40] + 0.5), p.cumsum()[:40], rtol=1e-9, atol=1e-15)
    assert (size.extinction, size.sf(9)) == pytest.approx((p[0], p[10:].sum()))
    assert (size.mean(), size.var()) == pytest.approx((p @ n, p @ n**2 - (p @ n) ** 2))
    assert size.ppf([0.45, 0.9]).tolist() == np.searchsorted(p.cumsum(), [0.45, 0.9]).tolist()


@pytest.mark.parametrize("growth", [0.6, 0, -0.6])
def test_feller_moments_solve_the_generators_equations(growth):
    """The generator takes x^k to k·growth·x^k + k(k − 1)/2·x^(k−1)."""
    k = np.arange(4)
    moments = linalg.expm(1.5 * (np.diag(growth * k) + np.diag([0, 1, 3], -1))) @ 2.0**k
    size = Feller(growth).size(1.5, start=2)
    found = [integrate.quad(lambda x, k=k: x**k * size.pdf(x), 0, 150)[0] for k in range(4)]
    assert [found[0] + size.extinction, *found[1:]] == pytest.approx(moments)
    assert (size.mean(), size.var()) == pytest.approx((moments[1], moments[2] - moments[1] ** 2))
    sizes = Feller(growth).trajectories([0.2, 0.3, 1.5], 40_000, start=2, seed=1)[:, -1:]
    assert laws.mean_agrees(sizes**k, moments)
    assert size.cdf(size.ppf(0.9)) == pytest.approx(0.9)


@pytest.mark.parametrize("start", [None, 0.5])
def test_birth_death_converges_to_feller(start):
    limit, x = Feller(0.4), np.array([0, 0.3, 2])
    errors = []
    for epsilon in (1e-2, 1e-5):
        size = paper.to_birth_death(limit, epsilon).size(1, start=start and round(start / epsilon))
        errors.append(
            np.abs(size.cdf(np.round(x / epsilon)) - limit.size(1, start=start).cdf(x)).max()
        )
    assert errors[1] < min(1e-4, errors[0] / 500)
    model = paper.to_birth_death(limit, 1e-6)
    near = 1e-6 * model.trajectories([0.3, 1, 4], 9000, start=start and start * 1e6, seed=1)
    far = limit.trajectories([0.3, 1, 4], 9000, start=start, seed=2)
    for a, b in [*zip(near.T, far.T, strict=True), (np.diff(near)[:, 0], np.diff(far)[:, 0])]:
        assert stats.ks_2samp(a, b, method="asymp").pvalue > 1e-3


def counted(birth, death, times, start):
    """Event by event, keeping only survivors if there is no start."""
    rng, runs = random.Random(1), []
    while len(runs) < 4000:
        n, sizes, now = start or 1, [], 0
        for time in times:
            while n and (now := now + rng.expovariate(n * (birth + death))) < time:
                n += 1 if rng.random() * (birth + death) < birth else -1
            sizes, now = [*sizes, n], time
        runs += [sizes] * bool(start or n)
    return np.array(runs)


@pytest.mark.parametrize("rates", [(1.2, 0.5), (1, 1), (0.8, 1.2), (0.7, 0)])
@pytest.mark.parametrize("start", [None, 3])
def test_trajectories_against_events(rates, start):
    def smallest_p(model):
        ours = model.trajectories([0, 0.5, 1.5, 3], 20_000, start=start, seed=1)
        assert (ours[:, 0] == (start or 1)).all()
        columns = (np.hstack([rows, np.diff(rows)]).T for rows in (ours[:, 1:], theirs))
        return min(
            stats.ks_2samp(*pair, method="asymp").pvalue for pair in zip(*columns, strict=True)
        )

    theirs = counted(*rates, [0.5, 1.5, 3], start)
    assert smallest_p(BirthDeath(*rates)) > 1e-3 > smallest_p(BirthDeath(rates[0] + 0.2, rates[1]))


@pytest.mark.parametrize("start", [10**9, 10**15, 10**22])
@pytest.mark.parametrize("model", [BirthDeath(2, 1), Feller(1)])
def test_huge_populations(model, start):
    size = model.size(1, start=start)
    scores = (
        model.trajectories([0.5, 1], 5000, start=start, seed=1)[:, 1] - size.mean()
    ) / size.std()
    assert stats.kstest(scores, "norm").pvalue > 1e-3
    if start < 10**22:
        assert size.cdf(size.mean() + size.std()) == pytest.approx(stats.norm.cdf(1), abs=1e-4)


@pytest.mark.parametrize(
    ("model", "time", "start", "method", "size", "expected"),
    [
        (Feller(0), 1, 1e6, "cdf", 995_000, None),
        (Feller(0), 1, 1e9, "cdf", 999_747_018, None),
        (Feller(0), 1, 1e9, "sf", 1_000_200_000, None),
        (Feller(0), 1e-9, 1e15, "cdf", 1, 0),
        (BirthDeath(1, 0), 1e-12, 5, "sf", 5, -math.expm1(-5e-12)),
        (BirthDeath(1, 0), 400, 3, "cdf", 2 * math.exp(400), stats.gamma.cdf(2, 3)),
        (BirthDeath(1, 0), 1, 5000, "cdf", 12_900, stats.nbinom.cdf(7900, 5000, math.exp(-1))),
    ],
)
def test_tails_of_the_size(model, time, start, method, size, expected):
    def density(x):
        """Of the critical diffusion after a time of 1, in closed form."""
        root = math.sqrt(x * start)
        return (
            2
            * start
            / root
            * special.i1e(4 * root)
            * math.exp(-2 * (x - start) ** 2 / (x + start + 2 * root))
        )

    if expected is None:
        expected = abs(
            integrate.quad(density, size, 2.5 * size - 1.5 * start, epsabs=0, epsrel=1e-11)[0]
        )
    assert getattr(model.size(time, start=start), method)(size) == pytest.approx(
        expected, rel=1e-9, abs=0
    )


def test_extremes_and_bad_input():
    assert BirthDeath(2, 1).size(2000, start=2).extinction == pytest.approx(0.25)
    assert BirthDeath(1, 2).size(2000).mean() == pytest.approx(2)
    assert Feller(1).size(2000).mean() == math.inf
    assert (BirthDeath(1, 2).trajectories([1000, 2000], 50, seed=1) >= 1).all()
    for times, start, message in [
        ([2, 1], 1, "rising"),
        ([1], 1.5, "start"),
        ([2000], None, "1e308"),
    ]:
        with pytest.raises(InputError, match=message):
            BirthDeath(2, 1).trajectories(times, start=start)
