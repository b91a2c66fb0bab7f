"""The posterior of each version of a tree, by quadrature. Ages are in units of its crown."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from feller.inference.growth.likelihood import Likelihood, Table
from feller.inference.growth.shapes import CONSTANT
from feller.inference.growth.size_known import KnownFraction
from feller.numerics.arrays import Bools, Floats, Ints, Real, even, log_difference, log_sum, quiet
from feller.numerics.compiled import compiled
from feller.numerics.refinement import refinement

_DROP = 14.0
"""The posterior is followed until its log density has fallen by this much."""

_COARSE, _RATES, _SHIFTS = 13, 30, 14
"""The sizes of the grids on which the likelihood is computed. With them, the ends of an interval
agree with plain quadrature to 0.2%."""

_MOST_NARROWINGS = 16

_RATES_OF_MANY, _DROP_OF_MANY = 18, 7.0
"""For each of several versions, whose errors then average out: its rates, and the fall at a rate of
0 beyond which it has no mass below that."""

_FINER_RATES, _FINER_SHIFTS = 12, 6
"""Between those points the density is interpolated, at so many times as many."""


class Growth(NamedTuple):
    """The posterior of the growth rate, on a grid of rates that are 0 or more."""

    rates: Floats
    growing: Floats
    """P(0 ≤ growth ≤ rate)."""
    declining: Floats
    """P(−rate ≤ growth ≤ 0), where declines are part of the model."""
    deathless: Floats
    """P(growth ≤ rate, and the death rate is 0), where death is part of the model."""
    steady: Real
    """The mass that the likelihood puts below 0, where they are not."""

    def without_decline(self) -> "Growth":
        kept = 1 - self.declining[-1]
        none = np.zeros(len(self.rates))
        return Growth(self.rates, self.growing / kept, none, self.deathless / kept, self.steady)

    def rows(self) -> list["Growth"]:
        """From one whose arrays have a row for each version."""
        return list(map(Growth._make, zip(*self, strict=True)))


def mixed(growths: Sequence[Growth], weights: Floats) -> Growth:
    """The weights add up to 1."""
    if len(growths) == 1:
        return growths[0]
    pooled = np.sort(np.concatenate([each.rates for each in growths]))
    rates = pooled[np.linspace(0, len(pooled) - 1, _RATES * _FINER_RATES).astype(np.int64)]
    cdfs = np.zeros((3, len(rates)))
    for growth, weight in zip(growths, weights, strict=True):
        for total, cdf in zip(cdfs, growth[1:4], strict=True):
            if cdf[-1]:
                total += weight * np.interp(rates, growth.rates, cdf)
    return Growth(rates, cdfs[0], cdfs[1], cdfs[2], weights @ [each.steady for each in growths])


class Points(NamedTuple):
    """Equally likely points of the posterior, given that the population did not decline."""

    growth: Floats
    origin: Floats
    log_b: Floats
    mirrored: Bools
    """Whether a decline at the same rate gives the same law."""
    fullness: Floats
    """As `Shape.fullness` gives it."""


def _running(density: Floats) -> Floats:
    """The trapezoid rule's running sum along the last axis, at a step of 1."""
    total: Floats = np.cumsum(density, axis=-1) - (density + density[..., :1]) / 2
    return total


def _step(grid: Floats) -> Floats:
    return grid[..., 1] - grid[..., 0]


def _log_marginal(u: Floats, table: Table, log_sums: Floats | None = None) -> Floats:
    """The log density of u, from the sums over the shifts."""
    log_sums = log_sum(table.values) if log_sums is None else log_sums
    values = log_sums + np.log(_step(table.shifts) * np.cosh(u)) + table.log_prior
    return np.asarray(np.fmax(values, -np.inf))


def narrowed(u: Floats, values: Floats, drop: float) -> tuple[Floats, Floats, int]:
    """Each row's range that is within `drop` of its peak, and the fewest points in any of them."""
    is_kept = values >= values.max(axis=1, keepdims=True) - drop
    first, from_the_end = is_kept.argmax(axis=1), is_kept[:, ::-1].argmax(axis=1)
    rows, last = np.arange(len(u)), u.shape[1] - 1
    low, high = np.maximum(first - 1, 0), np.minimum(last - from_the_end + 1, last)
    return u[rows, low], u[rows, high], int(is_kept.sum(axis=1).min())


