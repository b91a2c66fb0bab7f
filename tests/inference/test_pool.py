"""Clones that fill a finite pool: their growth, their visits and their shares through life."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import feller
from feller import Genealogy, InputError, Logistic, Tree, find_clones
from feller.inference.clones.census import Sampled
from feller.inference.clones.share_curve import share_curve
from feller.inference.growth.result import behind
from feller.inference.growth.shapes import Levelling, Share, logistic_shapes
from feller.inference.growth.size_unknown import BoundedOrigin
from tests.inference.test_clones import nested
from tests.inference.test_donor import read
from tests.inference.test_fit import covers
from tests.reference import made


def donor(seed, onset, growth, visits, pool=1e5, counts=True, **more):
    rng, age = np.random.default_rng(seed), max(visits)
    root, tips, share = made.filling(rng, pool, onset, growth, visits, **more)
    names, options = (
        {tip.name for tip in tips},
        {"samples": made.sheet(root, age), "early": "human"},
    )
    if counts:
        return read(made.counted_donor(rng, root, age), **options), names, share
    text = made.newick(root, lambda node, above: float(above - node.age), age + 0.75)
    return feller.parse(text, **options)[0], names, share


def the_clone(tree, names):
    return next(
        c
        for c in find_clones(tree)
        if len(names & set(c.labels)) >= 0.8 * len(names | set(c.labels))
    )


def test_the_likelihood_is_the_models_own_density():
    """At a fixed size; they differ by a term that no rate changes."""
    times, differences = np.array([1, 0.9, 0.82, 0.8, 0.5, 0.1]), []
    for rate in (3.0, 8.0):
        shape = Levelling(*np.array([[math.log(9)], [-math.inf], [0.5]]))
        likelihood = BoundedOrigin(times[None], np.ones(6), np.array([math.inf]), True, shape=shape)
        table = likelihood.conditional().table(np.array([[rate]]), 5)
        for shift, value in zip(table.shifts.flat, table.values.flat, strict=True):
            law = Genealogy(
                Logistic(rate, 0.9, 1e6), 7, origin=feller.Uniform(), fraction=math.exp(shift) / 1e6
            )
            differences.append(law.logpdf(times) - value)
    assert np.ptp(differences) < 1e-8


@pytest.mark.parametrize("share", [0.999, None])
def test_a_logistic_fit_holds_where_a_constant_one_fails(share):
    full = share or 1 - 1e-5
    law = Genealogy(Logistic(0.5, full, 1), 80, origin=33 if share else 42, population=2e4)
    trees = law.simulate(80, seed=1)
    fits = [feller.fit(tree, model="logistic", share=share) for tree in trees]
    assert covers([fit.growth for fit in fits], 0.5)
    assert np.median([fit.growth.value for fit in fits]) == pytest.approx(0.5, rel=0.05)
    assert np.mean([fit.goodness < 0.05 for fit in fits[:40]]) <= 0.1
    assert covers([fit.scaled_size for fit in fits if fit.scaled_size.value > 0], 2e4)
    assert not covers([feller.fit(tree).growth for tree in trees], 0.5)


def test_a_poor_constant_fit_gives_the_logistic_estimate():
    tree = Genealogy(Logistic(0.5, 1 - 1e-5, 1), 80, origin=42, population=2e4).simulate(seed=1)[0]
    constant, logistic = feller.fit(tree), feller.fit(tree, model="logistic")
    assert (constant.model, logistic.model) == ("constant", "logistic")
    assert f"grew at {logistic.growth}: give --model logistic" in str(constant.notes[0])
    assert logistic.ml_growth is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "gompertz"}, "constant or logistic"),
        ({"model": "constant", "share": 0.5}, "leave out share"),
        ({"share": 90}, "share"),
        ({"share": 0.5, "fraction": 0.1}, "give share"),
    ],
)
def test_options_that_cannot_go_together(options, message):
    with pytest.raises(InputError, match=message):
        feller.fit(Tree([3, 4, 5]), **options)


@pytest.mark.parametrize("age", [38, 46, 70], ids=["a third", "most", "swept"])
def test_a_clone_is_found_and_its_life_is_held_at_any_share(age):
    fits, reached, shares, levelled = [], [], [], []
    for seed in range(40):
        tree, names, share = donor(seed, 10, 0.35, {age: 80}, counts=False)
        if len(names) >= 10:
            clone, ages = the_clone(tree, names), np.linspace(10, age, 2000)
            fits.append(clone.fit.growth)
            _, low, high = clone.age_at(0.02)
            reached.append(low <= ages[np.argmax(share(ages) >= 0.02)] <= high)
            _, low, high = clone.share_at(age - 6)
            shares.append(low <= share(age - 6) <= high + 1e-3)
            levelled.append((clone.levelled_off > 0.5) == (share(age) > 0.8))
    assert len(fits) > 25 and covers(fits, 0.35)
    assert min(np.mean(reached), np.mean(shares)) > 0.85 and np.mean(levelled) > 0.75


def test_a_sweep_has_a_row_and_its_subclone_is_within_it():
    rng = np.random.default_rng(1)
    crown, subclone = made.clone(rng, 1.3, 1, 48, 25), made.clone(rng, 2, 1, 12, 30)
    min((node for node in crown.walk() if node.children), key=lambda n: n.age).children[0] = (
        subclone
    )
    found = find_clones(
        read(made.counted_donor(rng, made.named(rng, crown), 50), age=50, early="human")
    )
    assert [c.name for c in found] == ["A", "A.1"] and not found.one_clone
    assert [c.tips for c in found] == [54, 30] and found[0].share.value == 1
    assert found[0].fit.growth.low < 0.3 < found[0].fit.growth.high


@pytest.mark.parametrize("onset", [2, 30])
def test_a_clone_that_holds_every_tip_is_found_however_short_its_stem(onset):
    for seed in range(6):
        tree, names, _ = donor(seed, onset, 0.6, {70: 20})
        assert len(names) == 20 and the_clone(tree, names).share.value == 1


def test_a_clone_is_never_said_to_be_ruled_out_where_it_could_hide():
    rng = np.random.default_rng(1)
    exome = made.counted_donor(rng, made.donor(rng, 60, 100)[0], 60, rate=0.5)
    few = made.dated(made.donor(rng, 60, 100, plateau=200)[0])
    for tree in (read(exome, age=60, early="human"), feller.parse(few)[0]):
        assert "could be hidden" in find_clones(tree).verdict


def test_a_clade_of_a_donor_is_logistic_unless_asked_and_has_no_size_from_nowhere():
    tree, names, _ = next(
        each for seed in range(20) if 6 < len((each := donor(seed, 20, 0.3, {45: 150}))[1]) < 15
    )
    clone = the_clone(tree, names)
    assert 5 <= clone.tips < 20 and clone.fit.model == "logistic" and clone.levelled_off < 0.5
    assert math.isnan(clone.fit.scaled_size.value) and clone.fit.to_dict()["scaled_size"] is None
    assert "no size" in [note.tag for note in clone.fit.notes]
    constant = next(each for each in find_clones(tree, model="constant") if each.tips == clone.tips)
    assert (
        constant.levelled_off is None and constant.fit.model == feller.fit(tree).model == "constant"
    )
    assert clone.fit.growth == pytest.approx(constant.fit.growth, rel=0.15)


def test_five_tips_at_each_of_three_visits_are_one_clone():
    rng = np.random.default_rng(1)
    root, (node,) = made.donor(rng, 50, 45, [(0.5, 35, 9)])
    for group in (node.tips(), [tip for tip in root.tips() if tip not in node.tips()]):
        for i, tip in enumerate(group):
            tip.age = 3.0 * (i % 3)
    whole = read(made.counted_donor(rng, root, 50), samples=made.sheet(root, 50), early="human")
    assert not any(map(find_clones, whole.visits))
    (clone,) = find_clones(whole)
    records = clone.to_records()
    assert [(each["age"], each["tips"], each["share"]) for each in records] == [
        (age, 3, pytest.approx(1 / 6)) for age in (44, 47, 50)
    ]
    assert {(each["growth"], each["onset"]) for each in records} == {
        (clone.fit.growth.value, clone.fit.onset.value)
    }
    assert [each["origin"] + each["onset"] for each in records] == pytest.approx([44, 47, 50])
    assert clone.fit.tips == 9 and clone.to_dict() == records[-1]
    assert pickle.loads(pickle.dumps(clone)).to_records() == records


def test_a_therapy_between_visits_does_not_bend_the_growth():
    fits = []
    for seed in range(14):
        tree, names, _ = donor(seed, 10, 0.6, {32: 30, 46: 40}, therapy=(33, 1e-3))
        clone = max(find_clones(tree), key=lambda each: each.tips)
        fits.append(clone.fit.growth)
        assert set(clone.labels) == names
        shares = [each["share"] for each in clone.to_records()]
        _, low, high = clone.share_at([32, 46])
        assert ((low - 0.01 <= shares) & (shares <= high + 0.01)).all()
    assert covers(fits, 0.6) and np.median(fits, axis=0)[0] == pytest.approx(0.6, rel=0.15)


def test_a_dated_tree_of_several_visits_gives_what_its_counts_do():
    tree, names, _ = donor(1, 12, 0.45, {36: 25, 40: 25, 46: 25})
    from_counts, from_dates = the_clone(tree, names), the_clone(feller.date(tree).tree, names)
    assert from_dates.labels == from_counts.labels and from_dates.fit.tips == len(names)
    assert from_dates.fit.growth == pytest.approx(from_counts.fit.growth, rel=0.15)
    assert from_dates.age_at(0.01).value == pytest.approx(from_counts.age_at(0.01).value, abs=1)


def test_share_and_age_are_inverses_and_stop_at_the_last_visit():
    tree, names, _ = donor(1, 12, 0.45, {33: 60, 40: 60})
    clone = the_clone(tree, names)
    for share in (0.001, 0.01, 0.9 * clone.share.value):
        assert clone.share_at(clone.age_at(share).value).value == pytest.approx(share, rel=0.02)
    assert clone.share_at(np.zeros((2, 3))).high.tolist() == [[0] * 3] * 2
    assert clone.age_at(0.9999).value == math.inf
    with pytest.raises(InputError, match="after the last visit"):
        clone.share_at([30, 41])
    (ageless,) = find_clones(Tree(feller.date(tree.visits[-1]).tree.heights))
    with pytest.raises(InputError, match="age is not known"):
        ageless.age_at(0.01)


@settings(max_examples=40)
@given(
    st.lists(
        st.sampled_from([0, 1, 1, 2.5, 50, 99, 100]) | st.floats(0, 100), min_size=2, max_size=30
    ),
    st.sampled_from([None, 0.01, 1]),
)
def test_any_tree_gets_an_ordered_logistic_fit_or_a_refusal(heights, share):
    try:
        fit = feller.fit(Tree(heights), model="logistic", share=share)
    except InputError:
        return
    assert 0 <= fit.growth.low <= fit.growth.value <= fit.growth.high < math.inf
    assert fit.origin.low >= fit.crown * (1 - 1e-9) and 0 < fit.goodness <= 1


def test_a_later_rise_counts_against_a_plateau_at_the_first_visit():
    def chance_of_plateau(*visits):
        shapes = logistic_shapes(
            np.linspace(9, 5, 60), Share.of_visits(visits), lambda shapes: np.zeros(len(shapes))
        )
        assert np.exp(shapes.log_priors).sum() == pytest.approx(1, abs=0.02)
        return 1 - math.exp(shapes.log_priors[0])

    alone, fallen, risen = (
        chance_of_plateau((15, 100), *later) for later in ([], [(1, 100)], [(60, 100)])
    )
    assert fallen == pytest.approx(alone, rel=0.01) and risen < alone / 10


def test_a_clone_that_would_have_outgrown_any_pool_has_levelled_off():
    """Eight of 300 tips, after 45 e-folds: carried back from sampling it is at 1% only at 69."""
    rng = np.random.default_rng(1)
    root, _ = made.donor(rng, 70, 292, [(1, 45, 8)])
    (clone,) = find_clones(feller.parse(made.dated(root), age=70, early="human")[0])
    assert clone.levelled_off > 0.8 and clone.age_at(0.01).value < 50


def test_a_clone_is_never_smaller_than_its_subclone():
    _, root, _ = nested()
    parent, subclone, _ = find_clones(feller.parse(made.dated(root), age=75, early="human")[0])
    ages = np.linspace(0, 75, 40)
    assert (np.array(parent.share_at(ages)) >= subclone.share_at(ages)).all()
    assert (np.array(parent.age_at(0.2)) <= subclone.age_at(0.2)).all()


def test_a_sweep_from_childhood_beside_one_normal_cell_is_found():
    for seed in range(6):
        root, (node,) = made.donor(np.random.default_rng(seed), 60, 1, [(0.2, 59, 30)])
        text = made.newick(root, lambda each, above: float(above - each.age), 60.75)
        (clone,) = find_clones(feller.parse(text, age=60, early="human")[0])
        assert clone.tips == 30 and node.age < 60


def test_many_small_visits_do_not_make_a_clone_seem_early():
    misses = []
    for seed in range(12):
        tree, names, share = donor(seed, 10, 0.35, {30 + i: 4 for i in range(20)})
        if len(names) < 10:
            continue
        ages, (value, low, high) = np.linspace(10, 49, 2000), the_clone(tree, names).age_at(0.01)
        truth = ages[np.argmax(share(ages) >= 0.01)]
        misses.append([value - truth, not low <= truth <= high])
    assert abs(np.median(misses, axis=0)[0]) < 1.5 and np.sum(misses, axis=0)[1] <= 1


def test_a_clone_that_rose_again_has_not_levelled_off_and_one_with_every_tip_has():
    steady = feller.Genealogy(feller.Logistic(1, 0.9999, 1), 30, origin=25).simulate(seed=1)[0]
    growing = feller.Genealogy(feller.BirthDeath(1.5, 1), 30, origin=25).simulate(seed=1)[0]

    def levelled(tree, model, *shares):
        visits = [Sampled(None, -2.0 * i, Share(n, 100)) for i, n in enumerate(shares)]
        curve = share_curve(behind(feller.fit(tree, model=model)), visits, 1000, 0)
        return np.mean(curve.fullest > 0.8)

    assert levelled(steady, "logistic", 5, 5) > 0.8 > 0.2 > levelled(steady, "logistic", 5, 40)
    assert levelled(growing, "constant", 100, 2) > 0.95


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_a_lone_clones_band_ends_at_the_interval_of_its_sampled_share(level):
    tree, _, _ = donor(1, 10, 0.35, {42: 80}, counts=False)
    (clone,) = find_clones(tree, level=level)
    exact = stats.binomtest(clone.tips, 80).proportion_ci(level, "wilson")
    assert 10 < clone.tips < 70 and clone.share_at(42)[1:] == pytest.approx(exact, abs=0.005)
