"""Growth by gene: each clone once, under what is new on its stem."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import feller
from feller import Estimate, InputError, find_clones, growth_by_gene, simulate_donor
from feller.inference.clones.genes import pooled
from feller.simulation.donor import newick_of

CLONES = [(5, 0.27), {"onset": 42, "growth": 0.8, "parent": "clone1"}]


def labelled(of_parent, of_subclone):
    made = simulate_donor(age=[62, 64], tips=60, clones=CLONES, seed=2)
    parent, subclone = (set(each.labels) for each in made.clones)
    marks = [
        of_subclone if tip in subclone else of_parent * (tip in parent) for tip in made.sheet["tip"]
    ]
    sheet = made.sheet | {"driver": marks}
    (donor,) = feller.read_donors(io.StringIO(newick_of(made)), samples=sheet, early="human")
    return find_clones(donor, label="driver")


def counts(donors):
    return [(each["gene"], each["clones"], each["donors"]) for each in growth_by_gene(donors)]


def test_a_clone_counts_once_under_what_is_new_on_its_stem():
    one, other = labelled("JAK2", "JAK2:1q+"), labelled("JAK2 p.V617F", "JAK2 p.V617F")
    assert [clone.name for clone in other] == ["JAK2 p.V617F", "A.1"]
    assert counts(one) == [("1q+", 1, 1), ("JAK2", 1, 1)]
    assert counts({"a": one, "b": other}) == [("JAK2", 2, 2), ("1q+", 1, 1), (None, 1, 1)]
    alone = growth_by_gene(one)[0]
    assert alone["spread"] is None and alone["growth"] == pytest.approx(
        one[1].fit.growth.value, 1e-3
    )
    with pytest.raises(InputError, match="whole"):
        growth_by_gene(list(one))


def test_rates_in_different_units_are_not_pooled():
    made = simulate_donor(age=55, tips=40, clones=[(20, 0.3)], seed=1)
    per_mutation = feller.read_donors(io.StringIO(newick_of(made)))[0]
    rows = growth_by_gene([find_clones(made.donor), find_clones(per_mutation)])
    assert [(each["unit"], each["clones"]) for each in rows] == [("year", 1), ("mutation", 1)]


@pytest.mark.parametrize("clones", [1, 3, 12])
def test_the_interval_holds_the_typical_growth_when_clones_differ(clones):
    rng, held, held_by_a_plain_mean = np.random.default_rng(clones), [], []
    for _ in range(200):
        seen = rng.normal(rng.normal(0, 0.4, clones), 0.15)
        growth, _ = pooled(
            [Estimate(*np.exp(e + np.array([0, -0.294, 0.294]))) for e in seen], 0.95
        )
        held.append(growth.low < 1 < growth.high)
        held_by_a_plain_mean.append(abs(seen.mean()) < 0.294 / np.sqrt(clones))
    assert np.mean(held) > 0.9 and np.mean(held_by_a_plain_mean) < 0.7


def test_the_spread_leaves_out_the_errors_of_the_fits():
    rng = np.random.default_rng(1)
    seen = rng.normal(rng.normal(0, 0.3, 500), 0.4)
    _, spread = pooled([Estimate(*np.exp(e + np.array([0, -0.784, 0.784]))) for e in seen], 0.95)
    assert spread.low < np.exp(0.3) < spread.high < np.exp(0.45)


@given(st.lists(st.tuples(st.floats(0.01, 10), st.floats(0, 0.9)), min_size=1, max_size=6))
def test_the_typical_growth_lies_among_the_clones_even_if_an_interval_reaches_zero(rates):
    (value, low, high), _ = pooled([Estimate(v, v * part, 2 * v) for v, part in rates], 0.9)
    assert 0 < low < value < high and 0.99 * min(rates)[0] <= value <= 1.01 * max(rates)[0]
