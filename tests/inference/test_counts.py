"""Dates and growth from mutation counts."""

import io
import math
import pickle
import re
from contextlib import suppress

import dendropy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import feller
from feller import InputError, Uniform
from feller.inference.dating.lattice import Lattice
from feller.inference.dating.sources import dated as dated_donor
from tests.inference.test_fit import covers
from tests.reference import made, quadrature

SMALL = (
    (2, ((1, ((58, None), (66, None))), (61, None))),
    (6, ((3, ((52, None), (57, None))), (1, ((60, None), (4, ((49, None), (55, None))))))),
)


def read(text, **options):
    return feller.read_mutations(io.StringIO(text), **options)


def donor(seed, age=50, others=30, clones=((0.35, 32, 25),), **noise):
    rng = np.random.default_rng(seed)
    root, nodes = made.donor(rng, age, others, clones, plateau=2e4)
    return made.counted_donor(rng, root, age, **noise), root, nodes


TEXT, ROOT, (NODE,) = donor(1)
HUMAN = {"age": 50, "early": "human"}
CLONE = read(TEXT, clade=made.clade(NODE), **HUMAN)[0]


@pytest.mark.parametrize("dispersion", [1, 3])
def test_the_passes_against_plain_quadrature(dispersion):
    own = dated_donor(read(quadrature.newick(SMALL) + ";")[0]).dates.posterior.lattice
    of_branches = np.full(15, float(dispersion)), own.ends
    lattice = Lattice.of(own.skeleton, *of_branches, own.top, own.low - 10, own.high + 10, 80)
    priors, ages = [stats.logistic(60, 2), stats.logistic(55, 6)], np.arange(0.05, 120, 0.1)
    plain = quadrature.message(SMALL, ages, np.array([p.pdf(ages) for p in priors]), dispersion)
    messages = np.stack([np.diff(prior.cdf(lattice.edges)) for prior in priors], axis=1)
    assert np.diff(lattice.integrate(messages)) == pytest.approx(
        np.diff(np.log(plain.sum(1))), abs=0.06
    )
    marginals = lattice.marginals(messages)
    cdf = np.cumsum(plain[0]) / plain[0].sum()
    for level in (0.025, 0.5, 0.975):
        assert lattice.quantiles(marginals, level)[0] == pytest.approx(
            np.interp(level, cdf, ages), abs=0.2
        )
    uniforms = np.random.default_rng(1).random((4000, 7))
    drawn = lattice.draw(messages, np.zeros(4000, np.int64), uniforms)
    assert drawn.mean(axis=0) == pytest.approx((marginals * lattice.middles).sum(axis=1), abs=0.25)
    assert stats.kstest(drawn[:, 0], lambda x: np.interp(x, ages + 0.05, cdf)).pvalue > 0.01
    wrong = np.cumsum(plain[1]) / plain[1].sum()
    assert stats.kstest(drawn[:, 0], lambda x: np.interp(x, ages + 0.05, wrong)).pvalue < 1e-6


def test_growth_against_plain_quadrature():
    """In an old clone the heights are logistic, and the weight on (growth, centre) is 1/growth."""
    fit = feller.fit(read(quadrature.newick(SMALL) + ";")[0], level=0.8)
    ages, rates = np.arange(20.05, 100, 0.1), np.geomspace(0.05, 6, 70)
    centres, scales = np.meshgrid(np.linspace(40, 76, 50), 1 / rates)
    law = stats.logistic(centres.reshape(-1, 1), scales.reshape(-1, 1))
    joint = quadrature.message(SMALL, ages, law.pdf(ages), fit.dispersion) * law.sf(ages)
    mass = joint.sum(axis=1).reshape(centres.shape).sum(axis=1)
    expected = np.interp([0.5, 0.1, 0.9], (np.cumsum(mass) - mass / 2) / mass.sum(), rates)
    assert fit.growth == pytest.approx(expected, rel=0.1)


