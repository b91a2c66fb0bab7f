"""Size through time."""

import io
import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import feller
from feller import Feller, Genealogy, InputError, Skyline, Tree, history
from feller.inference.history.skyline import SkylineLikelihood, knots_for
from tests.reference import made

CLONE = Genealogy(Feller(0.5), 60, origin=30).simulate(seed=1)[0]


def dated(root):
    return feller.parse(made.dated(root))[0]


def slowing(age):
    return 2e3 / (1 + np.exp(age - 20))


def test_the_likelihood_is_that_of_the_exact_law_and_so_are_its_derivatives():
    times = CLONE.times[::-1] / CLONE.crown
    likelihood = SkylineLikelihood.of(times)
    g = 14 * likelihood.knots - 9 + np.sin(9 * likelihood.knots)
    rates = np.diff(g) / np.diff(likelihood.knots)
    model = Skyline(likelihood.knots[1:-1], [30] * len(rates), 30 - rates)
    law = Genealogy(model, 60, origin=feller.Uniform(), fraction=math.exp(g[0]) / 30)
    assert likelihood.value(g[None])[0] + math.lgamma(61) == pytest.approx(law.logpdf(times[::-1]))
    steps = 1e-5 * np.eye(len(g))
    gradient, information = likelihood.derivatives(g[None])
    slopes = (likelihood.value(g + steps) - likelihood.value(g - steps)) / 2e-5
    bends = (likelihood.derivatives(g - steps)[0] - likelihood.derivatives(g + steps)[0]) / 2e-5
    assert gradient[0] == pytest.approx(slopes, abs=1e-5)
    assert information[0] == pytest.approx(bends, abs=1e-4)


@pytest.mark.parametrize(
    ("size", "top", "most"), [(slowing, 60, 0.2), (made.blood(40, 2e4), 40, 0.25)]
)
def test_bands_hold_the_size_and_not_another(size, top, most):
    rng, errors, held, wrong = np.random.default_rng(1), [], [], []
    for _ in range(60):
        tree = dated(made.named(rng, made.coalesce(rng, size, top, 150)))
        ages = np.linspace(tree.times[-3], tree.times[4], 30)
        value, low, high = np.array(history(tree).scaled_size(ages)) / size(ages)
        errors.append(np.abs(np.log(value)).mean())
        held.append((low <= 1) & (high >= 1))
        wrong.append((low <= 2) & (high >= 2))
    assert np.mean(errors) < most and 0.9 < np.mean(held) < 0.995 and np.mean(wrong) < 0.5


def test_on_constant_growth_it_agrees_with_fit():
    found, fit = history(CLONE), feller.fit(CLONE)
    value, low, high = found.growth(np.median(CLONE.times))
    assert value == pytest.approx(fit.growth.value, rel=0.1) and low < 0.5 < high
    assert found.goodness == fit.goodness and not found.warnings


def test_the_crown_as_printed_is_inside_the_tree():
    found = feller.history(feller.Tree(np.geomspace(1, 60.74997, 30)))
    assert found.scaled_size(60.75) == pytest.approx(found.scaled_size(60.74997), rel=1e-3)


def test_trees_from_its_genealogy_are_like_the_tree():
    tree = dated(made.named(rng := np.random.default_rng(1), made.coalesce(rng, slowing, 60, 200)))
    found = history(tree)
    low, high = np.quantile(found.genealogy.simulate(400, seed=1).times, [0.005, 0.995], axis=0)
    assert np.mean((low <= tree.times) & (tree.times <= high)) > 0.95 and found.goodness < 0.05


def test_where_there_are_no_nodes_there_is_a_bound_and_no_line():
    found = history(CLONE)
    value, low, high = found.scaled_size(0)
    assert (
        math.isnan(value) and 1e3 < low < feller.fit(CLONE).scaled_size.value and high == math.inf
    )
    assert found.growth([0]).low[0] == -math.inf
    (record,) = found.to_records([0], birth_rate=2)
    assert (record["size"], record["size_low"], record["growth_low"]) == (None, 2 * low, None)


