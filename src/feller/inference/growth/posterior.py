"""What one tree, or a pooled sample of trees, says of growth, in the tree's time unit."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median

import numpy as np

from feller.inference.growth import goodness
from feller.inference.growth.grid import Grid, Growth, Points
from feller.inference.growth.likelihood import RESOLUTION, Likelihood
from feller.inference.growth.maximum import Maximum, maximise
from feller.inference.growth.options import FitOptions
from feller.inference.growth.versions import Versions
from feller.laws import joint
from feller.numerics.arrays import Floats, rows_of
from feller.numerics.refinement import spread_points

_POINTS, _IN_THE_TAILS = 1024, 50
"""The fewest points that stand for one version's posterior, in all and outside an interval."""

_MIXED = 4
"""Several versions take so many times as many, since they are spread less evenly."""


@dataclass(frozen=True, eq=False)
class FittedTree:
    """One version's likelihood, and the dearer things that follow from it when asked for."""

    heights: Floats
    stem: float | None
    likelihood: Likelihood

    @cached_property
    def maximum(self) -> Maximum:
        return maximise(self.likelihood)

    @cached_property
    def goodness(self) -> float:
        return goodness.p_value(self.likelihood, self._times, self.maximum)

    @cached_property
    def log_likelihood(self) -> float:
        """At the maximum, from every node and in the tree's own unit."""
        density = joint.logpdf(self.maximum.frame, self._times, None)[0]
        return float(density) - len(self.heights) * math.log(self.heights.max())

    @property
    def _times(self) -> Floats:
        times = np.sort(self.heights)[None, ::-1]
        return np.asarray(np.maximum(times / times[0, 0], RESOLUTION))


@dataclass(frozen=True, eq=False)
class Posterior:
    options: FitOptions
    crown: float
    growth: Growth
    points: Points
    members: list[FittedTree]
    """A typical version of the tree; of a pool, one each of some trees spread evenly through it."""
    trees: int = 1

    @property
    def tips(self) -> int:
        return len(self.members[0].heights) + 1

    def without_decline(self) -> "Posterior":
        points = self.points._replace(mirrored=np.zeros_like(self.points.mirrored))
        return replace(self, growth=self.growth.without_decline(), points=points)


def _typical(likelihood: Likelihood, growth: Growth, weights: Floats) -> int:
    """The version that is shown and tested: the likeliest, or the median of equally likely ones."""
    if len(weights) == 1 or np.ptp(weights):
        return 0
    cdfs, rows = growth.growing / growth.growing[:, -1:], np.arange(len(weights))
    low, high = (growth.rates[rows, (cdfs < level).sum(axis=1)] for level in (0.01, 0.99))
    return goodness.typical(likelihood, low, high)


def posterior_of(versions: Versions) -> Posterior:
    """The mixture of theirs, which are all worked out at once."""
    options, heights, tops, shapes, weights, stems = versions
    times = np.sort(heights)[:, ::-1]
    likelihood, crowns = options.likelihood(times, tops, shapes), times[:, 0]
    grid = Grid(likelihood)

    count = max(_POINTS, round(_IN_THE_TAILS / (1 - options.level)))
    *levels, for_version = spread_points(count * (_MIXED if weights[1:].any() else 1))
    rows = np.cumsum(weights)[:-1].searchsorted(for_version)
    points, units = grid.points(rows, np.array(levels)), rows_of(crowns, rows)
    origins = rows_of(tops, rows) if options.origin_known else points.origin * units
    points = points._replace(
        growth=points.growth / units,
        origin=np.broadcast_to(origins, len(rows)),
        log_b=points.log_b - np.log(units),
    )

    growth = grid.growth._replace(rates=grid.growth.rates / crowns[:, None]).mixed(weights)
    row = slice(typical := _typical(likelihood, grid.growth, weights), typical + 1)
    stem = None if stems is None else float(stems[typical])
    fitted = FittedTree(rows_of(heights, row)[0], stem, likelihood.take(row))
    return Posterior(options, median(crowns.tolist()), growth, points, [fitted])
