"""fit_donors, with few lives and priors under which they are quick."""

import io
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import gamma

import feller
from feller import InputError, InputWarning, fit_donors, simulate_donor
from feller.batch.stem_cells import cohort
from feller.batch.stem_cells.goodness import Goodness
from feller.batch.stem_cells.likelihood import Likelihood, degree_for, terms
from feller.batch.stem_cells.posterior import Points, Posterior
from feller.batch.stem_cells.priors import Priors
from feller.batch.stem_cells.statistics import BURST, Design, clade_sizes
from feller.plots.stem_cells import cohort_figure
from feller.simulation.ancestry import ancestry, splits_after_birth
from feller.simulation.donor import newick_of
from feller.simulation.plan import Plan

PRIORS = {"pool": (3e3, 3e5), "drivers": (1, 20), "rate": (30, 120)}
QUICK = {"priors": PRIORS, "simulations": 100, "seed": 1}
FLAGS = "--prior pool=3e3,3e5 --prior drivers=1,20 --prior rate=30,120 --simulations 100 --seed 1"


def made(seed, pool=2e4, age=40, **more):
    drivers = {"driver_rate": 5 / pool, "advantage": (1, 60, 0.05)}
    return simulate_donor(
        age=age, tips=more.pop("tips", 150), pool=pool, seed=seed, **drivers | more
    )


@pytest.fixture(scope="module")
def mixed():
    donors = {f"d{seed}": made(seed).donor for seed in range(6)}
    donors["leukaemia"] = made(1, clones=[(35, 2.5)]).donor
    donors["transplant"] = made(1, bottleneck=(30, 300)).donor
    donors["large"] = made(1, pool=3e5).donor
    with pytest.warns(InputWarning, match="Left out: leukaemia, transplant, large"):
        return fit_donors(donors, priors=PRIORS, simulations=400, seed=1)


def test_the_cohort_gives_its_pool_whoever_else_is_there(mixed):
    assert mixed.pool.low < 2e4 < mixed.pool.high < 3 * mixed.pool.low
    assert all(
        each.pool.high / each.pool.low > mixed.pool.high / mixed.pool.low for each in mixed.each[:6]
    )
    assert mixed.driver_rate.low < 5 / 2e4 < mixed.driver_rate.high


def test_each_donor_that_is_left_out_has_its_reason(mixed):
    *normal, leukaemia, transplant, large = mixed.each
    assert all(each.in_cohort and each.goodness > 0.05 for each in normal)
    assert [note.tag for note in leukaemia.notes][:2] == ["not of the model", "sweep"]
    assert max(leukaemia.goodness, transplant.goodness) < 0.05 < large.goodness
    assert large.notes[0].tag == "unlike" and "the highest pool" in str(large.notes[-1])


def test_young_donors_say_little_of_advantages_and_that_is_said(mixed):
    (note,) = (each for each in mixed.each[0].notes if each.tag == "mostly prior")
    assert "mean advantage" in note.detail and "pool" not in note.detail


def test_the_keywords_make_donors_like_these(mixed):
    assert mixed.pool.low < mixed.simulation["pool"] < mixed.pool.high
    assert simulate_donor(age=40, tips=20, **mixed.simulation).tree.tips == 20
    *each, last = mixed.to_records()
    assert [row["name"] for row in each[:2]] == ["d0", "d1"] and last["tips"] == 900
    assert last["flags"].startswith(f"--pool {mixed.simulation['pool']:g} --driver-rate ")


def test_the_figure_has_each_donors_own_lineages(mixed):
    panels = cohort_figure(mixed).axes
    assert len(panels) == 4 + 9 and panels[-3].get_title("left") == "leukaemia, left out"
    (ages, own), true = panels[4].lines[-1].get_data(), made(0).tree
    assert np.abs(own - [1 + (40 - true.heights <= age).sum() for age in ages]).max() <= 6


def test_intervals_hold_for_donors_that_each_have_their_own_pool():
    pools = np.geomspace(5e3, 1e5, 30)
    donors = [made(seed, pool).tree for seed, pool in enumerate(pools)]
    with pytest.warns(InputWarning, match="Left out"):
        found = fit_donors(donors, priors=PRIORS, simulations=300, seed=2)
    value, low, high = np.log(np.array([each.pool for each in found.each]) / pools[:, None]).T
    assert ((low < 0) & (high > 0)).sum() >= 26 and np.median(high - low) < np.log(6)
    assert abs(value.mean()) < 0.15 and sum(each.goodness < 0.05 for each in found.each) <= 4
    assert (low > -np.log(2)).sum() > 15  # Half the pool, as in other units, would be seen.