def test_intervals_hold_in_a_fast_clone_where_dating_first_fails():
    rng, fits, naive = np.random.default_rng(1), [], []
    for _ in range(60):
        root = made.named(rng, made.clone(rng, 9, 1, 3, 50))
        (tree,) = read(made.counted(rng, root, lambda back: -12 * back, 3), mutation_rate=12)
        fits.append(feller.fit(tree).growth)
        naive.append(feller.fit(feller.date(tree).tree).growth)
    assert covers(fits, 8) and not covers(naive, 8)


@pytest.mark.parametrize(
    ("age", "clones"), [(0, ()), (3, ()), (50, [(0.35, 32, 15)]), (90, [(4, 5, 20)])]
)
def test_whole_donors_from_birth_to_old_age(age, clones):
    held, rates = [], []
    for seed in range(80):
        text, root, _ = donor(seed, age, 25, clones, dispersion=2.5 if age > 3 else 1)
        dating = feller.date(read(text, age=age, early="human")[0])
        rates.append(dating.mutation_rate)
        order = {name: i for i, name in enumerate(dating.tree.labels)}
        for node in (node for node in root.walk() if node.children):
            first, last = sorted(order[name] for name in made.clade(node))
            i = first + dating.tree.heights[first:last].argmax()
            held.append(dating.low[i] <= node.age <= dating.high[i])
    assert 0.88 < np.mean(held) < 0.99
    assert covers(rates, 17 if age else 50 / 0.75)


def test_draws_agree_with_the_intervals_and_their_seed():
    dating = feller.date(CLONE)
    draws = dating.sample(1500, seed=3)
    low, high = np.quantile(draws.heights, [0.025, 0.975], axis=0)
    assert np.abs([low - dating.low, high - dating.high] / (high - low)).max() < 0.1
    assert draws[:2] == dating.sample(2, seed=3) != dating.sample(2, seed=4) and draws.seed == 3
    assert (draws.parents == dating.tree.parents).all() and draws[0].labels == dating.tree.labels
    assert dating.tree.crown + dating.tree.stem == pytest.approx(50.75)


def test_the_order_of_children_changes_nothing():
    def shuffled(text):

        tree = dendropy.Tree.get(data=text, schema="newick")
        tree.reorder(ascending=False)
        return feller.read_mutations(tree, **HUMAN)[0]

    one, other = read(TEXT, **HUMAN)[0], shuffled(TEXT)
    assert one.labels != other.labels
    assert feller.date(one).tree == feller.date(other).tree
    assert feller.fit(one) == feller.fit(other)


def test_a_clades_origin_lies_on_its_stem_and_has_an_onset():
    fit = feller.fit(CLONE)
    assert fit.origin.low < 32 < fit.origin.high < 50.75 and fit.growth.low < 0.35 < fit.growth.high
    assert fit.onset == pytest.approx(
        (50 - fit.origin.value, 50 - fit.origin.high, 50 - fit.origin.low)
    )
    assert "stem" in fit.conditioning and fit.goodness > 0.05 and fit.ml_growth is None
    assert pickle.loads(pickle.dumps(fit)).to_dict() == fit.to_dict()
    inner = max(NODE.children, key=lambda node: len(node.tips()))
    nested = feller.fit(read(TEXT, clade=made.clade(inner), **HUMAN)[0])
    assert nested.origin.high < NODE.age + 3


@pytest.mark.parametrize(
    "known",
    [
        {"origin": 32},
        {"origin": Uniform(33)},
        {"origin": "stem"},
        {"fraction": 1e-4},
        {"population": 2e5, "growing": True},
    ],
    ids=str,
)
def test_with_many_mutations_each_option_gives_the_dated_fit(known):
    rng = np.random.default_rng(2)
    root = made.named(rng, made.clone(rng, 1.35, 1, 32, 12))
    text = made.counted(
        rng, root, lambda back: -1e5 * back, top=32 if known.get("origin") == "stem" else None
    )
    dated = feller.parse(made.newick(root, lambda node, above: float(above - node.age), 32))[0]
    ours, exact = feller.fit(read(text, mutation_rate=1e5)[0], **known), feller.fit(dated, **known)
    assert ours.growth == pytest.approx(exact.growth, rel=0.01)
    assert ours.origin == pytest.approx(exact.origin, rel=0.02)
    assert (ours.birth is None) == (exact.birth is None)