def test_counts_and_pools_widen_the_band_by_the_dating_error():
    rng = np.random.default_rng(1)
    root = made.named(rng, made.clone(rng, 7, 1, 4, 80))
    (counts,) = feller.read_mutations(
        io.StringIO(made.counted(rng, root, lambda back: -17 * back, 3)), mutation_rate=17
    )
    dating = feller.date(counts)
    age = np.median(dating.tree.times)
    bands = [
        history(each).scaled_size(age) for each in (dated(root), counts, dating.sample(30, seed=1))
    ]
    exact, from_counts, pooled = (math.log(high / low) for _, low, high in bands)
    assert from_counts > 1.3 * exact and pooled == pytest.approx(from_counts, rel=0.35)
    assert history([CLONE] * 3).scaled_size(22.0) == pytest.approx(
        history(CLONE).scaled_size(22.0), rel=1e-4
    )


def test_a_clone_seems_to_shrink_the_population_and_can_be_left_out():
    root, _ = made.donor(np.random.default_rng(1), 60, 200, [(0.3, 35, 60)], plateau=2e4)
    whole, rest = history(dated(root)), history(dated(root), without_clones=True)
    assert "--without-clones" in whole.warnings[0] and "60 tips" in rest.warnings[0]
    assert (
        whole.scaled_size(22).high < 2e4
        and rest.scaled_size(22).low < 2e4 < rest.scaled_size(22).high
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: history(Tree([1, 2, 3])), "8 tips or more"),
        (lambda: history(Tree([2] * 20)), "star tree"),
        (lambda: history(CLONE).scaled_size([5, 99]), "age 99 is outside the tree"),
        (lambda: history(CLONE).growth(-1), "outside the tree"),
        (lambda: history([CLONE, Tree(CLONE.heights[1:])]), "same tips"),
        (lambda: history("clone.nwk"), "one Tree"),
    ],
)
def test_clear_messages(call, message):
    with pytest.raises(InputError, match=message):
        call()


@example([0, 0, 0, 0, 0, 0.5, 0.84375])
@example([1e-8] * 20 + [0.1, 0.3, 0.35, 0.6, 0.7, 0.9])
@given(
    st.lists(
        st.floats(0, 1) | st.sampled_from([0, 1e-9, 0.5, 1 - 1e-6, 1]), min_size=6, max_size=30
    )
)
def test_any_tree_gets_ordered_bands(heights):
    if min(heights) > 1 - 1e-7:
        return
    found = history(Tree([1, *heights]))
    for value, low, high in (found.scaled_size(found.ages), found.growth(found.ages)):
        assert (low <= high).all() and not (value < low).any() and not (value > high).any()
    assert found.ages[0] == 0 and not found.scaled_size(0).value < 1e-20
    assert found.genealogy.simulate(seed=1)[0].crown == pytest.approx(1)


def test_growth_is_the_slope_of_the_size_after_an_embryo():
    rng = np.random.default_rng(1)
    root, _ = made.donor(rng, 29, 300)
    found = feller.history(feller.parse(made.dated(root))[0])
    ages = 29 - np.linspace(0.5, 3, 200)
    rise = np.diff(np.log(found.scaled_size(ages[[0, -1]]).value))[0]
    assert found.growth(ages).value.mean() * 2.5 == pytest.approx(rise, abs=0.1)


def test_rounding_moves_no_knot():
    """The two halves of a span are equally long, and processors round them differently."""
    rng = np.random.default_rng(0)
    for _ in range(100):
        clone, embryo = rng.uniform(0.1, 0.4) + rng.random(10) / 50, 1 - rng.random(40) / 200
        times = np.sort([*clone, *embryo, 1])
        nudged = times * np.append(1 + 1e-14 * rng.standard_normal(len(times) - 1), 1)
        np.testing.assert_allclose(knots_for(nudged), knots_for(times), atol=1e-9)
