"""Simulated donors against exact laws, and against a pool in which every cell is followed."""

import random

import msprime
import numpy as np
import pytest
from scipy import integrate, stats

import feller
from feller import simulate_donor
from feller.models.advantages import Advantages
from feller.trees.mutations import counts_of
from tests.reference import every_cell


def donors(count, **asked):
    return [simulate_donor(**asked, seed=seed) for seed in range(count)]


def split_ages(donor):
    """The donor's age at each split after birth."""
    ages = donor.tree.age - donor.node_ages
    return ages[ages > 0]


def alike(ours, theirs):
    """In law and in mean."""
    return min(stats.ks_2samp(ours, theirs).pvalue, stats.ttest_ind(ours, theirs).pvalue) > 1e-3


@pytest.fixture(scope="module")
def far_from_full():
    return donors(500, age=40, tips=12, pool=1e12, clones=[(10, 0.3)])


def test_a_surviving_clone_has_the_papers_size(far_from_full):
    """Feller's diffusion has a birth rate of a half."""
    sizes = [each.clones[0].share * 1e12 / 2 for each in far_from_full]
    assert stats.kstest(sizes, feller.Feller(0.3).size(30).cdf).pvalue > 0.01
    assert stats.kstest(sizes, feller.Feller(0.31).size(30).cdf).pvalue < 1e-4


def test_a_surviving_clone_is_large_early_as_in_an_exact_trajectory(far_from_full):
    ours = [each.clones[0].share_at(13) * 1e12 / 2 for each in far_from_full]
    assert alike(ours, feller.Feller(0.3).trajectories([3, 30], 2000, seed=1)[:, 0])
    assert not alike(ours, feller.Feller(0.3).trajectories([3], 2000, seed=1)[:, 0])


def test_a_clones_first_split_has_the_papers_law():
    """Its first split comes long before it feels the pool."""
    swept = donors(400, age=60, tips=30, pool=1e7, clones=[(10, 0.5)])
    firsts = [split_ages(each).min() - 10 for each in swept]
    exact = 50 - feller.Genealogy(feller.Feller(0.5), 30, origin=50).simulate(3000, seed=1).crown
    assert alike(firsts, exact) and not alike(firsts, exact * 1.25)


@pytest.mark.parametrize("cells", [None, 100])
def test_a_neutral_pool_has_the_splits_of_msprime(cells):
    """A pair meets at 2/size. After a bottleneck, 1/size has 5·exp(−5t)/cells more."""
    demography, back = msprime.Demography.isolated_model([500.0]), np.linspace(17, 20, 301)
    for time in back[:-1] if cells else ():
        inverse = 1 / 1000 + 5 / cells * np.exp(-5 * (20 - time - 0.005))
        demography.add_population_parameters_change(time, initial_size=0.5 / inverse)
    demography.add_population_parameters_change(20, initial_size=500)
    samples = [msprime.SampleSet(25, time=time, ploidy=1) for time in (0, 10)]
    trees = msprime.sim_ancestry(
        samples, demography=demography, ploidy=1, num_replicates=600, random_seed=1
    )
    theirs = [times[times < 50] for times in (each.nodes_time[50:] for each in trees)]
    asked = {"age": [40, 50], "tips": 25, "pool": 1000, "bottleneck": cells and (30, cells)}
    ours = [50 - split_ages(each) for each in donors(200, **asked)]
    assert alike([len(each) for each in ours], [len(each) for each in theirs])
    assert alike([each.mean() for each in ours], [each.mean() for each in theirs])


def test_a_bottleneck_gives_shares_the_variance_of_its_drift():
    """One cell in `cells` founds the new pool, with a family of exponential size."""
    asked = {"age": 30, "tips": 2, "pool": 1e5, "clones": [(0, 0.45)], "bottleneck": (24, 50, 50)}
    clones = [each.clones[0] for each in donors(150, **asked)]
    before, after = np.transpose([each.share_at([24, 24.3]) for each in clones])
    odds = before / (1 - before) * np.exp(0.45 * 0.3)
    expected, common = odds / (1 + odds), (before > 0.2) & (before < 0.8)
    ratio = ((after - expected) ** 2 / (expected * (1 - expected)))[common].mean()
    assert common.sum() > 60 and ratio == pytest.approx(2 / 50, rel=0.4)


