"""What clocks share when the rates are given piece by piece."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from feller.errors import InputError
from feller.models.base import Clock
from feller.numerics.arrays import Floats, Ints, Real, log_expit, quiet
from feller.numerics.compiled import compiled

MAX_PIECES = 2000


@dataclass(frozen=True)
class Cut:
    """The pieces that lie below a top, the last of them cut short there."""

    starts: Floats
    lengths: Floats
    log_odds: Floats
    """log W at each start."""
    log_z: Floats
    """At each start, and at the top."""
    log_room: Floats
    """log(1 − W(start)/W(top))."""


class PiecewiseClock(Clock):
    """W is built from its gain over parts of pieces, with no subtraction."""

    def __init__(self, edges: Floats) -> None:
        if len(edges) > MAX_PIECES + 1:
            raise InputError(
                f"the rates take {len(edges) - 1:,} pieces, over the limit of {MAX_PIECES:,}; "
                "use fewer breaks, smoother rates or a lower max_age"
            )
        self._edges = edges
        self._last_cut: tuple[float, Cut] | None = None

    @abstractmethod
    def _log_within(self, piece: Ints, offset: Real, span: Real) -> Real:
        """The log gain of W over a span that starts `offset` into a piece and stays in it."""

    @abstractmethod
    def _log_slope(self, piece: Ints, offset: Real) -> Real:
        """log W′."""

    @abstractmethod
    def _offsets(self, cut: Cut, log_scale: Floats, piece: Ints, ratio: Floats) -> Floats:
        """How far into its piece each point lies.

        Its gain to the end of the piece, over its gain from the start, is
        exp(log_scale)·ratio·W(end)/room.
        """

    @cached_property
    @quiet
    def _log_between(self) -> Floats:
        """Item [i, j] is the log gain from edge i to edge j."""
        pieces = np.arange(len(self._edges) - 1)
        gains = self._log_within(pieces, 0.0, np.diff(self._edges))
        rows = np.where(pieces >= np.arange(len(self._edges))[:, None], gains, -np.inf)
        return np.logaddexp.accumulate(np.insert(rows, 0, -np.inf, axis=1), axis=1)

    def _piece(self, age: Real) -> Real:
        return np.searchsorted(self._edges[1:-1], age, side="left")

    @quiet
    def _log_gain(self, age: Real, span: Real) -> Real:
        young, old, edges = self._piece(age), self._piece(age + span), self._edges
        head = np.where(old > young, edges[young + 1] - age, span)
        tail = np.where(old > young, np.maximum(span - (edges[old] - age), 0), 0.0)
        ends = self._log_within(young, age - edges[young], head), self._log_within(old, 0.0, tail)
        return np.logaddexp(np.logaddexp(*ends), self._log_between[young + 1, old])

    @quiet
    def log_odds(self, age: Real) -> Real:
        piece = self._piece(age)
        within = self._log_within(piece, 0.0, age - self._edges[piece])
        return np.logaddexp(self._log_between[0, piece], within)

    @quiet
    def log_z(self, age: Real, span: Real) -> Real:
        log_odds = self.log_odds(age)
        return np.fmax(log_expit(self._log_gain(age, span) - log_odds) - log_odds, -np.inf)

    @quiet
    def log_speed(self, age: Real) -> Real:
        piece = self._piece(age)
        speed = self._log_slope(piece, age - self._edges[piece]) - 2 * self.log_odds(age)
        return np.where(speed < np.inf, speed, -np.inf)

    def _cut(self, top: float) -> Cut:
        if (last := self._last_cut) and last[0] == top:
            return last[1]
        starts = self._edges[self._edges < top]
        log_odds = self.log_odds(starts)
        log_z = np.append(self.log_z(starts, top - starts), -np.inf)
        log_room = log_expit(self._log_gain(starts, top - starts) - log_odds)
        cut = Cut(starts, np.diff(starts, append=top), log_odds, log_z, log_room)
        self._last_cut = top, cut
        return cut

    @quiet
    def ages(self, top: float, log_scale: Floats, y: Floats) -> Floats:
        cut, piece = self._cut(top), np.empty(y.shape, np.int64)
        _locate(np.exp(cut.log_z - log_scale), y, piece)
        ages = self._offsets(cut, log_scale, piece, y)
        ages += cut.starts.take(piece)
        return ages


@compiled
def _locate(thresholds: Floats, y: Floats, piece: Ints) -> None:
    """Find each y's piece among descending thresholds, and turn y into `ratio`."""
    for row in range(len(y)):
        edges = thresholds[row if len(thresholds) > 1 else 0]
        for column in range(y.shape[1]):
            value, found, size = min(y[row, column], 1e30), 0, len(edges) - 1
            while size > 1:
                half = size // 2
                found += half * (edges[found + half] > value)
                size -= half
            piece[row, column] = found
            y[row, column] = (value - edges[found + 1]) / (1 - value / edges[found])
