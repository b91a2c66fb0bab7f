import math
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from feller import CPP, BirthDeath, Feller, Genealogy, InputError, Tree, Trees, Uniform, paper
from feller.laws.known_size import _drop_points
from tests.reference import forward, laws

MODELS = {
    "growing": (BirthDeath(1.2, 0.5), forward.constant(1.2, 0.5)),
    "critical": (BirthDeath(1, 1), forward.constant(1, 1)),
    "shrinking": (BirthDeath(1, 1.3), forward.constant(1, 1.3)),
    "skyline": (
        laws.SKYLINE,
        (
            lambda age: 1 if age < 0.5 else 0.6 if age < 1.2 else 2,
            lambda age: 1 if age < 0.5 else 1.4 if age < 1.2 else 0.2,
            2.2,
        ),
    ),
    "functions": (laws.WAVY, (lambda age: 1 + 0.8 * math.sin(2 * age), lambda age: 0.3 * age, 2.5)),
}
SCHEMES = [
    {"origin": 2, "fraction": 1},
    {"origin": 2, "fraction": 0.6},
    {"crown": 1.5, "fraction": 0.6},
    {"upper": 2.2, "fraction": 0.8},
    {"origin": 2},
    {"origin": 2, "population": 6},
    {"upper": 2.2, "population": 5},
]


def law_of(model, tips, upper=None, **scheme):
    return Genealogy(model, tips, **scheme, **({"origin": Uniform(upper)} if upper else {}))


def smallest_p(ours, theirs):
    """Over each time, each height from left to right, the origin, and the tree's shape."""
    origins, heights = map(np.array, zip(*theirs, strict=True))
    other = Trees(map(Tree, heights))
    columns = [*zip(ours.times.T, other.times.T, strict=True)]
    columns += [*zip(ours.heights.T, heights.T, strict=True), (ours.sfs()[:, 2], other.sfs()[:, 2])]
    if np.ptp(origins):
        columns.append((ours.origins, origins))
    p = [stats.ks_2samp(*pair, method="asymp").pvalue for pair in columns]
    shapes = [np.bincount(h.argmax(axis=1) * 3 + h.argmin(axis=1)) for h in (ours.heights, heights)]
    return min(*p, stats.chi2_contingency(np.array(shapes)[:, shapes[0] > 0]).pvalue)


@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
@pytest.mark.parametrize("name", MODELS)
def test_against_a_forward_simulation(name, scheme):
    model, rates = MODELS[name]
    ours = law_of(model, 4, **scheme).simulate(20_000, seed=1)
    assert smallest_p(ours, forward.sample(rates, 1200, 4, **scheme)) > 1e-4


def test_the_comparison_rejects_a_wrong_model():
    theirs = forward.sample(forward.constant(1, 1.3), 1200, 4, origin=2)
    assert (
        smallest_p(Genealogy(BirthDeath(1.3, 1), 4, origin=2).simulate(20_000, seed=1), theirs)
        < 1e-4
    )


@pytest.mark.parametrize("scheme", [{"origin": 2, "fraction": 0.6}, {"crown": 1.5, "fraction": 1}])
def test_as_many_tips_as_the_process_leaves(scheme):
    ours = Genealogy(BirthDeath(1.2, 0.5), None, **scheme).simulate(5000, seed=2)
    theirs = [
        heights for _, heights in forward.sample(forward.constant(1.2, 0.5), 3000, None, **scheme)
    ]
    assert stats.ks_2samp(ours.tips - 1, list(map(len, theirs)), method="asymp").pvalue > 1e-3
    lengths = [sum(heights) + max(heights, default=0) for heights in theirs]
    assert stats.ks_2samp(ours.total_length, lengths, method="asymp").pvalue > 1e-3


def test_poisson_sampling_leaves_a_geometric_number_of_tips():
    tips = Genealogy(Feller(0.5), None, origin=2, intensity=3).simulate(5000, seed=1).tips
    assert laws.mean_agrees(tips, 1 + 3 * math.expm1(1) / 0.5)


@pytest.mark.parametrize("places", [3, 4, 7, 9])
def test_every_choice_of_individuals_is_equally_likely(places):
    gaps = np.empty((20_000, 4))
    table = np.zeros(min(places, 6) + 4, np.int64)
    _drop_points(np.random.default_rng(1).random((len(gaps), 3)), places, gaps, table)
    choices, counts = np.unique(gaps.cumsum(axis=1), axis=0, return_counts=True)
    assert choices.tolist() == [[*c, places + 1] for c in combinations(range(1, places + 1), 3)]
    assert laws.agrees(counts / len(gaps), 1 / len(choices), len(gaps))