def test_competing_clones_are_as_when_every_cell_is_followed():
    rng, clones, theirs = random.Random(1), [(0, 0.25, "a"), (2, 0.4, "b")], []
    for _ in range(250):
        pools = every_cell.life(rng, 300, [14, 20], clones)
        ages = every_cell.splits([cell for pool in pools for cell in rng.sample(pool, 8)])
        shares = [np.mean([name in cell.drivers for cell in pools[1]]) for name in "ab"]
        theirs.append((*shares, len(ages), np.mean(ages)))

    def summaries(growth):
        made = donors(300, age=[14, 20], tips=8, pool=300, clones=[(0, 0.25), (2, growth)])
        return [
            (*(c.share for c in each.clones), len(split_ages(each)), split_ages(each).mean())
            for each in made
        ]

    assert all(map(alike, np.transpose(summaries(0.4)), np.transpose(theirs)))
    assert not all(map(alike, np.transpose(summaries(0.5)), np.transpose(theirs)))


def test_drivers_are_as_when_every_cell_is_followed():
    rng, theirs = random.Random(1), []
    for _ in range(250):
        sample = rng.sample(every_cell.life(rng, 300, [25], (), 0.01, 0.15)[0], 15)
        drivers = [each for cell in sample for each in cell.drivers]
        theirs.append((len(drivers), len(set(drivers)), len(every_cell.splits(sample))))

    def summaries(rate):
        made = donors(250, age=25, tips=15, pool=300, driver_rate=rate, advantage=0.15)
        return [
            (sum(c.tips for c in each.clones), len(each.clones), len(split_ages(each)))
            for each in made
        ]

    assert all(map(alike, np.transpose(summaries(0.01)), np.transpose(theirs)))
    assert not all(map(alike, np.transpose(summaries(0.015)), np.transpose(theirs)))


def test_rare_drivers_reach_their_expected_share():
    """While they are rare, their share is the rate times ∫ exp(advantage × time)."""
    made = donors(12, age=20, tips=5000, pool=5e5, driver_rate=0.001, advantage=0.1)
    odds = 0.001 * np.expm1(0.1 * 20) / 0.1
    carriers = np.mean([np.mean(np.array(each.sheet["driver"]) != "none") for each in made])
    assert carriers == pytest.approx(-np.expm1(-odds), rel=0.05)


def test_the_advantages_have_their_gamma_law():
    law, gamma = Advantages.of(None), stats.gamma(0.47, scale=1 / 34)
    drawn = law.draw(np.random.default_rng(1), 20_000)
    assert stats.kstest(drawn, lambda x: 1 - gamma.sf(x) / gamma.sf(0.05)).pvalue > 0.01
    mean = integrate.quad(lambda x: x * gamma.pdf(x), 0.05, 5)[0] / gamma.sf(0.05)
    assert law.mean == pytest.approx(mean, rel=1e-3)


def test_counts_have_their_rate_dispersion_sensitivity_and_clock():
    clones = [
        {"onset": 10, "growth": 0.5, "clock_factor": 2, "name": "A"},
        {"onset": 20, "growth": 0.95, "parent": "A", "name": "B"},
    ]
    asked = {"age": [28, 32], "tips": 40, "pool": 1e5, "clones": clones, "mutation_rate": 20}
    burdens = {}
    for each in donors(60, **asked, dispersion=3):
        branches = counts_of(each.donor).branches
        depths = dict(zip(branches.labels, branches.depths()[branches.tips], strict=True))
        rows = zip(each.sheet["tip"], each.sheet["age"], each.sheet["driver"], strict=True)
        for key, tip in {(age, driver): tip for tip, age, driver in rows}.items():
            burdens.setdefault(key, []).append(depths[tip])
    errors = []
    for (age, driver), depths in burdens.items():
        mean = 50 + 20 * age + (0 if driver == "none" else 20 * (age - 10))
        errors += [(depth - mean) / np.sqrt(3 * mean) for depth in depths]
    assert len(burdens) == 6 and stats.kstest(errors, "norm").pvalue > 0.01

    dim = simulate_donor(age=60, tips=300, pool=1e9, sensitivity=(0.5, 1), seed=1)
    branches = counts_of(dim.donor).branches
    found = dict(zip(dim.sheet["tip"], dim.sheet["sensitivity"], strict=True))
    seen, counts = [found[tip] for tip in branches.labels], branches.length[branches.tips]
    assert np.polyfit(seen, counts, 1)[0] == pytest.approx(17 * 60 + 25, rel=0.05)
