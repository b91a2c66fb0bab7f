"""What one tree, or a pooled sample of trees, says of growth, in the tree's time unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median
from typing import NamedTuple

import numpy as np

from feller.errors import InputError
from feller.inference.estimates import quantiles
from feller.inference.growth import goodness
from feller.inference.growth.grid import Grid, Growth, Points, mixed
from feller.inference.growth.likelihood import RESOLUTION, Likelihood
from feller.inference.growth.maximum import Maximum, maximise
from feller.inference.growth.options import FitOptions
from feller.inference.growth.versions import Versions
from feller.laws import joint
from feller.numerics.arrays import Floats, rows_of
from feller.numerics.refinement import spread_points
from feller.trees.shape import is_star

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
    wait: float | None = None
    """The median time from the origin to the crown, if that is one node of one tree."""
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


class _Integrated(NamedTuple):
    likelihood: Likelihood
    grid: Grid
    crowns: Floats
    growths: list[Growth]
    points: Points
    waits: Floats


def _integrated(versions: Versions, count: int) -> _Integrated:
    """All the versions at once, with so many points among them."""
    options, heights, tops, shapes, weights, _ = versions
    times = np.sort(heights)[:, ::-1]
    if is_star(times):
        raise InputError("this is a star tree: its nodes are all of one age, so it shows no rate")
    likelihood, crowns = options.likelihood(times, tops, shapes), times[:, 0]
    grid, (*levels, for_version) = Grid(likelihood), spread_points(count)
    rows = np.cumsum(weights)[:-1].searchsorted(for_version)
    points, units = grid.points(rows, np.array(levels)), rows_of(crowns, rows)
    origins = rows_of(tops, rows) if options.origin_known else points.origin * units
    points = points._replace(
        growth=points.growth / units,
        origin=np.broadcast_to(origins, count),
        log_b=points.log_b - np.log(units),
    )
    growths = grid.growth._replace(rates=grid.growth.rates / crowns[:, None]).rows()
    return _Integrated(likelihood, grid, crowns, growths, points, points.origin - units)


def posterior_of(versions: Versions, others: Sequence[tuple[Versions, float]] = ()) -> Posterior:
    """The mixture of theirs. `others` are those of other boundaries, each with its chance."""
    options, heights, _, _, weights, stems = versions
    count = max(_POINTS, round(_IN_THE_TAILS / (1 - options.level)))
    count *= _MIXED if len(weights) > 1 or others else 1
    parts = [(versions, 1 - sum(chance for _, chance in others)), *others]
    own, *_ = each = [_integrated(one, math.ceil(count * chance)) for one, chance in parts]
    chances = np.concatenate([one.weights * chance for one, chance in parts])
    growth = mixed([row for one in each for row in one.growths], chances)
    points = Points(*map(np.concatenate, zip(*(one.points for one in each), strict=True)))

    row = slice(typical := _typical(own.likelihood, own.grid.growth, weights), typical + 1)
    stem = None if stems is None else float(stems[typical])
    fitted = FittedTree(rows_of(heights, row)[0], stem, own.likelihood.take(row))
    wait = None if options.origin_known else quantiles(own.waits, [0.5])[0]
    return Posterior(options, median(own.crowns.tolist()), growth, points, [fitted], wait)