def _resolve(
    likelihood: Likelihood, count: int, *, declines: bool = False, prior: bool = True
) -> tuple[Floats, Table]:
    """An even grid of `count` values of u that resolves each peak, found by way of coarse ones."""
    furthest = np.arcsinh(likelihood.steepest_decline() if declines else likelihood.fastest())
    low, high = np.minimum(furthest, 0), np.maximum(furthest, 0)
    rough = likelihood.rough()
    for _ in range(_MOST_NARROWINGS):  # The best shift is enough to show where the mass lies.
        u = even(low, high, _COARSE)
        best = rough.table(np.sinh(u), 1)
        values = np.fmax(best.values[..., 0] + np.log(np.cosh(u)) + best.log_prior, -np.inf)
        low, high, kept = narrowed(u, values, _DROP)
        if kept > 1:
            break
    for _ in range(_MOST_NARROWINGS):
        u = even(low, high, count)
        table = likelihood.table(np.sinh(u), _SHIFTS, prior=prior)
        low, high, kept = narrowed(u, _log_marginal(u, table), _DROP)
        if kept > count // 3:
            break
    return u, table


@quiet
def log_mass(
    likelihood: Likelihood, count: int = _COARSE, *, declines: bool = False, prior: bool = True
) -> Floats:
    """Each version's mass before it is normalised, over the rates above 0 or over those below."""
    u, table = _resolve(likelihood, count, declines=declines, prior=prior)
    values = _log_marginal(u, table, _conditionals(table)[0] if count > _COARSE else None)
    peaks = values.max(axis=1)
    density = np.maximum(np.exp(values - peaks[:, None]) @ refinement(count, 6), 0)
    masses: Floats = peaks + np.log(_running(density)[:, -1] * _step(u) / 6)
    return masses


def _conditionals(table: Table) -> tuple[Floats, Floats]:
    """For each rate, the log of the sum over shifts, and the shift's cdf on a finer grid."""
    peaks = table.values.max(axis=-1, keepdims=True)
    falls = np.maximum(table.values - peaks, -200).reshape(-1, _SHIFTS)
    running = _running(np.exp(falls @ refinement(_SHIFTS, _FINER_SHIFTS)))
    running = running.reshape(*peaks.shape[:-1], -1)
    return peaks[..., 0] + np.log(running[..., -1] / _FINER_SHIFTS), running / running[..., -1:]


@compiled
def _inverse(cdfs: Floats, rows: Ints, levels: Floats) -> Floats:
    """Where along its row of cdfs each level lies, as a share of the row."""
    shares, last = np.empty(len(rows)), cdfs.shape[1] - 1
    for i in range(len(rows)):
        row, low, high = rows[i], 0, last
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if cdfs[row, middle] <= levels[i] else (low, middle)
        below, above = cdfs[row, low], cdfs[row, high]
        shares[i] = (low + max(levels[i] - below, 0.0) / max(above - below, 1e-300)) / last
    return shares


