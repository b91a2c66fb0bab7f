"""What `simulate_donor` gives and refuses, and `power`."""

import math
from concurrent.futures import ThreadPoolExecutor

import dendropy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import feller
from feller import InputError, simulate_donor
from feller.simulation.donor import as_if_read
from feller.simulation.plan import Plan
from feller.trees import shape

PATIENT = {
    "age": [50, 56],
    "tips": [40, 60],
    "clones": [
        {"onset": 30, "growth": 0.55, "name": "=JAK2, V617F", "parent": "TET2"},
        {"onset": 10, "growth": 0.3, "name": "TET2"},
    ],
    "sensitivity": (0.7, 1),
    "seed": 3,
}


def test_the_files_give_the_same_donor(tmp_path):
    made = simulate_donor(**PATIENT)
    made.write(tree := tmp_path / "donor.nwk", sheet=(sheet := tmp_path / "donor.csv"))
    (read,) = feller.read_donors(tree, samples=sheet, early="human", keep_duplicates=True)
    assert [each.tips for each in made.donor.visits] == [40, 60]
    ours, theirs = (feller.find_clones(each, label="driver") for each in (made.donor, read))
    assert [each.to_records() for each in ours] == [each.to_records() for each in theirs]
    assert [each.name for each in ours] == ["TET2", "=JAK2, V617F"]
    assert len(dendropy.Tree.get(path=tree, schema="newick").leaf_nodes()) == 100


def test_the_true_tree_is_analysed_as_it_is():
    made = simulate_donor(age=[45, 50], tips=60, clones=[(10, 0.3)], seed=2)
    (found,), (true,) = feller.find_clones(made.tree), made.clones
    assert set(found.labels) == set(true.labels) and found.fit.onset.low < 10 < found.fit.onset.high
    assert true.share_at(true.age_at(0.05)) == pytest.approx(0.05)
    assert true.share_at(10) == 0 and true.age_at(1 - 1e-9) == math.inf


def test_a_seed_gives_one_donor():
    first = simulate_donor(age=60, tips=30, driver_rate=0.002, pool=5000)
    again, other = (
        simulate_donor(age=60, tips=30, driver_rate=0.002, pool=5000, seed=first.seed + i)
        for i in (0, 1)
    )
    assert first.tree == again.tree != other.tree and first.to_records() == again.to_records()


def test_an_onset_just_after_another_adds_no_drivers():
    clones = [(20, 0.3), (20 + 1e-12, 0.3)]
    assert (
        len(simulate_donor(age=30, tips=50, clones=clones, driver_rate=0.002, seed=1).clones) < 20
    )


def test_a_subclone_slower_than_its_parent_is_warned_of():
    with pytest.warns(feller.InputWarning, match="give the sum"):
        simulate_donor(
            age=40, tips=5, clones=[(5, 0.3), {"onset": 20, "growth": 0.2, "parent": "clone1"}]
        )


def test_a_lone_pair_is_a_clone_and_a_percentage_is_warned_of():
    with pytest.warns(feller.InputWarning, match="30% a year is about 0.3"):
        assert simulate_donor(age=22, tips=5, clones=(20, 30), seed=1).clones[0].onset == 20


def test_a_parent_that_its_subclone_has_swept_is_not_found():
    clones = [(10, 0.3), {"onset": 35, "growth": 0.9, "parent": "clone1"}]
    parent, subclone = feller.power(age=60, tips=30, clones=clones, replicates=4, seed=1)
    assert (parent["found"], subclone["found"]) == (0, 1)


def test_power_has_the_defaults_of_simulate_donor():
    assert Plan.of.__kwdefaults__ | {"seed": None} == simulate_donor.__kwdefaults__


def test_clones_keep_the_order_given_and_a_late_one_has_less_advantage():
    late, early = simulate_donor(age=70, tips=9, clones=[(60, 0.5), (5, 0.4)], seed=1).clones
    assert (late.name, late.onset, early.name, early.onset) == ("clone1", 60, "clone2", 5)
    assert late.relative_growth == pytest.approx(0.1, abs=0.01) and early.relative_growth == 0.4
    assert 0 < late.share < 0.01 and not late.labels and late.to_records()[0]["clade"] is None