def test_with_no_clock_results_are_per_mutation():
    bare, timed = (
        feller.fit(read(TEXT, clade=made.clade(NODE), **k)[0]) for k in ({}, {"mutation_rate": 17})
    )
    assert np.multiply(bare.growth, 17) == pytest.approx(timed.growth, rel=1e-3)
    assert "per mutation" in bare.warnings[0] and bare.mutation_rate is bare.onset is None


def test_a_cut_gives_clades_of_counts():
    (row,) = feller.fit_all(read(TEXT, **HUMAN), cut=40)
    again = feller.fit(read(TEXT, clade=row["clade"], **HUMAN)[0])
    assert (row["tips"], row["growth"], row["onset"]) == (25, again.growth.value, again.onset.value)


def test_sensitivity_and_dispersion_are_recovered():
    rng = np.random.default_rng(1)
    root, _ = made.donor(rng, 50, 200)
    seen = {tip.name: rng.uniform(0.4, 0.9) for tip in root.tips()}
    text = made.counted_donor(rng, root, 50, 3, seen)
    sheet = {"tip": list(seen), "sensitivity": list(seen.values())}
    dating, blind = (feller.date(read(text, samples=each, **HUMAN)[0]) for each in (sheet, None))
    assert (
        dating.mutation_rate.value == pytest.approx(17, rel=0.015) and 2.3 < dating.dispersion < 3.8
    )
    assert blind.mutation_rate.value < 12 and blind.dispersion > 10 and not dating.warnings


def serial(seed=1):
    """A donor of whose tips every other was taken 20 years before the rest."""
    rng = np.random.default_rng(seed)
    root, _ = made.donor(rng, 50, 40)
    for tip in root.tips()[::2]:
        tip.age = 20.0
    sheet = {"tip": [tip.name for tip in root.tips()], "age": [50 - tip.age for tip in root.tips()]}
    return made.counted_donor(rng, root, 50), sheet, root


def test_sampling_ages_share_one_clock():
    text, sheet, root = serial()
    young, old = read(text, samples=sheet, early="human")
    assert (young.age, young.tips, old.age, old.tips) == (30, 20, 50, 20)
    assert feller.date(young).mutation_rate == feller.date(old).mutation_rate
    assert feller.date(young).mutation_rate.value == pytest.approx(17, rel=0.03)
    dated = feller.parse(made.dated(root), samples=sheet, early="human")
    assert dated.crown == pytest.approx([root.age - 20, root.age], abs=0.2) and dated[0].age == 30


def tags(tree, analysis=feller.date):
    return {note.tag: note.detail for note in analysis(tree).notes}


def test_what_is_doubtful_is_said():
    assert not tags(read(TEXT, **HUMAN)[0])
    assert "groups" in tags(read(serial()[0], **HUMAN)[0])
    name = next(tip.name for tip in ROOT.tips() if tip not in NODE.tips())
    odd = read(TEXT.replace(f"{name}:", f"{name}:1"), **HUMAN)[0]
    assert repr(name) in tags(odd)["odd tip"]
    usual = feller.date(read(TEXT, **HUMAN)[0]).mutation_rate.value
    assert feller.date(odd).mutation_rate.value == pytest.approx(usual, rel=0.01)
    assert "few mutations" in tags(
        read("((a:1,b:0):1,(c:2,d:1):1);", mutation_rate=1)[0], feller.fit
    )


def test_a_young_clones_interval_allows_for_a_faster_clock():
    text, _, (node,) = donor(1, clones=[(5, 4, 40)])
    fit = feller.fit(read(text, clade=made.clade(node), **HUMAN)[0])
    assert fit.clock_factor.low < 1 and fit.clock_factor.high > 1.5


