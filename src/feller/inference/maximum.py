"""The maximum of the likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from feller.inference.likelihood import Likelihood
from feller.inference.posterior import refinement
from feller.laws import joint
from feller.laws.frame import Frame
from feller.numerics.arrays import Floats, log_sum, quiet


@dataclass(frozen=True)
class Maximum:
    """The best point, in units of the crown age."""

    rate: float
    shift: float
    log_b: float
    frame: Frame
    log_likelihood: float


def best_rates(profile: Callable[[Floats], Floats], fastest: Floats, rounds: int) -> Floats:
    """For each of many functions, the rate from 0 to `fastest` at which it peaks.

    Each round keeps a quarter of the range, and a parabola through the last three points ends it.
    """
    low, high = np.zeros(len(fastest)), np.arcsinh(fastest)
    rows = np.arange(len(fastest))
    for _ in range(rounds):
        u = np.linspace(low, high, 9, axis=1)
        values = profile(np.sinh(u))
        best = values.argmax(axis=1)
        low, high = u[rows, np.maximum(best - 1, 0)], u[rows, np.minimum(best + 1, 8)]
    middle = np.clip(best, 1, 7)
    left, centre, right = (values[rows, middle + side] for side in (-1, 0, 1))
    bend = 2 * centre - left - right
    vertex = u[rows, middle] + (u[:, 1] - u[:, 0]) * (right - left) / (2 * bend)
    rates: Floats = np.sinh(np.where(bend > 0, np.clip(vertex, low, high), u[rows, best]))
    return rates


def _profile(likelihood: Likelihood, rates: Floats) -> tuple[Floats, Floats]:
    """The best shift at each rate, and the log likelihood there."""
    if likelihood.population:
        table = likelihood.table(rates, 14)
        shifts, values = (part @ refinement(14, 200) for part in (table.shifts, table.values))
        return shifts[np.arange(len(rates)), values.argmax(axis=1)], values.max(axis=1)
    best = likelihood.table(rates, 1)
    if likelihood.fraction is not None:
        return best.shifts[:, 0], best.values[:, 0]
    # Given the origin and no size, the shift is no parameter: the law integrates over it.
    table = likelihood.table(rates, 40)
    step = table.shifts[:, 1] - table.shifts[:, 0]
    origin_slope = likelihood.transform(rates)[2][:, 0]
    return best.shifts[:, 0], log_sum(table.values) + np.log(step) - origin_slope


@quiet
def maximise(likelihood: Likelihood) -> Maximum:
    """Over rates of 0 or more: a decline that fits has a growing mirror that fits as well."""
    likelihood = likelihood.conditional()
    rounds = 4 + int(math.log10(likelihood.tips))
    fastest = np.atleast_1d(likelihood.fastest())
    rates = best_rates(lambda grid: _profile(likelihood, grid[0])[1][None], fastest, rounds)
    rate, shift = float(rates[0]), float(_profile(likelihood, rates)[0][0])
    frame = likelihood.frame(rate, shift)
    log_likelihood = float(joint.logpdf(frame, likelihood.times[None], None)[0])
    return Maximum(rate, shift, float(likelihood.log_b(rate, shift)), frame, log_likelihood)
