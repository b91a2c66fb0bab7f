"""The one value that every analysis takes: its cuts, its draws, and what earlier releases kept."""

import json
import os
import pickle
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import feller
from feller import Genealogy, Tree, Uniform
from feller.inference.dating import counted, factors
from feller.inference.dating.sources import dated
from feller.inference.growth.from_counts import of_counts
from feller.inference.growth.options import FitOptions
from feller.inference.growth.posterior import posterior_of
from feller.inference.growth.shapes import CONSTANT, Share
from feller.inference.growth.versions import Versions
from feller.numerics.arrays import ranked
from feller.trees.shape import Span
from tests.inference.test_donor import read, visited
from tests.reference import made

HEIGHTS = st.lists(st.integers(1, 9), min_size=1, max_size=12)


@given(HEIGHTS, st.data())
def test_a_cut_keeps_the_age_of_every_pair_of_its_tips(heights, data):
    tips = sorted(data.draw(st.sets(st.integers(0, len(heights)), min_size=2)))
    part = dated(Tree(heights)).cut(np.array(tips))
    assert part.heights.tolist() == [max(heights[a:b]) for a, b in pairwise(tips)]
    assert list(part.labels) == [f"t{tip + 1}" for tip in tips]


def test_a_clade_knows_its_stem_and_a_subclone_becomes_one_tip():
    donor = dated(Tree([9, 2, 5, 1, 1.5, 7], stem=3))
    clade = donor.clade(Span(1, 5))
    assert (clade.stem, donor.stem, donor.top, clade.clade_name) == (2, 3, 12, "t2,t6")
    own = clade.without(np.array([3, 4]))
    assert own.heights.tolist() == [2, 5] and own.clade_ids.tolist() == [1, 2, 3, 4, 5]


def test_at_a_visit_the_lineages_are_those_that_the_whole_tree_had_then():
    text, options, _, _ = visited(1)
    donor = dated(read(text, **options))
    for visit, tree in zip(donor.visits, donor.as_of_each_visit(), strict=True):
        assert (tree.age, tree.tips) == (visit.age, donor.whole.lineages(visit.height))
        assert tree.top == pytest.approx(visit.age + 0.75) and not tree.tip_heights.any()
        assert tree.draws + visit.height == pytest.approx(donor.draws[:, tree.node_ids], abs=1)
        assert donor.sampled_at(visit).tips == 25


def test_a_file_of_visits_is_fitted_alike_whole_and_visit_by_visit(tmp_path):
    """The sheet's ages are rounded, and the tree's tips end half a year from them."""
    _, options, root, _ = visited(1)
    ages = [{36: 35.5, 40: 40.4}.get(age, age) for age in options["samples"]["age"]]
    sheet = "".join(
        f"{tip},{age}\n" for tip, age in zip(options["samples"]["tip"], ages, strict=True)
    )
    (tmp_path / "x.csv").write_text("tip,age\n" + sheet)
    (tmp_path / "x.nwk").write_text(made.newick(root, lambda n, above: float(above - n.age), 46.75))
    line = "-m feller fit x.nwk --samples x.csv --early human --format json"
    rows = json.loads(subprocess.check_output([sys.executable, *line.split()], cwd=tmp_path))
    apart = feller.fit_all(
        feller.read(tmp_path / "x.nwk", samples=tmp_path / "x.csv", early="human")
    )
    for key in ("age", "crown", "growth", "onset"):
        assert [row[key] for row in rows] == pytest.approx([row[key] for row in apart], rel=1e-6)


def test_a_donor_is_dated_once_for_all_its_visits_and_questions(monkeypatch):
    calls, date = [], counted.clock_of
    monkeypatch.setattr(counted, "clock_of", lambda counts: calls.append(1) or date(counts))
    text, options, _, _ = visited(1)
    donor = read(text, **options)
    feller.find_clones(donor), feller.date(donor.visits[0]), feller.history(donor.visits[1]).notes
    assert len(calls) == 1


def test_a_clades_name_selects_it_though_a_polytomy_was_resolved():
    for shift in range(12):
        inner = f"((a:{300 + shift},b:310):0,(c:305,d:295):0,(e:290,f:312):0):550"
        others = ",".join(f"n{i}:{840 + i}" for i in range(20))
        text = f"({inner},{others}):5;"
        (clone,) = feller.find_clones(read(text, age=50))
        assert sorted(read(text, age=50, clade=clone.clade).labels) == list("abcdef")


