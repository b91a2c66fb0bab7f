"""The posterior of a constant-rate population, by quadrature. Ages are in units of the crown."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from feller.inference.likelihood import Likelihood, Table
from feller.models.constant_clock import inverse_terms, invert, log_unit_z
from feller.numerics.arrays import Bools, Floats, Real, log_sum, quiet

_DROP = 14.0
"""The posterior is followed until its log density has fallen by this much."""

_RATES, _SHIFTS = 30, 14
"""The size of the grid on which the likelihood is computed."""

_IMPLAUSIBLE = 100.0
"""A decline is ruled out if its chance of ever reaching a known size is below e^−100."""


@dataclass(frozen=True)
class Growth:
    """The posterior of the growth rate, on a grid of rates that are 0 or more."""

    rates: Floats
    growing: Floats
    """P(0 ≤ growth ≤ rate)."""
    declining: Floats
    """P(−rate ≤ growth ≤ 0), where declines are part of the model."""
    steady: float
    """The mass that the likelihood puts below 0, where they are not."""


@dataclass(frozen=True)
class Draws:
    """Evenly spread points of the posterior, given that the population did not decline."""

    growth: Floats
    origin: Floats
    log_b: Floats
    mirrored: Bools
    """Whether a decline at the same rate gives the same law."""


@cache
def refinement(count: int, factor: int) -> Floats:
    """The matrix that takes `count` even samples to `factor` times as many, by local cubics."""
    x = np.arange((count - 1) * factor + 1) / factor
    first = np.clip(x.astype(int) - 1, 0, count - 4)
    matrix = np.zeros((count, len(x)))
    for i in range(4):
        others = [(x - first - j) / (i - j) for j in range(4) if j != i]
        matrix[first + i, np.arange(len(x))] = np.prod(others, axis=0)
    return matrix


@cache
def _spread_points(count: int) -> Floats:
    """A low-discrepancy set in the unit cube, in order along its first axis."""
    steps = np.array([[1 / count], [0.7548776662466927], [0.5698402909980532]])
    points: Floats = (np.arange(count) + 0.5) * steps % 1
    return points


def _running(density: Floats) -> Floats:
    """The trapezoid rule's running sum along the last axis, at a step of 1."""
    total: Floats = np.cumsum(density, axis=-1) - (density + density[..., :1]) / 2
    return total


