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
from feller.numerics.arrays import Floats, Real, even, quiet, ranked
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


def _distances(likelihood: Likelihood, rates: Floats) -> Floats:
    """How far each version is from the law at its own rate, and the best shift for that."""
    _, counts, y, *_ = likelihood.heights(rates[:, None])
    x = (y + likelihood.table(rates[:, None], 1).shifts)[:, 0]
    below = (counts.sum() - np.cumsum(counts) + counts / 2) / (
        counts.sum() + likelihood.free_origin
    )
    entropy = below * np.log(below) + (1 - below) * np.log1p(-below)
    softplus = np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))
    return np.asarray((entropy + softplus - below * x) @ counts)


def _refitted(likelihood: Likelihood, low: Real, high: Real) -> Floats:
    """Each version's distance from its best law, whose asinh r lies near these ends."""
    u = np.broadcast_to(even(low, high, _RATES), (likelihood.versions, _RATES))
    best = peaks(u, likelihood.table(np.sinh(u), 1).values[..., 0])
    return _distances(likelihood, np.sinh(np.maximum(best, 0)))


def _of_times(likelihood: Likelihood, times: Floats, groups: int) -> Likelihood:
    ages, counts = grouped(times, groups)
    return replace(likelihood, times=ages, counts=counts)


@quiet
def typical(likelihood: Likelihood, low: Floats, high: Floats) -> int:
    """The version whose distance from the model is the median. Their rates lie between these."""
    rough = likelihood.conditional().rough()
    if likelihood.tips <= _LARGEST:
        rough = _of_times(rough, rough.times, _GROUPS)
    return int(ranked(_refitted(rough, np.arcsinh(low), np.arcsinh(high)))[len(low) // 2])


@quiet
def p_value(likelihood: Likelihood, times: Floats, best: Maximum) -> float:
    """The chance of a tree at least this far from constant growth, if growth was constant."""
    likelihood, near = likelihood.conditional(), best.near
    # No rounding can change this seed, so trees that are nearly alike get nearly the same answer.
    generator = np.random.default_rng(likelihood.tips)
    rough, groups, first = likelihood.rough(), _GROUPS, times
    if likelihood.tips > _LARGEST:
        own = best if rough is likelihood else maximise(rough)
        observed = _distances(rough, np.array([own.rate]))[0]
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
    low, high = max(near[0], 0), max(near[1], near[0] + 1e-6)
    frame, worse = likelihood.frame(best.rate, best.shift), np.zeros(0, dtype=bool)
    while worse.sum() < _ENOUGH and len(worse) < _MOST:
        # As many more as the share so far calls for.
        wanted = (_ENOUGH + 2 - worse.sum()) * (len(worse) + 2) // (worse.sum() + 1)
        drawn = simulated_times(frame, min(wanted, _MOST - len(worse)), generator)
        found = _refitted(_of_times(rough, np.vstack([first, drawn]), groups), low, high)
        if len(first):
            observed, found, first = found[0], found[1:], first[:0]
        worse = np.append(worse, found >= observed)
    if worse.sum() >= _ENOUGH:
        return float(_ENOUGH / (np.flatnonzero(worse)[_ENOUGH - 1] + 1))
    return float((worse.sum() + 1) / (len(worse) + 1))
