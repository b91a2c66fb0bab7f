"""Exact sizes at given times, at a cost that does not grow with the population.

Given that one founder survives to the end, order the population from left to right. The first
individual with descendants at the end is the spine; those before it are doomed, and those after
it are free. Each of the three is again a mixture of geometric or exponential families.
"""

from collections.abc import Callable

import numpy as np

from feller.errors import InputError
from feller.models.sizes import Step
from feller.numerics.arrays import Floats, Real, log_expit, quiet

_WIDE = 1e10
"""Past this variance NumPy's counts lose accuracy, and a skewed normal is right to 10⁻¹⁰."""


def _wide_count(
    generator: np.random.Generator, mean: Floats, variance: Floats, skew: float
) -> Real:
    normal = generator.standard_normal(len(mean))
    return np.round(mean + np.sqrt(variance) * normal + skew * (normal**2 - 1) / 6)


def _poisson(generator: np.random.Generator, mean: Floats) -> Real:
    narrow = generator.poisson(np.where(mean < _WIDE, mean, 0))
    return np.where(mean < _WIDE, narrow, _wide_count(generator, mean, mean, 1.0))


def _binomial(generator: np.random.Generator, count: Floats, log_odds: float) -> Real:
    """The rarer outcome is drawn, since its probability keeps its digits."""
    p = float(np.exp(log_expit(-abs(log_odds))))
    variance, huge = count * p * (1 - p), count > 9e18
    rare = generator.binomial(np.where(huge, 0, count).astype(np.int64), p).astype(float)
    rare = np.where(huge, _poisson(generator, count * p), rare)
    rare = np.where(variance < _WIDE, rare, _wide_count(generator, count * p, variance, 1 - 2 * p))
    return count - rare if log_odds > 0 else rare


def _advance(generator: np.random.Generator, size: Floats, step: Step, spine: bool) -> Real:
    """The descendants of a population, and of the spine on one side of it."""
    if step.continuous:
        families = _poisson(generator, np.exp(np.log(size) + step.log_survival))
    else:
        log_odds = np.fmax(step.log_survival - step.log_extinction, -np.inf)
        families = _binomial(generator, size, log_odds)
    mass = np.exp(np.log(generator.standard_gamma(families + spine)) + step.log_odds)
    return mass if step.continuous else families + _poisson(generator, mass)


def _doomed(step: Step, rest: Step) -> Step:
    """A step, given that no descendant outlives the rest of the time."""
    log_factor = float(log_expit(-step.log_odds - rest.log_survival)) + rest.log_extinction
    log_odds, log_survival = step.log_odds + log_factor, step.log_survival + log_factor
    return Step(log_odds, log_survival, step.log_extinction, step.continuous)


@quiet
def draw(
    step_over: Callable[[float], Step],
    times: Floats,
    start: float | None,
    replicates: int,
    generator: np.random.Generator,
) -> Floats:
    sizes = np.empty((replicates, len(times)))
    free, doomed = np.full(replicates, start or 0.0), np.zeros(replicates)
    spine = start is None and not step_over(1.0).continuous
    for i, length in enumerate(np.diff(times, prepend=0)):
        if length > 0:
            step = step_over(length)
            free = _advance(generator, free, step, start is None)
            if start is None:
                step = _doomed(step, step_over(times[-1] - times[i]))
                doomed = _advance(generator, doomed, step, spine=True)
        sizes[:, i] = free + doomed + spine
        if not np.isfinite(sizes[:, i]).all():
            raise InputError(f"the population passes 1e308 by time {times[i]:g}; stop earlier")
    return sizes