def test_old_donors_tell_strong_drivers_from_weak_ones():
    def advantage(rate):
        tree = made(3, age=70, tips=120, driver_rate=1e-3, advantage=(1, rate, 0.05)).tree
        priors = {"pool": 2e4, "drivers": 20, "shape": 1, "rate": (12, 150)}
        found = fit_donors(tree, priors=priors, simulations=150, seed=1)
        assert found.pool == (2e4, 2e4, 2e4) and found.advantage == found.each[0].advantage
        assert found.advantage.low < 0.05 + 1 / rate < found.advantage.high
        return found.advantage

    weak, strong = advantage(110), advantage(15)
    assert weak.value < strong.low and weak.high < strong.value


def test_a_donor_with_several_visits_counts_once():
    simulated = made(1, age=[35, 40], tips=60)
    (one,) = fit_donors(simulated.donor, **QUICK).each
    assert (one.age, one.tips) == (40, 120) and one.pool.low < 2e4 < one.pool.high
    dated = feller.parse(
        feller.to_newick(simulated.tree, stem=True), samples=simulated.sheet, early="human"
    )
    for visits in (simulated.donor.visits, dated):
        with pytest.raises(InputError, match="parts of one donor"):
            fit_donors(visits, **QUICK)


def test_with_no_donor_of_the_model_there_is_no_estimate_for_all():
    with pytest.warns(InputWarning, match="Left out: tree 0"):
        found = fit_donors([made(1, clones=[(35, 2.5)]).tree], **QUICK)
    assert found.to_records()[-1]["pool"] is None and len(cohort_figure(found).axes) == 5


def test_a_mouse_is_told_that_the_priors_are_for_humans():
    mouse = simulate_donor(age=2, tips=50, pool=2e4, early=(50, 0.055), seed=1).tree
    with pytest.warns(InputWarning, match="priors are for human blood"):
        fit_donors(mouse, simulations=100, seed=1)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"priors": {"size": 1}}, "one of pool, drivers, shape, rate"),
        ({"priors": {"pool": (1e5, 1e4)}}, "its lowest and its highest"),
        ({"priors": {"least": (0.01, 0.1)}}, "one value"),
        ({"priors": {"drivers": (1, 1e5)}}, "cannot be simulated; narrow"),
        ({"simulations": 10}, "simulations"),
        ({"simulations": 1e9}, r"would take about [\d,]+ days"),
        ({"age": 40}, "have been read already"),
    ],
)
def test_a_bad_request_is_refused(options, said):
    with pytest.raises(InputError, match=said):
        fit_donors(made(1).tree, **options)


def test_a_tree_that_cannot_serve_is_refused():
    text = newick_of(made(1, clones=[(10, 0.4)]))
    clade = made(1, clones=[(10, 0.4)]).to_records()[0]["clade"]
    for donors, said in [
        (feller.read_donors(io.StringIO(text)), "age is not known"),
        (feller.read_donors(io.StringIO(text), age=40, clade=clade), "no random sample"),
        (made(1, age=1).donor, "growth of the embryo"),
        ([], "no donors"),
    ]:
        with pytest.raises(InputError, match=said):
            fit_donors(donors, **QUICK)


@given(st.lists(st.floats(0, 1), min_size=4, max_size=4))
def test_the_quantities_are_those_of_the_law_that_is_simulated(point):
    pool, rate, (shape, scale, least) = Priors().keywords(np.array(point)).values()
    law, found = gamma(shape, scale=1 / scale), Priors().quantities(np.array([point]))
    mean = law.expect(lb=least, conditional=True, epsabs=0)
    assert np.ravel(found) == pytest.approx([pool, mean, rate * law.sf(0.1) / law.sf(least), rate])


@given(st.lists(st.integers(0, 50), min_size=1, max_size=30), st.integers(0, 50))
def test_clades_are_the_tips_that_share_an_ancestor_after_an_age(splits, age):
    first_of = [
        min(j for j in range(i + 1) if all(s > age for s in splits[j:i]))
        for i in range(len(splits) + 1)
    ]
    assert (
        clade_sizes(np.array(splits), age).tolist()
        == np.unique(first_of, return_counts=True)[1].tolist()
    )
    assert np.isfinite(Design((50.0,), (len(splits) + 1,), 3.0).statistics(np.array(splits))).all()