@pytest.mark.parametrize(
    "known", [{}, {"origin": 25}, {"origin": Uniform(22)}, {"fraction": 1e-3}], ids=str
)
def test_all_draws_at_once_give_the_mean_of_their_own_posteriors(known):
    heights = Genealogy(feller.BirthDeath(1.5, 1), 12, origin=20).simulate(6, seed=1).heights
    options = FitOptions.of(**known)

    def fitted(rows):
        weights = np.full(len(rows), 1 / len(rows))
        return posterior_of(Versions(options, rows, np.array([options.top]), CONSTANT, weights))

    together, apart = fitted(heights), [fitted(row[None]) for row in heights]
    rates = np.linspace(0, 1.5, 30)
    cdfs = [np.interp(rates, *each.growth[:2]) for each in (together, *apart)]
    assert cdfs[0] == pytest.approx(np.mean(cdfs[1:], axis=0), abs=0.003)
    assert np.abs(cdfs[0] - cdfs[1]).max() > 0.1
    for name in ("origin", "log_b"):
        ours, *theirs = (getattr(each.points, name) for each in (together, *apart))
        levels = [0.1, 0.5, 0.9]
        assert np.quantile(ours, levels) == pytest.approx(np.quantile(theirs, levels), rel=0.02)


def test_a_faster_clock_shrinks_a_plateau_with_the_tree():
    rng = np.random.default_rng(1)
    root, (node,) = made.donor(rng, 50, 20, [(4, 4, 60)])
    clade = read(made.counted_donor(rng, root, 50), age=50, early="human", clade=made.clade(node))
    options = replace(FitOptions.of(model="logistic"), share=Share(60, 80))
    versions = of_counts(dated(clade), options)
    turns, ages = np.log(versions.shapes.turn), np.log(np.median(versions.heights, axis=1))
    assert np.std(ages) > 0.1 and np.std(turns - ages) < np.std(ages) / 2


# The same input gives the same output.


def test_a_processor_with_no_vector_instructions_prints_the_same(tmp_path):
    clones = [(5, 0.22), (32, 0.36), (48, 0.75)]
    for seed, age in ((80, 65), (81, [60, 65])):
        made = feller.simulate_donor(
            age=age, tips=90, clones=clones, sensitivity=(0.7, 1), seed=seed
        )
        made.write(tmp_path / "x.nwk", sheet=tmp_path / "x.csv")
        line = "-m feller clones x.nwk --mutations --early human --samples x.csv --format json"
        plain = {"NPY_DISABLE_CPU_FEATURES": " ".join(_vector_features()), "PYTHONHASHSEED": "7"}
        ours, theirs = (
            json.loads(
                subprocess.check_output(
                    [sys.executable, *line.split()], cwd=tmp_path, env=os.environ | each
                )
            )
            for each in ({}, plain)
        )
        assert len(ours) > 1 and ours == [
            {
                key: pytest.approx(value) if isinstance(value, float) else value
                for key, value in row.items()
            }
            for row in theirs
        ]


def _vector_features():
    return np.show_config("dicts")["SIMD Extensions"].get("found", [])


def test_a_tree_that_is_nearly_the_same_fits_nearly_as_well():
    rng = np.random.default_rng(1)
    tree = Genealogy(feller.BirthDeath(1.5, 1), 40, origin=20).simulate(seed=3)[0]
    near = [feller.fit(Tree(tree.heights * rng.normal(1, 1e-4, 39))).goodness for _ in range(8)]
    assert 0.1 < near[0] < 0.9 and np.ptp(near) < 0.02


def test_ties_that_rounding_has_broken_are_still_ties():
    values, weights = np.array([2, 1, 1 + 1e-15, 1 - 1e-15, 0.5]), np.array([1, 5, 1, 2, 1]) / 10
    assert ranked(values).tolist() == [4, 1, 2, 3, 0]
    laws = [
        factors.law_of(each, weights, 0 * factors.SCORES)
        for each in (values, values[[0, 3, 1, 2, 4]])
    ]
    assert laws[0] == pytest.approx(laws[1], abs=1e-9) and laws[0][[0, 20, -1]] == pytest.approx(
        [0.5, 1, 2]
    )


# What an earlier release pickled.


def test_a_donor_and_its_trees_from_release_0_3_open_whole():
    kept = pickle.loads((Path(__file__).parents[1] / "data/pickles/0.3.pickle").read_bytes())
    donor, tree, visits = kept["donor"], kept["tree"], kept["visits"]
    assert feller.date(donor).tree.heights == pytest.approx(tree.heights, rel=0.01)
    assert (tree.age, tree.unit, tree.tip_heights.tolist()) == (50, "year", [0, 0, 0, 13, 0, 13, 0])
    assert [(each.age, each.tips) for each in visits] == [(37, 2), (50, 5)]
    for each in (donor, tree):
        (clone,) = feller.find_clones(each, label="mark")
        assert (clone.name, [row["age"] for row in clone.to_records()]) == ("TET2", [37, 50])
    assert feller.fit(tree).onset.low >= -0.75 and donor.columns["age"] == "age"
