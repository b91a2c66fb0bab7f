"""The chance that running totals of independent Poisson counts stay under a barrier.

Each step adds a count and cuts off what is over the barrier (Noé's recursion). No term is
subtracted, so small probabilities keep their digits. The means may be complex.
"""

from collections.abc import Iterator

import numpy as np

from feller.numerics.arrays import Floats, Ints, Real, log_poisson, quiet


@quiet
def log_terms(counts: Real, log_mean: Real) -> Real:
    """Poisson log probabilities, continued to a complex mean."""
    size = np.real(log_mean)
    terms = log_poisson(counts, size)
    if np.isrealobj(log_mean):
        return terms
    turn = 1j * np.imag(log_mean)
    return terms + counts * turn - np.exp(size) * np.expm1(turn)


def _scaled(log_values: Real) -> tuple[Real, float]:
    peak = max(float(log_values.real.max()), -1e300)
    return np.exp(log_values - peak), peak


def _step(log_mean: Real, most: int) -> tuple[Real, float]:
    """The probabilities of one count, scaled, less those that underflow."""
    reach = min(most, 200 + 3 * np.exp(min(np.real(log_mean), 30)))
    terms, peak = _scaled(log_terms(np.arange(int(reach) + 1), log_mean))
    return terms, peak


def _forward(log_means: Real, most: Ints) -> Iterator[tuple[Real, float]]:
    """After each step, the chance of each total so far, and the log of its scale."""
    totals, log_scale = np.ones(1), 0.0
    for log_mean, limit in zip(log_means, most, strict=True):
        terms, peak = _step(log_mean, limit)
        totals = np.convolve(totals, terms)[: limit + 1]
        size = max(np.abs(totals).max(), 1e-300)
        totals, log_scale = totals / size, log_scale + peak + np.log(size)
        yield np.append(totals, np.zeros(limit + 1 - len(totals))), log_scale


@quiet
def log_chance(log_means: Real, most: Ints, log_ends: Real) -> Real:
    """log Σ over paths with total i ≤ most[i], weighting a last total b by exp(log_ends[b])."""
    for state in _forward(log_means, most):
        totals, log_scale = state
    terms, peak = _scaled(np.log(totals) + log_ends)
    return log_scale + peak + np.log(terms.sum())


@quiet
def mean_counts(log_means: Floats, most: Ints, log_ends: Floats) -> Floats:
    """The mean of each count over those weighted paths."""
    states = [totals for totals, _ in _forward(log_means, most)]
    ahead, running = _scaled(log_ends)[0], []
    for log_mean, totals in zip(log_means[::-1], states[::-1], strict=True):
        ahead = ahead[: len(totals)] / max(ahead.max(), 1e-300)
        weights = totals * ahead
        running.append(weights @ np.arange(len(weights)) / max(weights.sum(), 1e-300))
        ahead = np.convolve(ahead[::-1], _step(log_mean, len(ahead))[0])[: len(ahead)][::-1]
    return np.maximum(np.diff(running[::-1], prepend=0), 0)