class Grid:
    """The rate is sinh u on an even grid of u, and each rate has its own even grid of shifts.

    Mass that the likelihood puts past a bound (growth or death below 0) is held on the bound. To
    cut it off instead would make intervals miss a truth that lies near the bound.
    """

    @quiet
    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood, sized = likelihood, isinstance(likelihood, KnownFraction)
        is_one = likelihood.versions == 1
        count, drop = (_RATES, _DROP) if is_one else (_RATES_OF_MANY, _DROP_OF_MANY)
        u, table = _resolve(likelihood, 3 * count if sized else count)
        self._u, self._shifts = u, table.shifts[..., [0, -1]]
        log_sums, self._conditional = _conditionals(table)
        log_masses = _log_marginal(u, table, log_sums)
        if isinstance(likelihood, KnownFraction):
            log_masses = self._hold_death_at_zero(likelihood, table, log_masses)
        peaks = log_masses.max(axis=1)
        density = np.exp(log_masses - peaks[:, None]) @ refinement(u.shape[1], _FINER_RATES)
        density = np.maximum(density, 0)
        rates = np.sinh(even(u[:, 0], u[:, -1], density.shape[1]))
        growing, parts, steady = _running(density), np.zeros((2, *rates.shape)), np.zeros(len(u))
        if sized:
            for part, shares in zip(parts, (self._mirror_shares(), self._held), strict=True):
                rows = zip(rates, np.sinh(u), shares, strict=True)
                part[:] = _running(density * [np.interp(*row) for row in rows])
        elif len(near := np.flatnonzero((u[:, 0] == 0) & (log_masses[:, 0] > peaks - drop))):
            declining = replace(likelihood.take(near), shape=CONSTANT)  # No decline levels off.
            below = log_mass(declining, _RATES_OF_MANY, declines=True) - peaks[near]
            steady[near] = np.exp(np.minimum(below, 600)) * _FINER_RATES / _step(u[near])
        total = growing[:, -1:] + parts[0, :, -1:] + steady[:, None]
        cdfs = growing / total, parts[0] / total, parts[1] / total
        self.growth = Growth(rates, *cdfs, steady / total[:, 0])
        """With a row for each version."""

    @property
    def _held(self) -> Floats:
        """At each rate, the share of the mass that is held at the lowest shift."""
        return self._conditional[..., 0]

    def _hold_death_at_zero(
        self, likelihood: KnownFraction, table: Table, log_masses: Floats
    ) -> Floats:
        """Spread the mass of negative death rates along the line of pure birth."""
        rates = np.sinh(self._u)
        on_line = np.isclose(table.shifts[..., 0], likelihood.lowest(rates), rtol=1e-9)
        line = table.values[..., 0] + table.log_prior + np.log(np.cosh(self._u) * (rates > 0))
        line = np.where(on_line, np.fmax(line, -np.inf), -np.inf)
        if line.max() == -np.inf:
            return log_masses
        inside = log_mass(likelihood.as_fraction(), 2 * _RATES)
        everywhere = log_mass(likelihood.unbounded(), _RATES)
        scale = log_difference(everywhere, inside) - inside + log_sum(log_masses) - log_sum(line)
        line = np.fmax(line + scale[:, None], -np.inf)
        totals: Floats = np.logaddexp(log_masses, line)
        held = np.nan_to_num(np.exp(line - totals))[..., None]
        self._conditional = held + (1 - held) * self._conditional
        return totals

    def _mirror_shares(self) -> Real:
        shifts = even(self._shifts[..., 0], self._shifts[..., 1], self._conditional.shape[-1])
        middles = (shifts[..., 1:] + shifts[..., :-1]) / 2
        mirrored = self._likelihood.has_mirror(np.sinh(self._u)[..., None], middles)
        return (np.diff(self._conditional) * mirrored).sum(axis=-1)

    @quiet
    def points(self, versions: Ints, levels: Floats) -> Points:
        """One of each of these versions, at a level each for the rate, the shift and the origin."""
        (for_rate, for_shift, for_origin), u = levels, self._u
        masses = self.growth.steady[:, None] + self.growth.growing
        way = _inverse(masses / masses[:, -1:], versions, for_rate)
        rates = np.sinh(u[versions, 0] + way * (u[:, -1] - u[:, 0])[versions])
        # Quantiles of the shift are nearly linear in the rate, between neighbouring rates.
        count, grid = u.shape[1], np.sinh(u).ravel()
        slower = versions * count + np.minimum(way * (count - 1), count - 2).astype(np.int64)
        onward = (rates - grid[slower]) / (grid[slower + 1] - grid[slower])
        cdfs, ends = self._conditional.reshape(u.size, -1), self._shifts.reshape(-1, 2)
        shifts, held = np.zeros((2, len(rates)))
        for row, weight in ((slower, 1 - onward), (slower + 1, onward)):
            low, high = ends[row].T
            shifts += weight * (low + (high - low) * _inverse(cdfs, row, for_shift))
            held += weight * cdfs[row, 0]

        # Each point is now a version with one rate. What is left turns on no node but the crown.
        each = replace(self._likelihood, times=np.ones((1, 1))).take(versions)
        lowest = each.lowest(rates)
        dying = (shifts > lowest) & (for_shift > held)
        shifts = np.where(dying, shifts, lowest)
        return Points(
            rates,
            each.origins(rates[:, None], shifts[:, None], for_origin[:, None])[:, 0],
            each.log_b(rates, shifts),
            dying & each.has_mirror(rates, shifts),
            each.shape.fullness(rates),
        )
