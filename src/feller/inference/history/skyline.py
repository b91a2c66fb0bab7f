"""The likelihood of a skyline, with the derivatives that Newton's method needs.

With g = log bW′ linear between knots, W is a `Skyline`'s clock, and the log likelihood is that of
constant growth with this W in its place:

    Σ_j [g(τ_j) − 2 log(1 + W(τ_j))] − log(1 + W(crown)).

W is a sum of exponentials of linear functions of g, so this is concave.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from feller.models.constant_clock import log_integral_of_growth, mean_share
from feller.numerics.arrays import Floats, Real, quiet, ranked
from feller.numerics.binning import grouped

_QUANTILES, _EVEN, _MOST_KNOTS = 14, 12, 40
"""Knots stand at so many quantiles of the node ages, and no span is over 1/_EVEN of the whole."""

_GRADING = 3.0
"""Nor is a span more than this many times as long as its neighbour."""

_POINTS = 80
"""Past this many nodes, neighbours share one evaluation of W. A large tree has more groups."""

_MOST_GAIN = 200
"""Past this g, W is capped against overflow, which would flatter a skyline. It is ruled out."""


def knots_for(times: Floats) -> Floats:
    """From 0 to the crown, for ages that rise and end at 1."""
    count = min(_QUANTILES, max(len(times) // 3, 2))
    knots = np.append(0, np.quantile(times, np.linspace(0, 1, count + 1)[1:]))
    knots = knots[np.append(np.diff(knots) > 1e-7, True)]
    knots[0] = 0  # W counts from 0, even where knots just above it have taken its place.
    while len(knots) < _MOST_KNOTS:
        spans = np.diff(knots)
        younger, older = np.append(np.inf, spans[:-1]), np.append(spans[1:], np.inf)
        excess = np.maximum(spans * _EVEN, spans / np.minimum(younger, older) / _GRADING)
        if excess[worst := int(ranked(-excess)[0])] <= 1:  # The halves of a span are tied.
            break
        part = min(spans[worst] / 2, 0.8 * _GRADING * min(younger[worst], older[worst]))
        is_nearer_young = younger[worst] < older[worst] * (1 - 1e-10)
        place = knots[worst] + part if is_nearer_young else knots[worst + 1] - part
        knots = np.insert(knots, worst + 1, place)
    return knots


def hats(knots: Floats, ages: Floats) -> Floats:
    """The matrix that takes values at the knots to values at the ages, along straight lines."""
    span = np.clip(knots.searchsorted(ages, "right") - 1, 0, len(knots) - 2)
    share, rows = (ages - knots[span]) / np.diff(knots)[span], np.arange(len(ages))
    matrix = np.zeros((len(ages), len(knots)))
    matrix[rows, span], matrix[rows, span + 1] = 1 - share, share
    return matrix


class Derivatives(NamedTuple):
    gradient: Floats
    information: Floats
    """Minus the Hessian."""


@dataclass(frozen=True)
class SkylineLikelihood:
    """Methods take a row of g at the knots for each of many skylines."""

    knots: Floats
    at_nodes: Floats
    """Σ_j g(τ_j) is this times g."""
    at_ends: Floats
    """From g at the knots to g at the ends of the steps between knots and nodes."""
    steps: Floats
    weights: Floats
    """Of log(1 + W) at the end of each step."""

    @classmethod
    def of(cls, times: Floats) -> "SkylineLikelihood":
        """For node ages that rise and end at 1."""
        knots = knots_for(times)
        groups = round(_POINTS * max(len(times) / 300, 1) ** 0.25)
        ages, counts = grouped(times, groups, times.searchsorted(knots))
        ends = np.union1d(knots, ages)
        weights = np.bincount(ends.searchsorted(ages), 2 * counts, len(ends)).astype(float)
        weights[-1] += 1
        at_nodes = counts @ hats(knots, ages)
        return cls(knots, at_nodes, hats(knots, ends), np.diff(ends), weights[1:])

    @quiet
    def _gains(self, g: Floats) -> tuple[Floats, Floats]:
        """What W gains in each step, and the rise of g there."""
        at_ends = g @ self.at_ends.T
        rises = np.diff(at_ends)
        log_gains = at_ends[:, :-1] + log_integral_of_growth(rises, 1.0)
        return self.steps * np.exp(np.minimum(log_gains, _MOST_GAIN)), rises

    def value(self, g: Floats) -> Real:
        values = g @ self.at_nodes - np.log1p(np.cumsum(self._gains(g)[0], axis=1)) @ self.weights
        return np.where(g.max(axis=1) < _MOST_GAIN, values, -np.inf)

    @quiet
    def derivatives(self, g: Floats) -> Derivatives:
        """Within a step, e^g is a density with a mean and a variance, as shares of the step."""
        gains, rises = self._gains(g)
        spread = np.where(
            np.abs(rises) < 1e-2, 1 / 12, rises**-2.0 - 0.25 / np.sinh(rises / 2) ** 2
        )
        across = np.diff(self.at_ends, axis=0)
        centres = self.at_ends[:-1] + mean_share(rises)[..., None] * across
        inverse = 1 / (1 + np.cumsum(gains, axis=1))
        pull = gains * np.cumsum((self.weights * inverse)[:, ::-1], axis=1)[:, ::-1]
        slopes = np.cumsum(gains[..., None] * centres, axis=1)
        slopes *= (np.sqrt(self.weights) * inverse)[..., None]
        information = (centres * pull[..., None]).mT @ centres - slopes.mT @ slopes
        information += (across.T * (pull * spread)[:, None]) @ across
        return Derivatives(self.at_nodes - (pull[:, None] @ centres)[:, 0], information)

    @quiet
    def score_root(self, g: Floats) -> Floats:
        """R, such that RᵀR is the variance of the gradient when the sizes are those that were had.

        The likelihood lets the size stray at random from the skyline, as a birth-death population
        does, and its information counts that as noise. Given the sizes, lineages meet as in
        Kingman's coalescent, where a surplus of them corrects itself: with a the gradient of the
        log hazard and k the lineages, a node adds a − Σ_older k·a / k² in place of a.
        """
        gains, rises = self._gains(g)
        centres = self.at_ends[:-1] + mean_share(rises)[..., None] * np.diff(self.at_ends, axis=0)
        odds, tips = np.cumsum(gains, axis=1), (self.weights.sum() + 1) / 2
        nodes = -tips * np.diff(1 / (1 + odds), prepend=1)
        amid, parts = 1 + odds - gains / 2, gains[..., None] * centres
        own = centres - (np.cumsum(parts, axis=1) - parts / 2) / amid[..., None]
        passed = own * (nodes / amid)[..., None]
        older = np.cumsum(passed[:, ::-1], axis=1)[:, ::-1] - passed / 2
        root: Floats = (own - older * (amid**2 / tips)[..., None]) * np.sqrt(nodes)[..., None]
        return root
