"""Piecewise Chebyshev approximation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from feller.errors import InputError
from feller.numerics.arrays import Floats, Real

DEGREE = 24
NODES = chebyshev.chebpts2(DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE)).T


def nodes(low: Floats, high: Floats) -> Floats:
    """The nodes of each panel, a row each, ends included."""
    points: Floats = low[:, None] + (high - low)[:, None] * (NODES + 1) / 2
    return points


def series(values: Floats) -> tuple[Floats, Floats]:
    """The coefficients through values at `nodes`, and the size of the last few: the error."""
    coefficients = values @ _TO_SERIES
    return coefficients, np.abs(coefficients[:, -3:]).max(axis=1)


def evaluate(coefficients: Floats, panel: Real, x: Real) -> Real:
    """The series of the given panels at x in [−1, 1], by Clenshaw's recurrence."""
    columns = np.ascontiguousarray(coefficients.T)
    ahead, here, twice = 0.0, 0.0, 2 * x
    for column in columns[:0:-1]:
        ahead, here = here, column[panel] + twice * here - ahead
    return columns[0][panel] + x * here - ahead


def halves(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    middle = (low + high) / 2
    return np.concatenate([low, middle]), np.concatenate([middle, high])


def stalled(error: Floats, before: Floats) -> Real:
    """Whether halving a panel left the error much the same in both halves: then it is rounding.

    A corner or a jump lies in one half only.
    """
    return np.minimum(error, np.roll(error, len(error) // 2)) > before / 8


@dataclass(frozen=True)
class Piecewise:
    """A Chebyshev series on each panel between ascending edges."""

    edges: Floats
    coefficients: Floats

    def extended(self, anchor: Real, x: Real) -> Real:
        """At x, the series of the panel that holds `anchor`: one side of a jump."""
        panel = np.searchsorted(self.edges[1:-1], anchor, side="right")
        low, high = self.edges[panel], self.edges[panel + 1]
        return evaluate(
            self.coefficients, panel, np.clip((2 * x - low - high) / (high - low), -1, 1)
        )

    def __call__(self, x: Real) -> Real:
        return self.extended(x, x)


def interpolate(f: Callable[[Floats], Floats], edges: Floats, tolerance: float) -> Piecewise:
    """Approximate f to an absolute tolerance, halving panels where it is needed.

    A jump ends up inside a panel that is 2⁻⁴⁴ of the first one's width.
    """
    low, high, before = edges[:-1], edges[1:], np.full(len(edges) - 1, np.inf)
    starts, kept = [], []
    for level in range(45):
        points = nodes(low, high)
        coefficients, error = series(f(points.ravel()).reshape(points.shape))
        tiny = high - low < 1e-14 * np.abs(high)
        done = (
            (error <= tolerance) | (stalled(error, before) & (error < 1e-7)) | tiny | (level == 44)
        )
        starts.append(low[done])
        kept.append(coefficients[done])
        if done.all():
            break
        (low, high), before = halves(low[~done], high[~done]), np.tile(error[~done], 2)
        if len(low) > 4000:
            raise InputError("a function is too rough to tabulate; smooth it, or use a Skyline")
    order = np.argsort(np.concatenate(starts))
    return Piecewise(np.append(np.concatenate(starts)[order], edges[-1]), np.vstack(kept)[order])
