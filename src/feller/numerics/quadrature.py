"""Integrals over the whole line of many peaked functions at once, given as logarithms.

The integrands here can be 10⁻⁶ wide, anywhere within ±690, and 10⁻³⁰⁰ high. SciPy's rules must
be told where such a peak is and give no running integral, so this module finds the peak first,
then applies Clenshaw–Curtis panels.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev as polynomials

from feller.errors import InputError
from feller.numerics import chebyshev
from feller.numerics.arrays import Floats, Ints, Real, quiet

LogIntegrand = Callable[[Floats, Ints], Floats]
"""log f(u, row) over flat arrays: row says which of the functions is meant."""

REACH = 690.0
"""How far the line is followed in either direction: e^REACH is still a float."""

UNRESOLVED = (
    "this law is too narrow or too rough to integrate in double precision; use less extreme "
    "rates, ages or sampling, or estimate the value with simulate()"
)

_TOLERANCE = 1e-10
_START = np.array([-REACH, -150, -40, -12, -4, 0, 4, 12, 40, 150, REACH - 10, REACH])
_AREAS = polynomials.chebval(1, polynomials.chebint(np.eye(chebyshev.DEGREE + 1), lbnd=-1))
_NO_SEEDS = np.empty(0)


@dataclass(frozen=True)
class Panels:
    """On [low, high], function `row` is exp(log_scale) times a Chebyshev series."""

    row: Ints
    low: Floats
    high: Floats
    log_scale: Floats
    coefficients: Floats

    @quiet
    def log_masses(self) -> Floats:
        area = np.maximum(self.coefficients @ _AREAS, 0) * (self.high - self.low) / 2
        masses: Floats = self.log_scale + np.log(area)
        return masses


def _totals(rows: int, row: Ints, log_values: Floats) -> Floats:
    totals = np.full(rows, -np.inf)
    np.logaddexp.at(totals, row, log_values)
    return totals


def _on_grid(log_f: LogIntegrand, u: Floats, row: Ints) -> Floats:
    return log_f(u.ravel(), np.repeat(row, u.shape[1])).reshape(u.shape)


def _survey(log_f: LogIntegrand, rows: int, seeds: Floats) -> tuple[Ints, Floats, Floats]:
    """Close in on each peak. The points tried on the way, in order, are graded towards it."""
    grid = [np.broadcast_to(part, (rows, part.shape[-1])) for part in (_START, seeds)]
    row, u = np.arange(rows), np.sort(np.clip(np.hstack(grid), -REACH, REACH))
    values = _on_grid(log_f, u, row)
    tried = [(np.repeat(row, u.shape[1]), u.ravel(), values.ravel())]
    for _ in range(40):
        peak = np.take_along_axis(u, values.argmax(axis=1)[:, None], axis=1)
        left, right = (u < peak).sum(axis=1) - 1, (u <= peak).sum(axis=1)
        around = np.clip(np.stack([left, values.argmax(axis=1), right], 1), 0, u.shape[1] - 1)
        u, values = np.take_along_axis(u, around, 1), np.take_along_axis(values, around, 1)
        steep = (values.min(axis=1) < values[:, 1] - 12) & (u[:, 2] - u[:, 0] > 1e-11)
        if not steep.any():
            break
        row, u, values = row[steep], u[steep], values[steep]
        new = u[:, [0, 2]] + (u[:, [1]] - u[:, [0, 2]]) * 0.6
        found = _on_grid(log_f, new, row)
        tried.append((np.repeat(row, 2), new.ravel(), found.ravel()))
        u, values = np.insert(u, [1, 2], new, axis=1), np.insert(values, [1, 2], found, axis=1)
    row, u, values = map(np.concatenate, zip(*tried, strict=True))
    order = np.lexsort((u, row))
    return row[order], u[order], values[order]


@quiet
def cover(log_f: LogIntegrand, rows: int, seeds: Floats = _NO_SEEDS, depth: float = 0) -> Panels:
    """Panels that give each integral to ten digits, and each tail that holds e^−depth of it.

    `seeds` are points known to matter, such as kinks: one list, or a row for each function.
    """
    row, u, values = _survey(log_f, rows, seeds)
    peaks = np.full(rows, -np.inf)
    np.maximum.at(peaks, row, values)
    edge = np.maximum(values[:-1], values[1:])
    keep = (row[:-1] == row[1:]) & (u[:-1] < u[1:]) & (edge - peaks[row[1:]] > -depth - 36)
    row, low, high = row[1:][keep], u[:-1][keep], u[1:][keep]
    before, settled, parts = np.full(len(row), np.inf), np.full(rows, -np.inf), []
    while True:
        values = _on_grid(log_f, chebyshev.nodes(low, high), row)
        scale = values.max(axis=1, initial=-np.finfo(float).max)
        coefficients, error = chebyshev.series(np.exp(values - scale[:, None]))
        masses = Panels(row, low, high, scale, coefficients).log_masses()
        totals = np.logaddexp(settled, _totals(rows, row, masses))[row]
        floor = totals - depth - np.log(high - low)
        error *= np.exp(np.minimum(scale - np.maximum(values.min(axis=1), floor), 700))
        done = ~(error > np.maximum(_TOLERANCE, 1e-15 * np.abs(scale)))
        # Beside the edge of a support, the rounding of the age itself is all that is left.
        slight = (np.ptp(values, axis=1) < 1) & (np.log(error) + masses < totals - 28)
        done |= chebyshev.stalled(error, before) & ((error < 1e-7) | slight)
        done |= high - low < 1e-14 * (1 + np.abs(low))
        parts.append((row[done], low[done], high[done], scale[done], coefficients[done]))
        if done.all():
            return Panels(*map(np.concatenate, zip(*parts, strict=True)))
        settled = np.logaddexp(settled, _totals(rows, row[done], masses[done]))
        row, before = np.tile(row[~done], 2), np.tile(error[~done], 2)
        low, high = chebyshev.halves(low[~done], high[~done])
        if np.bincount(row).max() > 3000:
            raise InputError(UNRESOLVED)


@quiet
def log_integrals(log_f: LogIntegrand, rows: int, seeds: Floats = _NO_SEEDS) -> Floats:
    """log ∫ f du for each row, and inf where f does not fall as u → ∞."""
    panels = cover(log_f, rows, seeds)
    totals = _totals(rows, panels.row, panels.log_masses())
    open_ended = panels.row[panels.high == REACH]
    if open_ended.size:
        ends = _on_grid(log_f, np.tile(_START[-2:], (len(open_ended), 1)), open_ended)
        decay = (ends[:, 0] - ends[:, 1]) / 10
        rest = np.where(decay > 1e-9, ends[:, 1] - np.log(decay), np.inf)
        rest[ends[:, 1] < totals[open_ended] - 40] = -np.inf
        totals[open_ended] = np.logaddexp(totals[open_ended], rest)
    return totals


class Tail:
    """The mass of one density below any point, to full relative precision, and its inverse."""

    @quiet
    def __init__(self, panels: Panels, *, mirrored: bool = False) -> None:
        """Mirrored, it is the tail of −u: the upper tail of the density."""
        low, high, coefficients = panels.low, panels.high, panels.coefficients
        if mirrored:
            low, high = -high, -low
            coefficients = coefficients * (-1.0) ** np.arange(coefficients.shape[1])
        order = np.argsort(low)
        self._low, self._high = low[order], high[order]
        running = np.logaddexp.accumulate(panels.log_masses()[order])
        self._before = np.exp(np.append(-np.inf, running[:-1]) - running[-1])
        self._scale = np.exp(panels.log_scale[order] - running[-1]) * (self._high - self._low) / 2
        self._integrals = polynomials.chebint(coefficients[order], lbnd=-1, axis=1)

    def _mass(self, panel: Real, x: Real) -> Real:
        terms = np.cos(np.arccos(x)[..., None] * np.arange(self._integrals.shape[1]))
        inside = np.where(x > -1, (terms * self._integrals[panel]).sum(axis=-1), 0)
        return self._before[panel] + self._scale[panel] * np.maximum(inside, 0)

    def mass(self, u: Real) -> Real:
        panel = np.searchsorted(self._low[1:], u, side="right")
        low, high = self._low[panel], self._high[panel]
        x = np.clip((2 * u - low - high) / (high - low), -1, 1)
        return np.minimum(self._mass(panel, x), 1.0)

    def point(self, mass: Real) -> Real:
        panel = np.searchsorted(self._before[1:], mass, side="left")
        x = np.zeros(np.shape(mass))
        for level in range(1, 53):
            x = x + np.where(self._mass(panel, x) < mass, 1, -1) * 0.5**level
        return self._low[panel] + (self._high[panel] - self._low[panel]) * (x + 1) / 2