def test_the_index_method_agrees_with_the_gap_method():
    rng, count, k, x = np.random.default_rng(1), 2000, 4, 3.0
    candidates = np.arange(2, 200_000)
    indices = [rng.choice(candidates, count, p=(p := paper.index_pmf(k, candidates)) / p.sum())]
    for level in (3, 2):
        weights = (paper.index_pmf(level, np.arange(j), given=j) for j in indices[-1])
        indices.append(np.array([rng.choice(len(p), p=p) for p in weights]))
    z = np.cumsum(rng.gamma(np.diff(indices[::-1], axis=0, prepend=1)), axis=0) / x
    theirs = np.log1p(2 / (z + 2 / math.expm1(2)))
    ours = Genealogy(Feller(1), k, origin=2, population=x).simulate(20_000, seed=1).times.T
    assert min(stats.ks_2samp(*pair).pvalue for pair in zip(ours, theirs, strict=True)) > 1e-3


@pytest.mark.parametrize(
    "law", [*laws.FINITE, *laws.WHOLE, Genealogy(laws.GROWING, None, origin=2)], ids=repr
)
def test_a_tree_depends_on_law_seed_and_index_alone(law):
    oldest = 5 if law.tips == math.inf else None
    trees = law.simulate(9, seed=7, oldest=oldest)
    assert law.simulate(3, seed=7, first=5, oldest=oldest) == trees[5:8]
    assert law.simulate(9, seed=8, oldest=oldest) != trees
    with ThreadPoolExecutor(2) as pool:
        batches = law.batches(9, seed=7, size=2, oldest=oldest, executor=pool)
        assert Trees(tree for batch in batches for tree in batch) == trees


def test_a_seed_keeps_giving_the_same_tree():
    tree = Genealogy(BirthDeath(1.5, 0.5), 4, origin=3).simulate(seed=1)[0]
    assert tree.heights == pytest.approx(
        [2.5996546225535893, 2.665338031616761, 2.4174141411325123]
    )


def test_skipping_far_ahead_and_a_drawn_seed():
    law = laws.FINITE[0]
    trees = law.simulate(2, first=10**17)
    assert law.simulate(seed=trees.seed, first=10**17 + 1)[0] == trees[1]


@pytest.mark.parametrize("scheme", [{}, {"intensity": 2}, {"population": 5}])
@pytest.mark.parametrize("growth", [1e-300, -1e-14, 1e-11])
def test_no_seam_at_growth_zero(growth, scheme):
    near, at = (
        Genealogy(Feller(g), 9, origin=3, **scheme).simulate(50, seed=1) for g in (growth, 0)
    )
    np.testing.assert_allclose(near.heights, at.heights, rtol=1e-9)


@given(
    growth=st.sampled_from([-2000, -1, 0, 1e-9, 1, 2000]),
    unit=st.sampled_from([1e-9, 1, 1e9]),
    tips=st.integers(1, 30),
    scheme=st.sampled_from([{}, {"fraction": 1e-250}, {"fraction": 1}, {"population": 10**15}]),
)
def test_heights_are_finite_distinct_and_below_the_origin(growth, unit, tips, scheme):
    model = BirthDeath((1 + max(growth, 0)) / unit, (1 - min(growth, 0)) / unit)
    heights = Genealogy(model, tips, origin=unit, **scheme).simulate(3, seed=1).heights
    assert ((heights > 0) & (heights <= unit)).all()
    assert "population" in scheme or len(np.unique(heights)) == heights.size


@pytest.mark.parametrize(
    ("model", "tips", "arguments", "message"),
    [
        (laws.GROWING, 5, {}, "give origin"),
        (laws.GROWING, 5, {"origin": 1, "crown": 1}, "cannot go together"),
        (laws.GROWING, 5, {"origin": math.nan}, "origin must be"),
        (laws.GROWING, 2.5, {"origin": 1}, "tips must be a whole number"),
        (laws.GROWING, 1e12, {"origin": 1}, "100,000,000"),
        (laws.GROWING, 5, {"origin": 1, "fraction": 1.5}, "at most 1"),
        (laws.GROWING, 5, {"origin": 1, "population": 4}, "more than population"),
        (laws.GROWING, 5, {"origin": 1, "intensity": 4}, "give fraction"),
        (laws.GROWING, 5, {"origin": Uniform()}, "give fraction or population"),
        (laws.GROWING, 5, {"origin": math.inf}, "younger origin"),
        (laws.GROWING, 5, {"crown": 1, "population": 9}, "crown needs fraction"),
        (laws.GROWING, math.inf, {"origin": 1}, "fraction=1"),
        (Feller(1), 5, {"origin": 1, "fraction": 1}, "give intensity"),
        (Feller(1), None, {"origin": 1}, "endless"),
        (Feller(1), math.inf, {"origin": 1}, "oldest"),
        (laws.GROWING, None, {"origin": 70}, r"10\^31 tips"),
        (laws.WAVY, 5, {"origin": 5}, "max_age"),
        (CPP(stats.uniform(1, 2)), 5, {"origin": 0.5, "fraction": 1}, "no births"),
        ("yule", 5, {"origin": 1}, "model must be"),
    ],
)
def test_a_combination_with_no_meaning_is_refused(model, tips, arguments, message):
    with pytest.raises(InputError, match=message):
        Genealogy(model, tips, **arguments).simulate()