@pytest.mark.parametrize("blank", ["z:1", "z:20", "z:150", "(z:3,y:4):30", "z:2,y:3,x:1"])
@pytest.mark.parametrize("clock", [HUMAN, {"mutation_rate": 17}])
def test_a_nearly_blank_tip_is_named_and_moves_nothing(blank, clock):
    text = f"({TEXT.rstrip().rstrip(';')},{blank});"
    with_it, without = (feller.date(read(each, **clock)[0]) for each in (text, TEXT))
    assert [note.tag for note in with_it.notes] == ["odd tip"] and "'z'" in with_it.warnings[0]
    assert with_it.mutation_rate.value == pytest.approx(without.mutation_rate.value, rel=0.01)
    assert with_it.tree.times[-20:] == pytest.approx(without.tree.times[-20:], rel=0.05)
    assert with_it.tree.crown == pytest.approx(without.tree.crown, rel=0.03)
    fit = feller.fit(read(text, clade=made.clade(NODE), **clock)[0])
    assert fit.growth == pytest.approx(feller.fit(CLONE).growth, rel=0.1)


def with_tips_scaled(text, names, share):
    for name in names:
        text = re.sub(rf"(?<=[(,]{name}:)\d+", lambda count: f"{int(count[0]) * share:.0f}", text)
    return text


@pytest.mark.parametrize("factor", [0.1, 0.5, 2])
def test_one_odd_tip_neither_makes_groups_nor_hides_them(factor):
    def with_odd_tip(text):
        name, _ = max(re.findall(r"([^(),:]+):(\d+)", text), key=lambda tip: int(tip[1]))
        return name, tags(read(with_tips_scaled(text, [name], factor), **HUMAN)[0])

    name, found = with_odd_tip(TEXT)
    assert found.keys() == {"odd tip"} and repr(name) in found["odd tip"]
    assert "groups" in with_odd_tip(serial()[0])[1]


def test_a_rate_and_an_early_phase_place_the_birth():
    text, _, (node,) = donor(0, age=75, clones=[(1, 74.5, 25)])
    for clock in ({"age": 75}, {"mutation_rate": 17}):
        (clone,) = feller.find_clones(read(text, early="human", **clock)[0])
        assert set(clone.labels) == {tip.name for tip in node.tips()}


def test_an_early_phase_that_does_not_suit_the_tree_is_noted():
    rng = np.random.default_rng(0)
    cut = made.counted(rng, made.clone(rng, 1.6, 1, 25, 30), lambda age: 17 * (25 - age))
    cut = read(cut[: cut.rindex(")") + 1] + ";", mutation_rate=17, early="human")[0]
    assert "at the top" in tags(cut, feller.fit)
    assert not tags(read(TEXT, mutation_rate=17, early="human")[0])
    exome = donor(1, rate=0.9)[0]
    for clock in ({"age": 50}, {"mutation_rate": 0.9}):
        assert "put before birth" in tags(read(exome, early="human", **clock)[0])["low rate"]


@pytest.mark.filterwarnings("ignore:.*as the germline")
def test_growth_from_sparse_counts_holds_or_says_why_not():
    rng, missed = np.random.default_rng(0), []
    for _ in range(200):
        if len(missed) == 40:
            break
        root = made.clone(rng, 1.4, 1, 35, 20)
        text = made.counted(rng, root, lambda age: 0.15 * (35 - age))
        with suppress(InputError):
            fit = feller.fit(read(text, mutation_rate=0.15)[0])
            noted = any(note.tag == "few mutations" for note in fit.notes)
            missed.append(not noted and not fit.growth.low < 0.4 < fit.growth.high)
    assert len(missed) == 40 and sum(missed) <= 3


def with_a_fast_clone(others, factor, clone=(0.3, 47, 25)):
    rng = np.random.default_rng(1)
    root, (node,) = made.donor(rng, 50, others, [clone])
    inside = set(node.walk())

    def count(child, above):
        mutations = np.diff(np.interp([child.age, above], [0, 50, 50.75], [0, 850, 900]))[0]
        return int(rng.poisson(mutations * (factor if child in inside else 1)))

    return made.newick(root, count, 50.75), node


