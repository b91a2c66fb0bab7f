"""Array types, and arithmetic on logarithms that keeps its digits."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Bytes: TypeAlias = NDArray[np.uint8]
Real: TypeAlias = Any
"""A float or an array of them, broadcasting as NumPy does."""

# Once glibc has freed a block this large it keeps smaller ones for reuse. Otherwise every large
# temporary array faults its pages in again, which takes longer than the arithmetic on it.
bytes(30_000_000)

quiet = np.errstate(all="ignore")
"""A decorator for formulas in which log 0, 1/0 and overflow give the intended infinities."""


@quiet
def log1mexp(x: Real) -> Real:
    """log(1 − eˣ) for x ≤ 0."""
    return np.log(-np.expm1(x))


@quiet
def log_difference(larger: Real, smaller: Real) -> Real:
    """log(e^larger − e^smaller), and −inf where that difference is not positive."""
    return np.where(larger > smaller, larger + log1mexp(smaller - larger), -np.inf)


def log1p(x: Real) -> Real:
    """log(1 + x), also for a small complex x, which NumPy's version rounds away."""
    if np.isrealobj(x):
        return np.log1p(x)
    return np.log1p(x.real * (2 + x.real) + x.imag**2) / 2 + 1j * np.arctan2(x.imag, 1 + x.real)


def log_expit(x: Real) -> Real:
    """log(1/(1 + e⁻ˣ)). NumPy's `logaddexp` has no vector instructions, and is slower."""
    return np.minimum(x, 0.0) - np.log1p(np.exp(-np.abs(x)))


def logit(shares: Real) -> Real:
    """log(p/(1 − p)), kept finite."""
    shares = np.clip(shares, 1e-300, 1 - 1e-12)
    return np.log(shares) - np.log1p(-shares)


@quiet
def log_sum(terms: Real) -> Real:
    """log Σ exp(terms) over the last axis."""
    peak = np.max(terms, axis=-1, initial=-np.inf)
    shift = np.where(np.isfinite(peak), peak, 0.0)
    return shift + np.log(np.exp(terms - shift[..., None]).sum(axis=-1))


@quiet
def log_poisson(count: Real, log_mean: Real) -> Real:
    """The Poisson log probability, for any real count ≥ 0.

    It is the probability at mean = count, less the deviance (Loader 2000). The textbook form
    subtracts numbers of size count·log(count), and has lost nine digits by a count of 10⁶.
    """
    c = np.asarray(count, dtype=np.float64)
    if not c.any():
        return -np.exp(log_mean) + c
    s = 1 / (c * c)
    series = (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s / 1188)))) / c
    peak = np.asarray(-0.5 * np.log(2 * math.pi * c) - series)
    small = (c > 0) & (c < 16)
    if small.any():  # There Stirling's series is too short, and few values are distinct.
        few = np.unique(c[small])
        exact = few * np.log(few) - few - [math.lgamma(each + 1) for each in few]
        peak[small] = exact[np.searchsorted(few, c[small])]
    excess = log_mean - np.log(c)
    deviance = np.where(excess < np.inf, c * (np.expm1(excess) - excess), np.inf)
    return np.where(c > 0, peak - deviance, -np.exp(log_mean))


def plain(values: Real) -> Real:
    """A Python float for a scalar, and otherwise the array."""
    return float(values) if np.ndim(values) == 0 else values


def ranked(values: Floats | Ints) -> Ints:
    """The positions of the values in rising order, which is the same on every processor.

    Processors round differently, so values that differ by no more than that are tied. Ties keep
    the order that they came in.
    """
    order = np.argsort(values, kind="stable")
    rising = values[order]
    rounding = 1e-12 + 1e-10 * np.minimum(np.abs(rising[:-1]), 1e300)
    is_apart = rising[1:] > rising[:-1] + rounding
    return order[np.lexsort((order, np.cumsum(np.append(False, is_apart))[: len(order)]))]


def by_row(values: Floats, like: Real) -> Floats:
    """A value for each row of an array, or one for all its rows, shaped to broadcast with it."""
    axes = np.ndim(like)
    return values.reshape(values.shape[:axes] + (1,) * (axes - 1))


def rows_of(values: Floats, rows: Ints | slice) -> Floats:
    """Some rows. A single one stands for them all, and is kept."""
    return values if len(values) == 1 else values[rows]


def even(low: Real, high: Real, count: int) -> Floats:
    """For each low and high, a row of so many even steps from the one to the other."""
    low, high = np.asarray(low)[..., None], np.asarray(high)[..., None]
    steps: Floats = low + (high - low) * (np.arange(count) / (count - 1))
    return steps
