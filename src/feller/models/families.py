"""The chance that k families add up to no more than a size.

A family is geometric with mean 1 + W, or exponential with mean W. So k of them fit into a size
when a count J is at least k: binomial at that size with odds 1/W, or Poisson with mean size/W.
"""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss

from feller.numerics.arrays import Floats, Real, log1mexp, log_expit, log_poisson, log_sum, quiet

_POINTS, _WEIGHTS = leggauss(48)

_MANY = 1000
"""From here on SciPy's incomplete gamma and beta functions lose digits in their tails."""


@quiet
def log_binomial(k: Real, n: float, log_p: Real, log_q: Real) -> Real:
    log_n = math.log(n)
    terms = log_poisson(k, log_n + log_p) + log_poisson(np.maximum(n - k, 0), log_n + log_q)
    return np.where(k <= n, terms - log_poisson(n, log_n), -np.inf)


def _log_far_tail(k: Floats, n: float, log_odds: float, upper: bool) -> Real:
    """As the integral of a beta density in t = logit p, or of a gamma density in t = log mean.

    It is nearly normal, and is integrated away from its mode.
    """
    column, room = k[:, None], 1 - k[:, None] / (n + 1)
    mode, width = np.log(column / room / (n + 1 if n < math.inf else 1)), (column * room) ** -0.5
    score = np.abs(log_odds - mode) / width
    length = np.where(log_odds > mode, 1, -1) * width * 100 / (np.sqrt(score**2 + 100) + score)
    t = log_odds + length * (_POINTS + 1) / 2
    if n < math.inf:
        density = log_binomial(column, n, log_expit(t), log_expit(-t)) + log_expit(-t)
    else:
        density = log_poisson(column, t)
    tail = np.minimum(log_sum(density + np.log(column * np.abs(length) * _WEIGHTS / 2)), 0)
    return np.where((log_odds > mode[:, 0]) == upper, tail, log1mexp(tail))


@quiet
def log_tail(k: Floats, size: float, log_w: float, *, continuous: bool, upper: bool) -> Floats:
    """log P(k families ≤ size), or with `upper` of its complement."""
    from scipy import special

    n, log_odds = float(math.floor(size)), -log_w
    if continuous or (n > 1e30 and log_w > 40):
        n, log_odds = math.inf, np.log(size) - log_w
    many = (k > _MANY) & (n - k > _MANY) & np.isfinite(log_odds)
    few, rest = k[~many], np.maximum(n - k[~many] + 1, 1)
    if n == math.inf:
        values = (special.gammaincc if upper else special.gammainc)(few, np.exp(log_odds))
    elif log_odds < 0:
        values = (special.betaincc if upper else special.betainc)(
            few, rest, special.expit(log_odds)
        )
    else:
        values = (special.betainc if upper else special.betaincc)(rest, few, special.expit(log_w))
    result = np.empty(len(k))
    result[~many] = np.log(np.where(few <= n, values, float(upper)))
    if many.any():
        result[many] = _log_far_tail(k[many], n, log_odds, upper)
    return result