@pytest.mark.filterwarnings("ignore:.*lower growth than its parent")
@settings(max_examples=25)
@given(
    ages=st.sets(st.floats(0, 90).map(lambda x: round(x, 3)), min_size=1, max_size=3).map(sorted),
    pool=st.sampled_from([30, 1000, 1e12]),
    starts=st.lists(st.tuples(st.floats(0, 0.999), st.floats(0, 3), st.booleans()), max_size=3),
    drivers=st.booleans(),
    bottleneck=st.none() | st.floats(0, 0.99),
    seed=st.integers(0, 99),
)
def test_any_donor_is_a_tree_whose_clones_are_clades(ages, pool, starts, drivers, bottleneck, seed):
    last, clones = ages[-1], []
    for i, (when, growth, nested) in enumerate(sorted(starts) if last else []):
        parent = f"clone{i}" if nested and i and clones[-1]["onset"] < when * last else None
        clones.append({"onset": when * last, "growth": growth, "parent": parent})
    made = simulate_donor(
        age=ages,
        tips=8,
        pool=pool,
        clones=clones,
        driver_rate=3 / pool * drivers,
        bottleneck=(bottleneck * last, 12) if bottleneck is not None and last else None,
        seed=seed,
    )
    tree, labels = made.tree, list(made.tree.labels)
    heights, parents = shape.node_ages(tree.heights, tree.tip_heights), tree.parents
    assert (heights[parents[parents >= 0]] >= heights[parents >= 0]).all()
    assert sorted(labels) == sorted(made.sheet["tip"]) and tree.crown < last + 0.75
    assert sum(each.share for each in made.clones if not each.parent) <= 1 + 1e-9
    for clone in made.clones:
        assert clone.share > 0 or clone.name.startswith("driver")
        assert not clone.parent or set(clone.labels) <= set(clone.parent.labels)
        assert not clone.parent or clone.share <= clone.parent.share
        if clone.labels:
            start = labels.index(clone.labels[0])
            around = np.r_[np.inf, tree.heights, np.inf][start : start + clone.tips + 1]
            assert around[1:-1].max(initial=0) <= last - clone.onset <= around[[0, -1]].min()


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({"clones": [(70, 0.3)]}, "last visit is at 60"),
        ({"clones": [(-1, 0.3)]}, "onset of clone1"),
        ({"clones": [(20, -0.3)]}, "growth of clone1"),
        ({"clones": [(0.3, 50)]}, "onset comes first"),
        ({"clones": (20, 0.3, 1)}, "clone 1 is 20"),
        ({"clones": "20,0.3"}, "must be a list"),
        ({"clones": [{"onset": 2, "rate": 1}]}, "its onset and its growth"),
        ({"clones": [{"onset": 2, "growth": 1, "parent": "x"}]}, "'x', is no clone"),
        ({"clones": [(9, 1), {"onset": 2, "growth": 1, "parent": "clone1"}]}, "after its parent"),
        ({"clones": [(9, 1), {"onset": 2, "growth": 1, "name": "clone1"}]}, "two clones are named"),
        ({"pool": 50}, "pool of 50 cells"),
        ({"pool": 1e20}, "pool must be from"),
        ({"tips": 1}, "from 2 to"),
        ({"tips": 10.5}, "whole number"),
        ({"tips": [50, 50]}, "one number of tips for each visit"),
        ({"age": [60, 50]}, "rising order"),
        ({"age": []}, "one age"),
        ({"age": 720}, "in years"),
        ({"driver_rate": 200}, "over the limit of 250,000"),
        ({"advantage": 0.1}, "--driver-rate"),
        ({"driver_rate": 0.002, "advantage": 10}, "10% a year is 0.1"),
        ({"driver_rate": 0.002, "advantage": (1, 34, 50)}, "no values above"),
        ({"driver_rate": 0.002, "advantage": 0}, "above 0"),
        ({"bottleneck": (65, 100)}, "before the last visit"),
        ({"bottleneck": (30, 1e6)}, "fewer than the pool's"),
        ({"bottleneck": 30}, "an age and the number of cells"),
        ({"bottleneck": (59.99, 20)}, "regrown to only 21 cells"),
        ({"sensitivity": 80}, "at most 1"),
        ({"dispersion": 0.5}, "Poisson"),
        ({"mutation_rate": 1e9}, "lower mutation_rate"),
    ],
)
def test_an_impossible_donor_is_refused(asked, said):
    with pytest.raises(InputError, match=said):
        simulate_donor(**{"age": 60, "tips": 100} | asked)


def test_power_is_what_finding_clones_in_such_donors_gives():
    asked, widths = {"age": 48, "clones": [(20, 0.3)]}, []
    for seed in range(40):
        made = simulate_donor(**asked, tips=40, seed=seed)
        true = set(made.clones[0].labels)
        for clone in feller.find_clones(made.donor):
            if len(true & set(clone.labels)) >= 0.8 * len(true | set(clone.labels)):
                widths.append(clone.fit.onset.high - clone.fit.onset.low)
    few, many = feller.power(**asked, tips=[40, 10], replicates=40, seed=1)
    assert few["found"] < many["found"] - 0.25 and 0.06 < many["found_error"] < 0.085
    assert many["found"] == pytest.approx(len(widths) / 40, abs=3.5 * many["found_error"])
    assert many["onset_width"] == pytest.approx(np.mean(widths), abs=4 * many["onset_width_error"])


def test_power_loses_the_tips_that_the_files_of_its_donors_would_lose(tmp_path, monkeypatch):
    simulated = simulate_donor(age=50, tips=80, bottleneck=(49.5, 100), seed=1)
    simulated.write(tmp_path / "donor.nwk")
    (donor,) = feller.read_donors(tmp_path / "donor.nwk", age=50, early="human")
    assert as_if_read(simulated).duplicates == donor.duplicates != {}
    seen = []
    monkeypatch.setattr("feller.batch.power.find_clones", lambda d, **_: seen.append(d) or [])
    feller.power(age=50, tips=80, bottleneck=(49.5, 100), clones=[(5, 0.4)], replicates=2, seed=1)
    assert seen and all(each.duplicates for each in seen)


def test_a_row_of_power_depends_on_neither_the_workers_nor_the_other_rows():
    asked = {"age": 55, "clones": [(20, 0.3), (50, 0.1)], "replicates": 3, "seed": 1}
    with ThreadPoolExecutor(2) as executor:
        alone = feller.power(**asked, tips=20, executor=executor)
    assert feller.power(**asked, tips=[10, 20])[2:] == alone
    assert alone[1]["found"] == 0 < alone[1]["found_error"] and alone[1]["growth_width"] is None
    with pytest.raises(InputError, match="no clone is given"):
        feller.power(age=55, tips=20, clones=[])
