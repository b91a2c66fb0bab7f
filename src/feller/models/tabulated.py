"""The clock of birth and death rates that are any functions of age."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev as polynomials
from numpy.polynomial.legendre import leggauss

from feller import checks
from feller.errors import InputError
from feller.models.piecewise import Cut, PiecewiseClock
from feller.numerics import chebyshev
from feller.numerics.arrays import Floats, Ints, Real, log_expit, quiet

Rate: TypeAlias = float | Callable[[Any], Any]

_TOLERANCE = 1e-13
_POINTS, _WEIGHTS = leggauss(chebyshev.DEGREE // 2 + 1)


def _checked(name: str, rate: Rate) -> Callable[[Floats], Floats]:
    """The rate over arrays, whether or not it was written for them."""

    def values(ages: Floats) -> Floats:
        if not callable(rate):
            return np.full(ages.shape, checks.non_negative(name, rate))
        try:
            result = np.broadcast_to(np.asarray(rate(ages), dtype=float), ages.shape)
        except (TypeError, ValueError):
            result = np.array([rate(age) for age in ages.tolist()], dtype=float)
        for bad in np.flatnonzero(~(np.isfinite(result) & (result >= 0)))[:1]:
            raise InputError(
                f"{name} must be a finite number, 0 or more, at every age up to max_age, "
                f"but is {result[bad]} at age {ages[bad]:g}"
            )
        return result

    return values


def _tabulate(rate: Callable[[Floats], Floats], max_age: float) -> chebyshev.Piecewise:
    edges = np.linspace(0, max_age, 17)
    largest = rate(chebyshev.nodes(edges[:-1], edges[1:]).ravel()).max()
    return chebyshev.interpolate(rate, edges, _TOLERANCE * largest)


class TabulatedClock(PiecewiseClock):
    """W′ is a polynomial on each piece, times e^R, where R is the growth gathered before it."""

    def __init__(self, rates: dict[str, Rate], max_age: float) -> None:
        """`rates` holds the birth and then the death rate, under the user's names for them."""
        birth, death = (_checked(name, rate) for name, rate in rates.items())
        tables = _tabulate(birth, max_age), _tabulate(death, max_age)
        edges = np.union1d(tables[0].edges, tables[1].edges)
        # Pieces are cut until the population changes by at most e² over each.
        ages = chebyshev.nodes(edges[:-1], edges[1:])
        cuts = 1 + np.abs(tables[0](ages) - tables[1](ages)).max(axis=1) * np.diff(edges) // 2
        places = np.append(0, np.cumsum(cuts))
        super().__init__(np.interp(np.arange(min(places[-1], 10**6) + 1), places, edges))
        self.horizon, self._widths = max_age, np.diff(self._edges)
        self.kinks = _rough_spots(edges, max_age)
        middles = (self._edges[:-1] + self._edges[1:])[:, None] / 2
        ages = chebyshev.nodes(self._edges[:-1], self._edges[1:])
        births, deaths = (table.extended(middles, ages) for table in tables)
        gathered = polynomials.chebint(chebyshev.series(births - deaths)[0], lbnd=-1, axis=1)
        gathered = polynomials.chebval(chebyshev.NODES, gathered.T) * self._widths[:, None] / 2
        self._log_start = np.append(0, np.cumsum(gathered[:-1, -1]))
        self._slopes = chebyshev.series(np.maximum(births, 0) * np.exp(gathered))[0]
        pieces, offsets = np.arange(len(ages))[:, None], ages - ages[:, :1]
        self._means = chebyshev.series(self._mean_slope(pieces, 0.0, offsets))[0]

    def _at(self, series: Floats, piece: Ints, offset: Real) -> Real:
        x = np.minimum(2 * offset / self._widths[piece] - 1, 1)
        return np.maximum(chebyshev.evaluate(series, piece, x), 0)

    def _mean_slope(self, piece: Ints, offset: Real, span: Real) -> Real:
        piece, offset, span = (part[..., None] for part in np.broadcast_arrays(piece, offset, span))
        return self._at(self._slopes, piece, offset + span * (_POINTS + 1) / 2) @ _WEIGHTS / 2

    def _log_slope(self, piece: Ints, offset: Real) -> Real:
        return self._log_start[piece] + np.log(self._at(self._slopes, piece, offset))

    def _log_within(self, piece: Ints, offset: Real, span: Real) -> Real:
        from_start = np.ndim(offset) == 0 and offset == 0
        mean = (
            self._at(self._means, piece, span)
            if from_start
            else self._mean_slope(piece, offset, span)
        )
        return self._log_start[piece] + np.log(mean) + np.log(span)

    @quiet
    def _offsets(self, cut: Cut, log_scale: Floats, piece: Ints, ratio: Floats) -> Real:
        """Newton's method, kept inside a bracket. Each point stops on its own."""
        gains = cut.lengths * self._at(self._means, np.arange(len(cut.starts)), cut.lengths)
        log_end = np.logaddexp(cut.log_odds, self._log_start[: len(gains)] + np.log(gains))
        share = np.exp(log_expit(-np.log(ratio) - log_scale - (log_end - cut.log_room)[piece]))
        piece, high = piece.ravel(), cut.lengths[piece].ravel()
        goal, low, offset = share.ravel() * gains[piece], np.zeros(len(high)), share.ravel() * high
        active = np.arange(len(offset))
        for _ in range(100):
            here, at = piece[active], offset[active]
            miss = at * self._at(self._means, here, at) - goal[active]
            low[active] = np.where(miss < 0, at, low[active])
            high[active] = np.where(miss > 0, at, high[active])
            guess = at - miss / self._at(self._slopes, here, at)
            inside = (guess >= low[active]) & (guess <= high[active])
            offset[active] = np.where(inside, guess, (low[active] + high[active]) / 2)
            active = active[np.abs(offset[active] - at) > np.where(inside, 1e-8, 1e-15) * at]
            if not len(active):
                break
        return offset.reshape(ratio.shape)


def _rough_spots(edges: Floats, max_age: float) -> tuple[float, ...]:
    """Where the tables were refined most: at jumps and corners of the rates."""
    widths = np.concatenate([[np.inf], np.diff(edges), [np.inf]])
    narrowest = (widths[1:-1] <= widths[2:]) & (widths[1:-1] < 0.9 * widths[:-2])
    return tuple(edges[1:][narrowest & (widths[1:-1] < 1e-4 * max_age)].tolist())
