"""The versions of a tree that a fit averages over: draws of its dates, or shapes of its growth."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from feller.inference.dating.donor import DatedDonor
from feller.inference.growth.grid import log_mass
from feller.inference.growth.options import FitOptions
from feller.inference.growth.shapes import CONSTANT, Shape
from feller.numerics.arrays import Floats, ranked, rows_of

_NEGLIGIBLE = 1e-3
"""A shape with less of the posterior than this is left out."""

_LEAST_MOVED = 3
"""The fewest versions that stand for another boundary."""


class Versions(NamedTuple):
    """Each array has a row for each version, or one row for them all. The likeliest come first."""

    options: FitOptions
    heights: Floats
    tops: Floats
    """The origin, or its upper bound."""
    shapes: Shape
    weights: Floats
    stems: Floats | None = None
    """Where the counts say how long the stem is."""

    def moved(self, clade: DatedDonor, other: DatedDonor, chance: float) -> "Versions":
        """Some of a clade's, as they would be for a clade just above or below it.

        A node that only the other has keeps its mean distance from the first clade's crown.
        """
        count = max(math.ceil(chance * len(self.weights)), _LEAST_MOVED)
        rows = np.cumsum(self.weights).searchsorted((np.arange(count) + 0.499) / count)
        drawn = rows_of(self.heights, rows)
        heights = np.maximum(drawn.max(axis=1, keepdims=True) + other.heights - clade.crown, 0)
        _, theirs, ours = np.intersect1d(other.node_ids, clade.node_ids, return_indices=True)
        heights[:, theirs] = drawn[:, ours]
        tops = np.minimum(heights.max(axis=1) + (other.stem or math.inf), other.top)
        shapes = self.shapes.take(rows)
        return Versions(self.options, heights, tops, shapes, np.full(count, 1 / count))


def of_exact_dates(heights: Floats, options: FitOptions) -> Versions:
    times, tops = np.sort(heights)[None, ::-1], np.array([options.top])
    if not options.is_logistic:
        return Versions(options, heights[None], tops, CONSTANT, np.ones(1))
    likelihood = options.likelihood(times, tops, CONSTANT)
    shapes, _, log_weights = options.shapes(
        times[0],
        lambda shapes: log_mass(replace(likelihood, shape=shapes.in_units_of(times[0, 0]))),
    )
    weights = np.exp(log_weights - log_weights.max())
    kept = ranked(-weights)[: np.count_nonzero(weights > _NEGLIGIBLE)]
    weights = weights[kept] / weights[kept].sum()
    return Versions(options, heights[None], tops, shapes.take(kept), weights)