@pytest.mark.parametrize("factor", [2, 5, 10])
@pytest.mark.parametrize("others", [6, 25, 40])
def test_a_hypermutated_clone_is_found_and_leaves_the_clock_alone(others, factor):
    text, node = with_a_fast_clone(others, factor, (0.4, 35, 25))
    tree = read(text, **HUMAN)[0]
    ordinary = read(text, drop=[tip.name for tip in node.tips()], **HUMAN)[0]
    assert feller.date(tree).mutation_rate.value == pytest.approx(
        feller.date(ordinary).mutation_rate.value, rel=0.01
    )
    assert tags(tree).keys() == {"own clock"}
    (clone,) = feller.find_clones(tree)
    assert set(clone.labels) == {tip.name for tip in node.tips()}
    assert clone.fit.crown == pytest.approx(node.age, abs=2)


def test_a_lone_tip_beside_a_fast_sweep_is_not_simply_blamed():
    text, node = with_a_fast_clone(1, 2)
    assert "odd tip" not in (found := tags(read(text, **HUMAN)[0]))
    of_clade = tags(read(text, clade=made.clade(node), **HUMAN)[0], feller.fit)
    assert "the 1 outside it" in found["own clock"] == of_clade["own clock"]


@pytest.mark.parametrize(("others", "failed", "share"), [(5, 3, 0.1), (70, 6, 0.02)])
def test_failed_colonies_are_named_and_do_not_set_the_clock(others, failed, share):
    text, root, (node,) = donor(2, others=others)
    lone = [
        child.name
        for parent in root.walk()
        for child in parent.children
        if parent.age > 45 and child.name
    ]
    tree = read(with_tips_scaled(text, lone[:failed], share), **HUMAN)[0]
    assert len(lone) >= failed and node.age < 45
    assert feller.date(tree).mutation_rate.value == pytest.approx(17, rel=0.1)
    assert sum(repr(name) in tags(tree)["odd tip"] for name in lone) == min(failed, 5)


def test_a_fetal_sample_beside_an_adult_one_makes_no_groups():
    for seed in range(12):
        rng = np.random.default_rng(seed)
        fetal, adult = rng.poisson(10, 30), rng.poisson(730, 30)
        counts = dict(zip((f"t{i}" for i in range(60)), [*fetal, *adult], strict=True))
        text = "(" + ",".join(f"{tip}:{counts[tip]}" for tip in rng.permutation([*counts])) + ");"
        sheet = {"tip": [*counts], "age": [-0.6] * 30 + [40] * 30}
        assert "groups" not in tags(read(text, samples=sheet, early="human")[1])


def test_no_clock_is_set_by_tips_with_nothing_after_birth():
    text = "((a:60,(b:60,c:0):0):60,((d:0,e:0):0,(f:0,(g:0,h:0):0):3):0):0;"
    assert feller.date(read(text, mutation_rate=1, early=(2, 0.75))[0]).low.min() >= 0


def test_a_fast_clade_does_not_move_the_birth():
    text, _ = with_a_fast_clone(40, 4)
    dated = feller.date(read(text, mutation_rate=17, early="human")[0])
    assert dated_donor(dated.tree).timeline.birth == pytest.approx(50, rel=0.03)


def test_a_rate_too_high_for_blood_is_noted_unless_it_may_be_chance():
    assert "high rate" in tags(read(donor(1, rate=30)[0], **HUMAN)[0])
    infants = (donor(seed, age=0.6, clones=())[0] for seed in range(20))
    found = [tags(read(text, age=0.6, early="human")[0]) for text in infants]
    assert sum("high rate" in each or "low rate" in each for each in found) <= 1


def test_a_fast_clade_is_named_and_dated_by_its_own_clock():
    text, node = with_a_fast_clone(40, 1.4)
    fit = feller.fit(read(text, clade=made.clade(node), **HUMAN)[0])
    (note,) = (note for note in fit.notes if note.tag == "own clock")
    assert "1.4 times" in note.detail and fit.clock_factor.low < 1.4 < fit.clock_factor.high
    assert fit.crown == pytest.approx(node.age, abs=1.5) and fit.mutation_rate.value < 17.6


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("(a:5,b:9,c:7);", {}, "star tree"),
        ("(a:5,b:9);", {}, "3 tips or more"),
        ("((a:5,b:9):3,c:12);", {"age": 30, "early": "human"}, "leaves none after the 50"),
        (TEXT, {"mutation_rate": 30, **HUMAN}, "burdens give"),
    ],
)
def test_what_cannot_be_fitted_is_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        feller.fit(read(text, **options)[0])


