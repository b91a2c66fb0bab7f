"""Several donors together, from each one's log likelihood at the same points.

Their product would overstate what is known, for two reasons. The error of a learned likelihood is
shared by the donors and does not average out, and donors may differ by more than chance.
"""

import numpy as np
from scipy.special import expit, logsumexp, softmax

from feller.numerics.arrays import Bools, Floats, Ints

_UNLIKE = 0.05
"""The prior chance that a donor has parameters of its own, and not the cohort's."""

_SHARED_ERROR, _SHARED_BY_LIVES = 0.01, 7
"""Of one donor's variance, the share that all have in common is the first, and the second over
the number of lives. With these, intervals held for simulated cohorts of 8 and of 80."""

_REGION = 0.995


def are_alike(logs: Floats) -> Bools:
    """Whether each donor, a row of `logs`, has the parameters that most of them have."""
    evidence = logsumexp(logs, axis=1, keepdims=True) - np.log(logs.shape[1])
    log_odds = logs - evidence + np.log((1 - _UNLIKE) / _UNLIKE)
    alike = expit(log_odds) @ softmax(np.logaddexp(0, log_odds).sum(axis=0)) > 0.5
    return np.asarray(alike | (2 * alike.sum() <= len(logs)))


def scatter(logs: Floats) -> float:
    """How much the donors' own estimates vary, over what chance would give; at least 1."""
    best = logs.max(axis=1)
    by_chance = sum(top - softmax(own) @ own for top, own in zip(best, logs, strict=True))
    lost = best.sum() - logs.sum(axis=0).max()
    return round(max(float(lost / (by_chance + 1e-9)) * len(logs) / (len(logs) - 1), 1), 2)


def guide(logs: Floats, scatter: float) -> Floats:
    """The log of a likelihood as wide as that of two or three donors, to draw further lives by."""
    return np.asarray(logs.sum(axis=0, dtype=float) * 3 / (len(logs) + 4) / scatter)


def region(weights: Floats) -> Ints:
    """The fewest points that hold nearly all the weight."""
    order = np.argsort(-weights, kind="stable")
    return np.sort(order[: np.cumsum(weights[order]).searchsorted(_REGION) + 1])


def power(donors: int, scatter: float, lives: int) -> float:
    """That to which the product of the likelihoods is raised."""
    return 1 / (scatter + (_SHARED_ERROR + _SHARED_BY_LIVES / lives) * (donors - 1))
