"""What the clock of a tip or a clone may be, and the posterior of a clone's.

Each has a factor on the donor's rate, whose prior has a narrow core and a wide tail. A clone's is
held as its inverse, 1/factor. Of the A mutations that a cell has gained since the clone's onset,
A(1 − inverse) are then in excess, which is linear.
"""

import math
from typing import NamedTuple

import numpy as np

from feller.numerics.arrays import Bools, Floats, Real, log_sum

RARE = 0.002
"""The chance that any one branch starts a clock in the tail. Of published tips, 1 in 400 do."""

_CORE, _IN_TAIL, _FASTER, _TAIL = 0.07, 0.25, 0.25, 0.2
"""A clone's inverse factor is N(1, 0.07²), or in a quarter of clones N(1 − 0.25, 0.2²).

Of 39 published clades, the old ones run at 0.9 to 1.14 times the donor's rate, JAK2 clones at up
to 1.4 times, and four of five leukaemias at over 1.5 times.
"""

LEAST_INVERSE = 0.05
"""No published clade is over 10 times as fast. At 20 times, it is the other tips that are blank."""

_BEFORE_THE_DRIVER = 1 / 3
"""The chance that the clock changed further up the stem than the clone's origin, as when a fault
of repair comes first. It is a judgement: the counts seldom tell."""

SCORES = np.linspace(-4, 4, 41)
"""A law is held as its quantiles at these normal scores, which reach a level of 99.99%."""

_EDGES = np.array([(1 + math.erf(z / math.sqrt(2))) / 2 for z in np.linspace(-4.1, 4.1, 42)])
"""The levels half way between the scores."""

_WEIGHTS = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()


def _log_normal(value: Real, variance: Real) -> Real:
    return -(value**2 / variance + np.log(2 * math.pi * variance)) / 2


def odds_of_odd_tip(found: Floats, expected: Floats, variance: Floats) -> Real:
    """The log odds of the tail, where the factor is log-logistic, against the count's own noise."""
    # The tail is no narrower than what is known of the expected count.
    tail = np.minimum(np.log(expected) - 2 * np.log(expected + found), _log_normal(0, variance))
    return math.log(RARE) + tail - _log_normal(found - expected, variance)


def odds_of_own_clock(
    gained: Floats, excess: Floats, variance: Floats, like_a_clone: Bools
) -> Real:
    """The same for a clade, each of whose cells has `gained` so many from the top of its stem."""
    chance = np.log(np.where(like_a_clone, _IN_TAIL, RARE))
    tail = chance + _log_normal(excess - gained * _FASTER, variance + widest_excess(gained))
    return np.where(
        excess < gained * (1 - LEAST_INVERSE), tail - _log_normal(excess, variance), -np.inf
    )


def widest_excess(gained: Floats) -> Floats:
    """The variance of the excess in the prior's tail, if each cell has gained so many."""
    return (gained * _TAIL) ** 2


def onsets_of(height: Floats, stem: Floats, spacing: Floats) -> tuple[Floats, Floats]:
    """For each clone, a row of the mutations that it may have gained since; and their chances.

    Its origin lies above its first split by an exponential wait, whose mean is about the `spacing`
    of its splits. Three points stand for that, and three for the rest of the stem, mostly its top.
    """
    waits = np.minimum(np.outer(spacing, -np.log([0.9, 0.5, 0.1])), stem[:, None])
    higher = np.linspace(waits[:, -1], stem, 4)[1:].T
    chances = np.append(
        np.full(3, (1 - _BEFORE_THE_DRIVER) / 3), np.array([0.1, 0.1, 0.8]) * _BEFORE_THE_DRIVER
    )
    return height[:, None] + np.hstack([waits, higher]), chances


class FactorPosterior(NamedTuple):
    """The posterior of several clones: for each, a row of weighted points."""

    inverse: Floats
    excess: Floats
    weights: Floats
    in_tail: Floats

    @classmethod
    def of(
        cls, onsets: tuple[Floats, Floats], excess: Floats, variance: Floats
    ) -> "FactorPosterior":
        """Given each clone's measured excess, and where its clock may have changed.

        At each onset, and in core and tail alike, the posterior of the inverse is normal. The axes
        are the clones, those two parts, the onsets and the scores.
        """
        gained = onsets[0][:, None, :, None]
        excess, variance = excess[:, None, None, None], variance[:, None, None, None]
        parts = [[1 - _IN_TAIL, _IN_TAIL], [0, _FASTER], [_CORE, _TAIL], [0, 1]]
        chance, mean, width, in_tail = np.array(parts)[:, :, None, None]
        total = variance + (gained * width) ** 2
        centre = mean + gained * width**2 * (excess - gained * mean) / total
        inverse = 1 - centre + SCORES * width * np.sqrt(variance / total)
        weights = np.log(chance * onsets[1][:, None] * _WEIGHTS)
        weights = (
            weights + _log_normal(excess - gained * mean, total) - 1e9 * (inverse < LEAST_INVERSE)
        )
        inverse = np.maximum(inverse, LEAST_INVERSE)
        rows = np.broadcast_arrays(inverse, gained * (1 - inverse), weights, in_tail)
        inverse, excess, weights, in_tail = (each.reshape(len(gained), -1) for each in rows)
        return cls(inverse, excess, np.ones(inverse.shape), in_tail).given(weights)

    def given(self, log_chances: Floats) -> "FactorPosterior":
        """With more evidence, which has these chances at the points."""
        terms = np.log(np.maximum(self.weights, 1e-300)) + log_chances
        return self._replace(weights=np.exp(terms - log_sum(terms)[:, None]))

    def mean(self, values: Floats) -> Floats:
        means: Floats = (self.weights * values).sum(axis=1)
        return means

    def median(self, values: Floats) -> Floats:
        middle = _EDGES[len(SCORES) // 2 :][:2]
        rows = zip(values, self.weights, strict=True)
        return np.concatenate([_band_means(*row, middle) for row in rows])


def _band_means(values: Floats, weights: Floats, edges: Floats = _EDGES) -> Floats:
    """The mean of the weighted points that lie between each two levels.

    Unlike a quantile that is read off the points, this does not turn on the order of ties.
    """
    order = np.argsort(values)
    running = np.cumsum([weights[order], (weights * values)[order]], axis=1)
    below = np.interp(edges, np.append(0, running[0]), np.append(0, running[1]))
    return np.asarray(np.diff(below) / np.diff(edges))


def law_of(values: Floats, weights: Floats, plus: Floats) -> Floats:
    """The quantiles of the sum of weighted points and an independent law."""
    sums = np.add.outer(_band_means(values, weights), plus)
    return _band_means(sums.ravel(), np.outer(_WEIGHTS, _WEIGHTS).ravel())
