"""A test of constant growth: Anderson and Darling's statistic, with a parametric bootstrap.

It reads the node ages alone, so a table of times is tested like a tree.
"""

import math
from dataclasses import replace

import numpy as np

from feller.inference.growth.likelihood import Likelihood
from feller.inference.growth.maximum import Maximum, maximise, peaks
from feller.laws.frame import Frame
from feller.laws.simulation import fill
from feller.numerics.arrays import Floats, quiet
from feller.numerics.binning import grouped

_ENOUGH, _MOST = 100, 999
"""Simulation stops at this many worse trees, or this many in all (Besag and Clifford 1991). The
error of a p-value is then at most 0.04, and 0.007 near 0.05."""

_LARGEST = 300
"""The statistic's law has settled by this many tips, so larger trees are not simulated."""

_GROUPS = 18
"""Up to that size, the tree and those simulated are judged alike on this many groups of ages."""

_RATES = 5
"""At which each simulated tree is refitted."""


def simulated_times(frame: Frame, count: int, generator: np.random.Generator) -> Floats:
    heights = np.empty((count, int(frame.scheme.draws) + frame.fixed - 1))
    fill(frame, generator, heights, np.empty(count))
    heights.sort()
    return heights[:, ::-1]


@quiet
def distances(likelihood: Likelihood, rates: Floats) -> Floats:
    """How far each version is from the law at its own rate, and the best shift for that."""
    _, counts, y, _ = likelihood.heights(rates[:, None])
    x = (y + likelihood.table(rates[:, None], 1).shifts)[:, 0]
    below = (counts.sum() - np.cumsum(counts) + counts / 2) / (
        counts.sum() + likelihood.free_origin
    )
    entropy = below * np.log(below) + (1 - below) * np.log1p(-below)
    softplus = np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))
    return np.asarray((entropy + softplus - below * x) @ counts)


def _refitted(likelihood: Likelihood, times: Floats, groups: int, u: Floats) -> Floats:
    """The distance of each row of times from the law that fits it best, near the rates sinh u."""
    ages, counts = grouped(times, groups)
    each = replace(likelihood, times=ages, counts=counts)
    values = each.table(np.tile(np.sinh(u), (len(ages), 1)), 1).values[..., 0]
    return distances(each, np.sinh(np.maximum(peaks(u, values), 0)))


@quiet
def p_value(likelihood: Likelihood, times: Floats, best: Maximum) -> float:
    """The chance of a tree at least this far from constant growth, if growth was constant."""
    likelihood, near = likelihood.conditional(), best.near
    # No rounding can change this seed, so trees that are nearly alike get nearly the same answer.
    generator = np.random.default_rng(likelihood.tips)
    rough, groups, first = likelihood.rough(), _GROUPS, times
    if likelihood.tips > _LARGEST:
        own = best if rough is likelihood else maximise(rough)
        observed = distances(rough, np.array([own.rate]))[0]
        likelihood, groups, first = (
            likelihood.with_tips(_LARGEST),
            _LARGEST,
            np.empty((0, _LARGEST - 1)),
        )
        centre, wider = math.asinh(best.rate), math.sqrt(times.size / _LARGEST)
        near = (
            centre - min(wider * (centre - near[0]), 3),
            centre + min(wider * (near[1] - centre), 3),
        )
    u = np.linspace(max(near[0], 0), max(near[1], near[0] + 1e-6), _RATES)
    frame, worse = likelihood.frame(best.rate, best.shift), np.zeros(0, dtype=bool)
    while worse.sum() < _ENOUGH and len(worse) < _MOST:
        # As many more as the share so far calls for.
        wanted = (_ENOUGH + 2 - worse.sum()) * (len(worse) + 2) // (worse.sum() + 1)
        drawn = simulated_times(frame, min(wanted, _MOST - len(worse)), generator)
        found = _refitted(rough, np.vstack([first, drawn]), groups, u)
        if len(first):
            observed, found, first = found[0], found[1:], first[:0]
        worse = np.append(worse, found >= observed)
    if worse.sum() >= _ENOUGH:
        return float(_ENOUGH / (np.flatnonzero(worse)[_ENOUGH - 1] + 1))
    return float((worse.sum() + 1) / (len(worse) + 1))
