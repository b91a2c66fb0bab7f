"""The versions of a tree that a fit averages over: draws of its dates, or shapes of its growth."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from feller.inference.growth.grid import log_mass
from feller.inference.growth.options import FitOptions
from feller.inference.growth.shapes import CONSTANT, Shape
from feller.numerics.arrays import Floats, ranked

_NEGLIGIBLE = 1e-3
"""A shape with less of the posterior than this is left out."""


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
