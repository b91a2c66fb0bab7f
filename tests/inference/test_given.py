"""Drivers on the tree, clades that are given and not found, and shares within groups."""

import io
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import feller
from feller import InputError, find_clones, simulate_donor
from feller.simulation.donor import newick_of
from feller.trees import shape
from feller.trees.drivers import Acquisitions
from feller.views import cells


def read(made, drivers=None, **columns):
    table = drivers and {
        "driver": [name for name, tips in drivers.items() for _ in tips],
        "tip": [tip for tips in drivers.values() for tip in tips],
    }
    text, sheet = io.StringIO(newick_of(made)), made.sheet | columns
    options = {"early": "human", "keep_duplicates": True}
    return feller.read_donors(text, samples=sheet, drivers=table, **options)[0]


@pytest.fixture(scope="module")
def old():
    return simulate_donor(age=80, tips=120, pool=25_000, driver_rate=0.002, seed=2)


@pytest.fixture(scope="module")
def one_clone():
    return simulate_donor(age=[48, 52], tips=50, clones=[(20, 0.3)], seed=4)


@given(st.permutations(range(1, 7)), st.sets(st.integers(0, 6), min_size=1))
def test_the_acquisitions_are_those_of_the_cheapest_history(heights, carriers):
    """Against every way to say which inner nodes have the driver."""
    parents, labels = shape.parents(np.array(heights, float)), list("abcdefg")
    gains = {
        b.node
        for b in Acquisitions(np.array(heights, float), labels).of([labels[i] for i in carriers])
    }
    costs = {}
    for inner in itertools.product((False, True), repeat=6):
        has = [tip in carriers for tip in range(7)] + list(inner) + [False]  # The root's parent.
        gained = {node for node in range(13) if has[node] > has[parents[node]]}
        cost = len(gained) + 1.1 * sum(has[node] < has[parents[node]] for node in range(13))
        first, last = shape.spans(parents)
        within = lambda a, b: a != b and first[b] <= first[a] <= last[a] <= last[b]  # noqa: B023, E731
        outermost = frozenset(a for a in gained if not any(within(a, b) for b in gained))
        costs[outermost] = min(cost, costs.get(outermost, np.inf))
    assert costs[frozenset(gains)] == pytest.approx(min(costs.values()))


def test_every_drivers_clade_has_a_row_and_the_ages_of_its_branch_hold_its_onset(old):
    true = {each.name: each for each in old.clones}
    clones = find_clones(read(old, {name: each.labels for name, each in true.items()}))
    held = [d.onset[0] <= true[d.name].onset <= d.onset[1] for d in clones.drivers]
    assert len(held) == len(true) > 30 and np.mean(held) > 0.95
    listed = {name: clone for clone in clones for name in (clone.driver or "").split(":")}
    for name in (name for name, each in true.items() if each.tips >= 3):
        assert set(listed[name].labels) == set(true[name].labels)
    assert {each.clone for each in clones.drivers} - {None} == {c.name for c in clones if c.driver}
    for clone in clones:
        assert clone.found != ("given" in [note.tag for note in clone.notes])
        assert clone.to_dict()["found"] is clone.found and 0 < clone.p_value <= 1
        assert not clone.parent or set(clone.labels) < set(clone.parent.labels)
    unaided = {frozenset(clone.labels) for clone in find_clones(old.donor)}
    found = {frozenset(clone.labels): clone for clone in clones if clone.found}
    assert unaided <= set(found) and len(found) < len(clones)
    # A subclone that is too large, but no faster than its parent, is listed only for its driver.
    assert all(found[tips].parent and found[tips].driver for tips in set(found) - unaided)


def test_a_given_clade_is_fitted_as_that_clade_is(old):
    found = {frozenset(each.labels) for each in find_clones(old.donor)}
    true = next(c for c in old.clones if 4 <= c.tips <= 9 and frozenset(c.labels) not in found)
    # As constant, since a logistic clone is fitted at its share of what younger ones leave.
    clones = find_clones(read(old, {"X": true.labels}), model="constant")
    (clone,) = (each for each in clones if each.name == "X")
    alone = feller.read_donors(
        io.StringIO(newick_of(old)), age=80, early="human", clade=clone.clade, keep_duplicates=True
    )
    assert not clone.found and clone.fit.growth == pytest.approx(
        feller.fit(alone[0], model="constant").growth, rel=1e-3
    )