def _resolve(
    tabulate: Callable[[Floats, bool], tuple[Table, Floats]], low: float, high: float, count: int
) -> tuple[Floats, Table]:
    """An even grid of `count` points that resolves a peak, found by way of coarse ones."""
    final = False
    for attempt in range(40):
        size = count if final else 13
        u = low + (high - low) * (np.arange(size) / (size - 1))
        table, values = tabulate(u, final)
        kept = np.flatnonzero(values >= values.max() - _DROP)
        if final and (len(kept) > count // 3 or attempt > 30):
            break
        low, high = u[max(kept[0] - 1, 0)], u[min(kept[-1] + 1, size - 1)]
        final = len(kept) > 1 or attempt > 30
    return u, table


class Posterior:
    """The rate is sinh u on an even grid of u, and each rate has its own even grid of shifts."""

    @quiet
    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood = likelihood
        u, table = _resolve(self._tabulate, 0, math.asinh(likelihood.fastest()), _RATES)
        low, high, self._rates = u[0], u[-1], np.sinh(u)
        self._shifts = table.shifts @ refinement(_SHIFTS, 6)
        log_masses, self._conditional = self._integrate(u, table)
        peak = log_masses.max()
        density = np.maximum(np.exp(log_masses - peak) @ refinement(_RATES, 12), 0)
        rates = np.sinh(np.linspace(low, high, len(density)))
        growing, declining, steady = _running(density), np.zeros(len(rates)), 0.0
        if likelihood.fraction is not None:
            declining = _running(density * np.interp(rates, self._rates, self._mirror_shares()))
        elif low == 0:
            unit = (high - low) / (len(rates) - 1)
            steady = math.exp(min(self._log_mass_below_zero() - peak, 600)) / unit
        total = growing[-1] + declining[-1] + steady
        self.growth = Growth(rates, growing / total, declining / total, steady / total)

    def _tabulate(self, u: Floats, final: bool) -> tuple[Table, Floats]:
        """The likelihood on a grid, and a first estimate of the log marginal density of u."""
        table = self._likelihood.table(np.sinh(u), _SHIFTS, exact=final, prior=True)
        return table, self._weighted(u, table, log_sum(table.values))

    @staticmethod
    def _weighted(u: Floats, table: Table, log_sums: Floats) -> Floats:
        step = table.shifts[:, 1] - table.shifts[:, 0]
        values: Floats = log_sums + np.log(step * np.cosh(u)) + table.log_prior
        return np.where(np.isnan(values), -np.inf, values)

    def _integrate(self, u: Floats, table: Table) -> tuple[Floats, Floats]:
        """The log marginal density of u, and at each rate the cdf of the shift."""
        peaks = table.values.max(axis=1, keepdims=True)
        running = _running(np.exp(np.maximum(table.values - peaks, -200) @ refinement(_SHIFTS, 6)))
        log_sums = peaks[:, 0] + np.log(running[:, -1] / 6)
        return self._weighted(u, table, log_sums), running / running[:, -1:]

    def _log_mass_below_zero(self) -> float:
        u, table = _resolve(self._tabulate, -math.asinh(30 / self._likelihood.times[1]), 0, 18)
        values = self._weighted(u, table, log_sum(table.values))
        density = np.maximum(np.exp(values - values.max()) @ refinement(len(u), 6), 0)
        return float(values.max() + np.log(_running(density)[-1] * (u[1] - u[0]) / 6))

    def _has_mirror(self, rates: Real, shifts: Real) -> Real:
        """Corollary 1: a mirror law exists where γ = r/b is below 1.

        At a known size one always exists, with birth and death exchanged. But its chance of
        reaching N from one founder is (death/birth)^N, about e^(−tips·γ).
        """
        likelihood = self._likelihood
        limit = max(1.0, _IMPLAUSIBLE / likelihood.tips) if likelihood.population else 1.0
        return np.log(rates / limit) < likelihood.log_b(rates, shifts)

    def _mirror_shares(self) -> Real:
        middles = (self._shifts[:, 1:] + self._shifts[:, :-1]) / 2
        return (np.diff(self._conditional) * self._has_mirror(self._rates[:, None], middles)).sum(1)

    @quiet
    def draws(self, count: int) -> Draws:
        for_rate, for_shift, for_origin = _spread_points(count)
        growth = self.growth
        masses = growth.steady + growth.growing
        rates = np.interp(for_rate * masses[-1], masses, growth.rates)
        # Quantiles of the shift are nearly linear in the rate, between neighbouring rows.
        place = np.interp(rates, self._rates, np.arange(_RATES))
        row = np.minimum(place.astype(np.int64), _RATES - 2)
        levels = (self._conditional + 2 * np.arange(_RATES)[:, None]).ravel()
        before, after = (
            np.interp(for_shift + 2 * each, levels, self._shifts.ravel()) for each in (row, row + 1)
        )
        shifts = before + (place - row) * (after - before)
        shifts = np.maximum(shifts, self._likelihood.lowest(rates))
        return Draws(
            rates,
            self._origins(rates, shifts, for_origin),
            self._likelihood.log_b(rates, shifts),
            self._has_mirror(rates, shifts),
        )

    def _origins(self, rates: Floats, shifts: Floats, u: Floats) -> Floats:
        """The origin is one more height, given that it is older than the crown."""
        top = self._likelihood.top
        if self._likelihood.dated:
            return np.full(len(rates), top)
        if self._likelihood.fraction is None and top < math.inf:
            shifts = np.logaddexp(shifts, log_unit_z(rates, top, math.inf))
        log_crown = log_unit_z(rates, 1.0, top - 1)
        log_z = log_crown + np.log(u / (1 + (1 - u) * np.exp(log_crown - shifts)))
        return np.clip(invert(np.ones(len(rates)), *inverse_terms(rates, top, log_z)), 1, top)
