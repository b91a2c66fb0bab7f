"""The posterior of a history: a mixture of Gaussians, one for each prior, by Laplace's method."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from feller.inference.history.priors import priors_for
from feller.inference.history.skyline import SkylineLikelihood, hats
from feller.numerics.arrays import Bools, Floats, Ints, Real, log_sum

_STEPS, _SETTLED = 40, 0.01
"""Newton's method stops once a step would gain less than this in the log posterior."""

_NEGLIGIBLE = 7.0
"""A prior whose log evidence is this far below the best is left out."""


class Moments(NamedTuple):
    """Of a mixture of Gaussians: a row for each part, and a column for each age."""

    weights: Floats
    means: Floats
    deviations: Floats


@dataclass(frozen=True)
class Mixture:
    """Of g at the knots, in the tree's unit of time: means[i] + factors[i] @ z."""

    knots: Floats
    weights: Floats
    means: Floats
    factors: Floats
    realised: Floats
    """The factors for the sizes that the population had, and not for its rates."""

    def _moments(self, rows: Floats, factors: Floats) -> Moments:
        return Moments(self.weights, self.means @ rows.T, np.linalg.norm(rows @ factors, axis=-1))

    def sizes(self, ages: Floats) -> Moments:
        """Of g itself."""
        return self._moments(hats(self.knots, ages), self.realised)

    def slopes(self, young: Floats, old: Floats) -> Moments:
        """Of its mean slope between two ages."""
        rows = (hats(self.knots, old) - hats(self.knots, young)) / (old - young)[:, None]
        return self._moments(rows, self.factors)


def _first_guess(knots: Floats, times: Floats) -> Floats:
    """The slope of the odds that a node is no older, as the tree itself has them."""
    younger = np.interp(knots, np.append(0, times), np.arange(len(times) + 1.0))
    odds = (younger + 0.3 * np.arange(len(knots)) / 4) / (len(times) + 1 - younger)
    slopes = np.log(np.diff(odds) / np.diff(knots))
    guess: Floats = np.minimum(np.append(slopes[0], slopes), np.append(slopes, slopes[-1]))
    return guess


def mixture_for(times: Floats) -> Mixture:
    """From node ages, youngest first."""
    crown, times = times[-1], times / times[-1]
    likelihood = SkylineLikelihood.of(times)
    factors, log_weights = priors_for(likelihood.knots, times)
    guess = _first_guess(likelihood.knots, times)
    level = float(np.interp(np.median(times), likelihood.knots, guess))
    each = _Posteriors(likelihood, factors, level)
    z, precisions, evidence = _modes(each, guess, log_weights)
    kept = np.flatnonzero(evidence > evidence.max() - _NEGLIGIBLE)
    each, precisions = each.only(kept), precisions[kept]
    factors, means = each.factors, each.curves(z[kept])
    scores = likelihood.score_root(means) @ factors
    scatter = np.eye(factors.shape[2]) + scores.mT @ scores
    return Mixture(
        likelihood.knots * crown,
        np.exp(evidence[kept] - log_sum(evidence[kept])),
        means - math.log(crown),
        np.linalg.solve(np.linalg.cholesky(precisions), factors.mT).mT,
        np.linalg.solve(precisions, factors.mT).mT @ np.linalg.cholesky(scatter),
    )


@dataclass(frozen=True)
class _Posteriors:
    """One for each prior. Under prior i, g is level + factors[i] @ z, with z standard normal."""

    likelihood: SkylineLikelihood
    factors: Floats
    level: float

    def only(self, which: Ints) -> "_Posteriors":
        return replace(self, factors=self.factors[which])

    def curves(self, z: Floats) -> Floats:
        g: Floats = self.level + (self.factors @ z[..., None])[..., 0]
        return g

    def log_density(self, z: Floats) -> Floats:
        values: Floats = self.likelihood.value(self.curves(z)) - (z * z).sum(axis=1) / 2
        return values

    def precisions(self, information: Floats) -> Floats:
        """Of z, from the likelihood's information about g."""
        own: Floats = self.factors.mT @ information @ self.factors
        return np.eye(self.factors.shape[2]) + own

    def start(self, guess: Floats) -> tuple[Floats, Floats]:
        """Each prior's nearest z to the guess, or a steady size if better; and its log density."""
        information = self.likelihood.derivatives(guess[None]).information
        information = information + 1e-3 * np.eye(len(guess))
        pull = self.factors.mT @ information @ (guess - self.level)[:, None]
        z: Real = np.linalg.solve(self.precisions(information), pull)[..., 0]
        near, steady = self.log_density(z), self.log_density(np.zeros_like(z))
        z[near < steady] = 0
        return z, np.maximum(near, steady)

    def newton(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """The step from each z, what it should gain, and the precision at z."""
        gradient, information = self.likelihood.derivatives(self.curves(z))
        gradient = (gradient[:, None] @ self.factors)[:, 0] - z
        precisions = self.precisions(information)
        steps: Real = np.linalg.solve(precisions, gradient[..., None])[..., 0]
        return steps, (steps * gradient).sum(axis=1) / 2, precisions

    def climb(self, z: Floats, values: Floats, steps: Floats) -> tuple[Floats, Floats, Bools]:
        """Halve each step until it loses nothing: the new z and values, and which are stuck."""
        z, values, stuck = z.copy(), values.copy(), np.ones(len(z), dtype=bool)
        for halvings in range(20):
            trying = np.flatnonzero(stuck)
            moved = z[trying] + steps[trying] / 2**halvings
            reached = self.only(trying).log_density(moved)
            better = reached >= values[trying] - 1e-9
            z[trying[better]], values[trying[better]] = moved[better], reached[better]
            stuck[trying] = ~better
            if not stuck.any():
                break
        return z, values, stuck


def _modes(each: _Posteriors, guess: Floats, log_weights: Floats) -> tuple[Floats, Floats, Floats]:
    """For each prior: the best z, the precision there, and the log evidence with its weight."""
    z, values = each.start(guess)
    active = np.arange(len(z))
    precisions, evidence = np.empty((*z.shape, z.shape[1])), np.full(len(z), -np.inf)
    for _ in range(_STEPS):
        some = each.only(active)
        steps, gains, precisions[active] = some.newton(z[active])
        occam = np.linalg.slogdet(precisions[active])[1] / 2
        evidence[active] = values[active] - occam + log_weights[active]
        z[active], values[active], stuck = some.climb(z[active], values[active], steps)
        # A prior is given up once several times its next gain would leave it negligible.
        hopeful = evidence[active] + 4 * gains + 3 > evidence.max() - _NEGLIGIBLE
        active = active[(gains > _SETTLED) & hopeful & ~stuck]
        if not len(active):
            break
    return z, precisions, evidence


def quantiles(each: Sequence[Moments], levels: Floats) -> Floats:
    """Of the equal mixture of these mixtures: a row for each level."""
    from scipy.special import ndtr

    weights, means, deviations = (np.concatenate(part) for part in zip(*each, strict=True))
    weights, means, deviations = weights / len(each), means[:, None], deviations[:, None] + 1e-300
    low = np.tile((means - 5 * deviations).min(axis=0), (len(levels), 1))
    high = np.tile((means + 5 * deviations).max(axis=0), (len(levels), 1))
    for _ in range(32):
        middle = (low + high) / 2
        with np.errstate(over="ignore"):
            below = np.tensordot(weights, ndtr((middle - means) / deviations), 1) < levels[:, None]
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.asarray((low + high) / 2)
