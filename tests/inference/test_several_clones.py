"""Donors with several clones: one pool for them all, parents and subclones, and boundaries."""

import io
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import feller
from feller import Tree, find_clones, simulate_donor
from feller.inference.clones import boundary, subclones
from feller.inference.growth.result import behind
from feller.inference.growth.size_unknown import BoundedOrigin
from tests.inference.test_donor import read
from tests.reference import made

PARENT = {"onset": 6, "growth": 0.28, "name": "parent"}


def subclone(onset, growth):
    return {"onset": onset, "growth": growth, "parent": "parent"}


def overlap(one, other):
    return len(set(one.labels) & set(other.labels)) / len(set(one.labels) | set(other.labels))


def match(true, found):
    return next((each for each in found if overlap(each, true) >= 0.8), None)


def test_a_clone_that_was_overtaken_rose_and_fell():
    ages, held, falls = np.arange(30, 63, 2), [], []
    for seed in range(12):
        simulated = simulate_donor(age=62, tips=120, clones=[(4, 0.3), (46, 0.95)], seed=seed)
        true = simulated.clones[0]
        shares, clone = true.share_at(ages), match(true, find_clones(simulated.tree))
        if clone and shares.max() > shares[-1] + 0.2:
            value, low, high = clone.share_at(ages)
            held.append(np.mean((low - 0.005 <= shares) & (shares <= high + 0.005)))
            falls.append([value.max() - value[-1], shares.max() - shares[-1]])
            assert clone.levelled_off > 0.8
            assert clone.age_at(value[-1]).value < ages[value.argmax()]
    assert len(held) >= 4 and np.mean(held) > 0.9
    assert np.mean(falls, axis=0)[0] == pytest.approx(np.mean(falls, axis=0)[1], abs=0.1)


def test_it_is_the_younger_clone_that_displaces_the_older_though_it_is_the_larger():
    simulated = simulate_donor(age=62, tips=120, clones=[(4, 0.3), (43, 0.95)], seed=0)
    older, younger = (match(true, find_clones(simulated.tree)) for true in simulated.clones)
    assert younger.tips > 2 * older.tips
    assert older.share_at(54).value > 2 * older.share_at(62).value
    assert (np.diff(younger.share_at(np.arange(63)).value) >= 0).all()


@settings(max_examples=6)
@given(st.integers(0, 1000), st.sampled_from([70, [64, 70]]))
def test_shares_add_up_to_at_most_one_and_a_parent_holds_its_subclones(seed, age):
    asked = [PARENT, subclone(38, 0.65), subclone(52, 1.15), (20, 0.4)]
    found = find_clones(simulate_donor(age=age, tips=70, clones=asked, seed=seed).tree)
    shares = {each: each.share_at(np.linspace(0, 70, 71)).value for each in found if each.fit}
    for parent, whole in [(None, 1), *shares.items()]:
        inside = sum(share for each, share in shares.items() if each.parent is parent)
        assert np.all(inside <= whole + 1e-12)


def test_the_records_of_the_shares_are_the_curves_and_mark_the_visits():
    asked = {"age": [60.3, 65], "tips": 70, "clones": [PARENT, subclone(42, 0.8)]}
    found = find_clones(simulate_donor(**asked, seed=2).tree)
    assert len(found) == 2
    for clone in found:
        rows = [row for row in found.share_records() if row["clone"] == clone.name]
        ages = [row["age"] for row in rows]
        assert ages == sorted(set(ages)) and {0, 30, 60.3, 65} <= set(ages)
        table = [[row[key] for row in rows] for key in ("share", "share_low", "share_high")]
        np.testing.assert_allclose(table, clone.share_at(ages), atol=1e-8)
        assert [row["age"] + row["before_sampling"] for row in rows] == pytest.approx(
            len(rows) * [65]
        )
        sampled = {row["age"]: row["sampled_share"] for row in rows if row["sampled_share"]}
        assert sampled == pytest.approx({e["age"]: e["share"] for e in clone.to_records()})
        assert {row["parent"] for row in rows} == {clone.parent and clone.parent.name}


def lopsided(seed):
    """One clone of growth 0.3 with the shape of a real tree: most tips lie below one late node."""
    rng = np.random.default_rng(seed)
    ages = np.sort(made.k_sample(rng, 1.3, 1, 45, 70))
    tips = [made.Node(0.0) for _ in range(70)]
    lines, left_out = tips[:58], tips[58:]
    for age in ages:
        if len(lines) == 1:
            lines += left_out
            left_out = []
        lines.append(made.Node(age, [lines.pop(rng.integers(len(lines))) for _ in range(2)]))
    root = made.coalesce(rng, made.blood(60.75), 60.75, 100, [(45, lines[0])])
    return feller.parse(made.dated(made.named(rng, root)), age=60, early="human")[0]