def test_the_lives_have_the_splits_of_simulated_donors():
    life = Plan.of(age=[50, 60], driver_rate=1e-3).competition.run(np.random.default_rng(1))
    tips = np.repeat([50.0, 60.0], 80)
    whole = ancestry(np.random.default_rng(2), life, tips, 1e5, 0.75).splits
    after = splits_after_birth(np.random.default_rng(2), life, tips)
    assert sorted(after) == sorted(np.maximum(whole, 0)) and after.any()


def test_a_normal_likelihood_is_learned():
    rng, points = (
        np.random.default_rng(1),
        Points(Priors(), np.random.default_rng(0).random((20_000, 4))),
    )
    at = rng.random((1500, 4))
    statistics = rng.normal(at[:, [0, 0, 0, 0, 1, 1, 2, 2]], 0.1)
    learned = Likelihood.learned(at, statistics)
    logs = learned.log_at(terms(points.in_cube, degree_for(1500)), np.full((1, 8), 0.5))
    _, low, high = Posterior.of(points, logs).estimate("pool")
    assert np.log([low, high]) / np.log(300) - np.log(1e4) / np.log(300) == pytest.approx(
        [0.5 - 1.96 * 0.05, 0.5 + 1.96 * 0.05], abs=0.015
    )


def test_donors_that_differ_widen_the_interval_as_much_as_they_scatter():
    rng, grid = np.random.default_rng(1), np.linspace(-30, 30, 3000)
    for spread in (1, 2):
        logs = -((grid - rng.normal(0, spread, (400, 1))) ** 2) / 2
        assert cohort.scatter(logs) == pytest.approx(spread**2, rel=0.15)
    assert cohort.power(8, 4, 600) < cohort.power(8, 1, 600) / 3
    assert cohort.are_alike(-((grid - np.c_[[0, 1, -1, 8]]) ** 2) / 2).tolist() == [1, 1, 1, 0]
    assert cohort.are_alike(-((grid - np.c_[[0, 8]]) ** 2) / 2).all()


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in (1, 2):
        made(seed).write(f"d{seed}.nwk")
    line = f"-m feller fit-donors d1.nwk d2.nwk --mutations --early human --age 40 {FLAGS}"
    return [sys.executable, *line.split()]


def test_every_way_of_running_gives_the_same_digits_though_a_worker_is_lost(command):
    reading = {"mutations": True, "early": "human", "age": 40}
    with ThreadPoolExecutor(2) as threads:
        expected = fit_donors(
            ["d1.nwk", "d2.nwk"], executor=threads, **QUICK, **reading
        ).to_records()
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with psutil.Popen([*command, "--workers", "2", "--format", "json"], **piped) as run:
        while not (workers := run.children()) or sum(workers[0].cpu_times()[:2]) < 0.3:
            assert run.poll() is None
        os.kill(workers[0].pid, signal.SIGKILL)
        records, said = run.communicate()
    assert json.loads(records) == expected and "nothing is lost" in said
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=1, **local) as cluster, Client(cluster):
        where = ["--scheduler", cluster.scheduler_address, "--format", "json"]
        assert json.loads(subprocess.check_output([*command, *where])) == expected


def test_the_report_has_the_priors_the_flags_and_a_figure(command):
    report = subprocess.check_output([*command, "--plot", "pool.svg"], text=True)
    assert report.startswith("2 donors ") and "--prior pool=3000,300000" in report
    flags = report.splitlines()[-1].split()
    subprocess.run(
        [*command[:3], "simulate-donor", "--age=9", "--tips=9", "-o=x.nwk", *flags], check=True
    )
    assert "mean advantage (per year)" in Path("pool.svg").read_text()


def test_the_test_of_fit_keeps_its_size_and_sees_a_burst_that_is_no_great_distance():
    rng = np.random.default_rng(1)
    test = Goodness(rng.random((600, 4)), rng.normal(size=(600, 80)))
    trees = rng.normal(size=(400, 1, 80))
    assert 0.02 < np.mean([test.p_value(each) < 0.05 for each in trees]) < 0.09
    trees[:, :, BURST] = 3
    assert max(map(test.p_value, trees)) < 0.05