COUNTS = st.sampled_from([0, 0, 1, 2, 0.3, 7, 60, 1e5])
SUBTREES = st.recursive(
    COUNTS.map("x:{}".format),
    lambda inner: st.builds(
        lambda parts, count: f"({','.join(parts)}):{count}",
        st.lists(inner, min_size=1, max_size=3),
        COUNTS,
    ),
    max_leaves=8,
)


@settings(max_examples=120)
@given(
    st.lists(SUBTREES, min_size=2, max_size=3),
    st.sampled_from(
        [{}, {"age": 40}, {"age": 0, "early": "human"}, {"mutation_rate": 2, "early": (1, 1)}]
    ),
)
@pytest.mark.filterwarnings("ignore::feller.InputWarning")
def test_any_counts_get_ordered_finite_estimates_or_a_refusal(parts, options):
    try:
        (tree,) = read(f"({','.join(parts)});", **options)
        dating = feller.date(tree)
        assert (dating.low >= 0).all() and np.isfinite(dating.high).all()
        assert (dating.low <= dating.tree.heights * (1 + 1e-9)).all()
        assert (dating.tree.heights <= dating.high * (1 + 1e-9)).all()
        assert (dating.sample(3, seed=1).heights >= 0).all()
        fit = feller.fit(tree)
    except InputError:
        return
    assert 0 <= fit.growth.low <= fit.growth.value <= fit.growth.high < math.inf


def test_a_relative_from_another_sampling_does_not_cut_the_stem_short():
    clone = "(((a:300,b:310):100,c:420):200,(d:350,e:330):270)"
    sheet = {"tip": [*"abcde", "far", "late"], "age": [70] * 6 + [72]}
    alone, joined = (
        feller.fit(feller.read_mutations(io.StringIO(text), samples=sheet, clade="a,e")[0]).onset
        for text in (f"({clone}:580,far:1190);", f"(({clone}:8,late:650):572,far:1190);")
    )
    assert joined == pytest.approx(alone, abs=1)


@pytest.mark.parametrize("age", [0, 0.02])
def test_a_newborn_has_no_rate_after_birth(age):
    text = io.StringIO("((a:30,b:28):10,(c:20,d:25):22);")
    dating = feller.date(feller.read_mutations(text, age=age, early="human", mutation_rate=17)[0])
    assert dating.mutation_rate.value == pytest.approx(41 / (0.727 + age), rel=0.05)
    assert "not used" in " ".join(dating.warnings)


def test_a_doubtful_clock_is_named():
    assert list(tags(read(TEXT, age=50)[0])) == ["no early"]
    assert list(tags(read(TEXT, age=5, early="human")[0])) == ["high rate"]
    assert "scattered" in tags(read(donor(1, dispersion=25)[0], **HUMAN)[0])
    with pytest.raises(InputError, match="too old for a human"):
        read(TEXT, age=600, early="human")


def test_a_clone_cut_from_its_donor_does_not_take_the_age_silently(tmp_path):
    cut, path = feller.parse(made.dated(ROOT), clade=made.clade(NODE)), tmp_path / "cut.nwk"
    feller.write(cut, path, mutation_rate=17, seed=1)
    assert "at the top" in tags(feller.read_mutations(path, **HUMAN)[0])
    feller.write(cut, path)
    for analysis in (feller.find_clones, feller.history, feller.fit):
        assert "at the top" in tags(feller.read(path, age=50)[0], analysis)
    assert feller.fit(feller.read(path, age=50)[0]).onset == (0, 0, 0)
    assert not tags(feller.parse(made.dated(ROOT), age=50)[0], feller.find_clones)
