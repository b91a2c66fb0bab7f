"""Each exact law, for each kind of model, scheme and origin, against simulated trees."""

import math
from functools import cache

import numpy as np
import pytest
from scipy import stats

from feller import BirthDeath, Genealogy
from tests.reference import laws

COUNT = 30_000
every_law = pytest.mark.parametrize("law", laws.FINITE + laws.WHOLE, ids=repr)


@cache
def simulated(law):
    trees = laws.draw(law, COUNT)
    origins = np.fmax(trees.origins, trees.crown)
    return trees, np.column_stack([origins, trees.times])


@every_law
def test_times(law):
    times = simulated(law)[1]
    for k in (1, 2, 3, 6):
        each, sample = law.time(k), times[:, k - 1]
        if (sample == sample[0]).all():
            assert (each.mean(), each.std(), each.ppf(0.3)) == (sample[0], 0, sample[0])
            continue
        assert stats.kstest(sample, each.cdf).pvalue > 1e-4
        assert each.cdf(each.ppf([1e-4, 0.3, 0.9])) == pytest.approx([1e-4, 0.3, 0.9], rel=1e-9)
        assert laws.mean_agrees(sample, each.mean())
        assert laws.mean_agrees((sample - each.mean()) ** 2, each.var())


@every_law
def test_waits(law):
    times = simulated(law)[1]
    means = law.expected_waits(oldest=5 if law.tips == math.inf else None)
    for k in (1, 3):
        wait = law.wait(k)
        assert wait.mean() == pytest.approx(means[k - 1], rel=1e-9)
        if wait.std() > 0:
            assert stats.kstest(times[:, k - 1] - times[:, k], wait.cdf).pvalue > 1e-4


@every_law
def test_conditional_times(law):
    """The conditional cdf at the simulated value is uniform."""
    times = simulated(law)[1][:40]
    for i, j in ((3, 5), (5, 3)):
        levels = [law.time(i, given=(j, row[j - 1])).cdf(row[i - 1]) for row in times]
        assert stats.kstest(levels, "uniform").pvalue > 1e-4


@every_law
def test_joint_laws_and_lineages(law):
    trees, times = simulated(law)
    for level in (0.3, 0.8):
        bounds = np.quantile(times[:, 1:], level, axis=0)
        assert laws.agrees((times[:, 1:] <= bounds).all(axis=1).mean(), law.cdf(bounds), COUNT)
    ages = np.quantile(times[:, 3], [0.2, 0.9])
    counts = trees.lineages(ages)
    for count in range(6):
        assert laws.agrees((counts == count).mean(axis=0), law.lineages_pmf(ages, count), COUNT)
    if law.tips == math.inf:
        pmf = law.lineages_pmf(ages[1], np.arange(3000))
        assert law.expected_lineages(ages[1]) == pytest.approx(pmf @ np.arange(3000))
        return
    assert laws.mean_agrees(counts, law.expected_lineages(ages))
    bounds = np.quantile(trees.heights, [0.9, 0.6, 1, 0.8, 0.9])
    assert laws.agrees((trees.heights <= bounds).all(axis=1).mean(), law.heights_cdf(bounds), COUNT)
    assert laws.mean_agrees(trees.sfs(), law.expected_sfs())
    assert laws.mean_agrees(trees.internal_length, law.expected_sfs()[2:].sum())
    assert laws.mean_agrees(times[:, 1:], law.expected_times()[1:])


@every_law
def test_the_joint_density_is_a_product_of_conditional_ones(law):
    row = simulated(law)[1][0]
    second = law.time(3, given=(2, row[1])).logpdf(row[2])
    first = 0 if law.crown else law.time(2).logpdf(row[1])
    assert law.logpdf(row[1:3]) == pytest.approx(first + second, abs=1e-9)


def test_the_comparisons_reject_a_wrong_model():
    trees, times = simulated(laws.FINITE[0])
    wrong = Genealogy(BirthDeath(1.6, 0.5), 6, origin=3, fraction=0.3)
    assert stats.kstest(times[:, 2], wrong.time(3).cdf).pvalue < 1e-4
    assert not laws.mean_agrees(trees.sfs(), wrong.expected_sfs())
    assert not laws.agrees((trees.lineages(2) == 1).mean(), wrong.lineages_pmf(2, 1), COUNT)