def test_a_clade_that_is_too_large_but_no_faster_stays_in_its_parents_fit(monkeypatch):
    def growths():
        parents = [find_clones(lopsided(seed))[0] for seed in range(10)]
        assert all(each.tips == 70 for each in parents)
        return np.array([each.fit.growth.value for each in parents])

    assert np.median(growths()) == pytest.approx(0.3, rel=0.15)
    monkeypatch.setattr(subclones, "_CREDIBLE", 0)
    assert np.median(growths()) > 0.45


def test_a_faster_subclone_stands_apart_though_short_branches_were_rearranged():
    growths = []
    for seed in range(12):
        simulated = simulate_donor(age=62, tips=120, clones=[PARENT, subclone(45, 0.85)], seed=seed)
        if min(each.tips for each in simulated.clones) < 10 or overlap(*simulated.clones) > 0.7:
            continue
        rng, tree = np.random.default_rng(seed), simulated.tree
        root = made.rearrange(rng, made.from_heights(tree.heights, list(tree.labels)), 0.5)
        found = find_clones(read(made.counted_donor(rng, root, 62), age=62, early="human"))
        parent, inner = (match(true, found) for true in simulated.clones)
        assert len(found) == 2 and inner.parent is parent
        assert parent.fit.tips == parent.tips - inner.tips + 1
        ended = behind(parent.fit).posterior.options.ended
        assert ended == pytest.approx([inner.fit.crown], abs=0.01)
        growths.append(parent.fit.growth)
    value, low, high = np.transpose(growths)
    assert len(growths) >= 4 and np.median(value) == pytest.approx(0.28, rel=0.2)
    assert np.count_nonzero((low > 0.28) | (high < 0.28)) <= 1


def test_a_lineage_that_founded_a_subclone_is_known_to_have_split_before_then():
    """Its height has the logistic law, cut off below that age."""
    times, end, differences = np.array([1, 0.9, 0.8, 0.75, 0.6, 0.3]), 0.55, []
    no_top = np.array([math.inf])
    likelihood = BoundedOrigin(times[None], np.ones(6), no_top, True, ended=np.array([[end]]))
    for rate in (2.0, 7.0):
        table = likelihood.table(np.array([[rate]]), 5)
        for b, value in zip(np.exp(table.shifts.flat), table.values.flat, strict=True):
            odds, at_end = (b * np.expm1(rate * each) / rate for each in (times, end))
            densities = b * np.exp(rate * times) / (1 + odds) ** 2
            differences.append(np.log(densities.prod() / (1 + odds[0]) * (1 + at_end)) - value)
    assert np.ptp(differences) < 1e-9


def with_a_stray(gap):
    """A fast clone, and one tip that joins its stem so long before its first split."""
    clone = feller.Genealogy(feller.BirthDeath(2.2, 1), 25, origin=15).simulate(seed=3)[0].heights
    heights = np.concatenate([clone, [clone.max() + gap], np.linspace(59, 60, 100)])
    return Tree(heights, labels=[f"t{i}" for i in range(126)])


def test_doubt_about_a_tip_at_the_base_of_a_clone_is_in_its_interval(monkeypatch):
    tree = with_a_stray(5)
    (clone,) = find_clones(tree)
    with_it = feller.fit(Tree(tree.heights[:25]), model="logistic").growth
    monkeypatch.setattr(boundary, "_TRUST", 100)
    (certain,) = find_clones(tree)
    assert clone.tips == certain.tips == 25 and with_it.value < 0.85 * certain.fit.growth.value
    assert clone.fit.growth.low < 0.95 * certain.fit.growth.low


def test_a_polytomy_on_a_short_stem_is_no_evidence_of_a_clone():
    star = ",".join(f"s{i}:20" for i in range(7))
    (tree,) = feller.parse(f"((({star}):0.05,f:20.05):2,((g:5,h:5):9,(i:8,j:8):6):8.05);")
    assert min((each.p_value for each in find_clones(tree)), default=1) > 1e-3


def test_no_letter_is_the_name_that_a_label_gave_to_another_clone():
    simulated = simulate_donor(age=60, tips=100, clones=[(8, 0.25), (42, 0.7)], seed=3)
    smaller = min(simulated.clones, key=lambda each: each.tips)
    marks = ["A" * (tip in smaller.labels) for tip in simulated.sheet["tip"]]
    text = io.StringIO(feller.to_newick(simulated.tree, stem=True))
    (tree,) = feller.read(text, early="human", samples=simulated.sheet | {"mark": marks})
    found = find_clones(tree, label="mark")
    assert [each.name for each in found] == ["B", "A"] and match(smaller, found).name == "A"