def test_a_label_gives_its_clade_despite_a_missed_call_and_a_kind_of_cell_gives_none(old):
    true = next(each for each in old.clones if 12 <= each.tips <= 30)
    tips = old.sheet["tip"]
    carriers = set(true.labels) - {true.labels[true.tips // 2]}
    marks = ["TET2:BCR::ABL1" if tip in carriers else "WT" for tip in tips]
    donor = read(old, mark=marks, kind=["HSC"] * len(tips))
    named = [each for each in find_clones(donor, label="mark") if each.name == "TET2:BCR::ABL1"]
    assert [set(each.labels) for each in named] == [set(true.labels)]
    assert len(find_clones(donor, label="kind")) == len(find_clones(donor))


def test_a_driver_settles_a_near_boundary_but_an_old_side_branch_changes_no_fit():
    clone = feller.Genealogy(feller.BirthDeath(1.6, 1), 30, origin=22).simulate(seed=1)[0].heights
    labels = [f"t{i}" for i in range(72)]

    def clones(side, first):
        tree = feller.Tree([*np.linspace(59, 60, 40), 58.5, side, *clone][:71], labels)
        table = {"gene": ["JAK2"], "clade": [f"t{first},t71"]}
        return find_clones(feller.parse(feller.to_newick(tree), drivers=table)[0])

    parent, expansion = clones(50, 41)
    assert (parent.name, parent.found, parent.fit, parent.tips) == ("JAK2", False, None, 31)
    assert expansion.found and expansion.tips == 30 and "in its subclones" in str(parent.notes[1])
    for first in (41, 42):
        (only,) = clones(clone.max() + 1, first)
        assert (only.name, only.found, only.tips) == ("JAK2", True, 72 - first)


def test_a_driver_in_the_embryo_gets_no_growth_and_a_negative_label_no_name(one_clone):
    tips, inside = one_clone.sheet["tip"], set(one_clone.clones[0].labels)
    whole, clone = find_clones(read(one_clone, {"JAK2": tips}))
    assert whole.fit is None and "before birth" in str(whole.notes[1]) and clone.fit
    calls = ["negative" if tip in inside else "0" for tip in tips]
    assert [each.name for each in find_clones(read(one_clone, call=calls), label="call")] == ["A"]


def test_a_given_clade_is_compared_with_the_rest_of_its_clone():
    made = simulate_donor(age=60, tips=150, clones=[(40, 0.6)], seed=3)
    (clone,) = find_clones(made.donor)
    heights, labels = made.node_ages, list(made.tree.labels)
    cuts = np.flatnonzero(np.r_[np.inf, heights, np.inf] > 10)
    start, stop = max(itertools.pairwise(cuts), key=lambda ends: ends[1] - ends[0])
    _, part = find_clones(read(made, {"X": labels[start:stop]}))
    assert 5 <= part.tips < clone.tips and not part.found and part.p_value > 0.05


def test_all_clades_are_those_that_descend_from_one_cell_at_birth():
    made = simulate_donor(age=70, tips=100, pool=600, seed=1)
    cuts = np.flatnonzero(np.r_[np.inf, made.node_ages, np.inf] > 70)
    sizes = sorted(size for size in np.diff(cuts) if size >= 5)
    clones = find_clones(made.tree, all_clades=True)
    assert sorted(each.tips for each in clones) == sizes and len(sizes) > 3
    assert not any(each.found for each in clones) and "No clone was found" in clones.verdict


def test_shares_within_groups_are_counted_at_each_visit(one_clone):
    inside, rows = set(one_clone.clones[0].labels), zip(*one_clone.sheet.values(), strict=True)
    kinds = [("B", "T", "")[i % 3 if tip in inside else 1] for i, (tip, *_) in enumerate(rows)]
    (clone,), (plain,) = (
        find_clones(read(one_clone, kind=kinds), group="kind"),
        find_clones(one_clone.donor),
    )
    records = clone.to_records()
    assert [(r["age"], r["group"]) for r in records] == [
        *itertools.product((48, 52), ("B", "T", "no group"))
    ]
    for record in records:
        sheet = zip(one_clone.sheet["tip"], one_clone.sheet["age"], kinds, strict=True)
        group = [
            t
            for t, age, kind in sheet
            if (age, kind or "no group") == (record["age"], record["group"])
        ]
        assert record["tips"] == len(inside.intersection(group))
        assert record["share"] == pytest.approx(record["tips"] / len(group))
    assert clone.to_dict() == plain.to_dict()
    with pytest.raises(InputError, match="100 different values"):
        find_clones(one_clone.donor, group="tip")
    with pytest.raises(InputError, match="group names 'person'"):
        find_clones(one_clone.donor, group="person")


def test_a_driver_whose_tips_were_dropped_is_listed_with_none(one_clone):
    text, table = io.StringIO(newick_of(one_clone)), {"gene": ["X"], "tip": ["c1"]}
    (donor,) = feller.read_donors(
        text, early="human", samples=one_clone.sheet, drivers=table, drop="c1"
    )
    assert [each.to_dict()["tips"] for each in find_clones(donor).drivers] == [0]


def test_a_tight_transplant_gives_few_false_clones():
    made = (simulate_donor(age=60, tips=150, bottleneck=(45, 100), seed=s) for s in range(30))
    assert sum(bool(find_clones(each.donor)) for each in made) <= 2


def test_whatever_is_labelled_is_listed_as_a_driver_would_be(old):
    small = next(each for each in old.clones if 3 <= each.tips <= 4)
    lone = next(tip for tip in old.sheet["tip"] if tip not in small.labels)
    marks = dict.fromkeys(small.labels, "BCR::ABL1") | {lone: "TP53"}
    labelled = read(old, mark=[marks.get(tip, "Not detected") for tip in old.sheet["tip"]])
    by_label = find_clones(labelled, label="mark")
    by_table = find_clones(read(old, {"BCR::ABL1": list(small.labels), "TP53": [lone]}))
    assert [(each.name, len(each.labels)) for each in by_label.drivers] == [
        ("BCR::ABL1", small.tips),
        ("TP53", 1),
    ]
    assert [e.to_dict() for e in by_label.drivers] == [e.to_dict() for e in by_table.drivers]
    assert [each.to_dict() for each in by_label] == [each.to_dict() for each in by_table]
    row = cells.of_driver(by_label.drivers[1], by_label)
    assert (row["of all tips, %"], row["notes"]) == ("0.8", "too few tips to fit")


def test_a_label_that_is_all_over_the_tree_is_named(old):
    clones = find_clones(read(old, kind=["HSC", "MPP"] * 60), label="kind")
    assert not clones.drivers and "HSC, MPP" in str(clones.notes[-1])


def test_tips_whose_call_is_missing_do_not_break_up_a_clade():
    heights, labels = (
        np.array([1.0, 2, 3, 4, 5, 6]),
        feller.Tree(np.ones(6), list("abcdefg")).labels,
    )
    (branch,) = Acquisitions(heights, labels).of({"a", "e"}, frozenset("bcd"))
    assert branch.span.size == 5
    assert [each.span.size for each in Acquisitions(heights, labels).of({"a", "e"})] == [1, 1]


def test_no_two_clones_have_one_name_and_a_recurring_gene_gets_its_variant():
    made = simulate_donor(age=60, tips=120, clones=[(20, 0.27), (22, 0.29)], seed=1)
    one, other = (list(each.labels) for each in made.clones)
    marks = ["A" if tip in other else "" for tip in made.sheet["tip"]]
    names = [each.name for each in find_clones(read(made, mark=marks), label="mark")]
    assert len(set(names)) == 2 and "A" in names
    variants = ["p.R882H"] * len(one) + ["p.R736C"] * len(other)
    table = {"tip": one + other, "gene": ["DNMT3A"] * len(variants), "protein": variants}
    source = io.StringIO(newick_of(made))
    (donor,) = feller.read_donors(source, samples=made.sheet, early="human", drivers=table)
    assert {(each.name, each.driver) for each in find_clones(donor)} == {
        ("DNMT3A p.R882H", "DNMT3A"),
        ("DNMT3A p.R736C", "DNMT3A"),
    }


def test_an_embryo_that_was_dated_after_birth_makes_no_clone():
    """As it is when the counts are just scaled to the age."""
    made = simulate_donor(age=30, tips=300, seed=1).tree
    ages = 30.75 - made.heights
    heights = 30.75 - np.where(ages < 0.75, 2.4 * ages, np.maximum(ages, 1.9))
    heights[:150] = np.minimum(heights[:150], 29.8 - 0.6 * np.random.default_rng(1).random(150))
    text = feller.to_newick(feller.Tree(np.append(heights[:-1], 30.75), made.labels))
    assert not find_clones(feller.parse(text, age=30, early="human")[0])
