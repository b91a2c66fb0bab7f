"""The likelihood of a tree's statistics at any point of the cube, learned from simulated lives.

The statistics are reduced to the few directions that the parameters explain best. Each direction,
given those before it, is a Student's t whose centre and scale are polynomials in the parameters.
That is only roughly so. So the likelihood is raised to the power, at most 1, with which it best
recovers the parameters of lives that it did not learn from.
"""

import math
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.special import logsumexp

from feller.batch.stem_cells.priors import AXES
from feller.numerics.arrays import Floats

# These were chosen by how well the parameters of lives that were held out came back.
_DIRECTIONS = 3
_FREEDOM = 10
"""Of the t."""
_LIVES_A_TERM = 30
_MOST_DEGREE = 5
_SHRINKING = 10
"""The statistics are taken to be uncorrelated in so many further lives."""

_ROUNDS, _FOLDS, _MOST_HELD_OUT = 12, 4, 500
_POWERS = np.linspace(0.05, 1, 20)


def _count_of_terms(degree: int) -> int:
    return math.comb(degree + len(AXES), degree)


def degree_for(lives: int) -> int:
    higher = range(2, _MOST_DEGREE + 1)
    return 1 + sum(_count_of_terms(degree) * _LIVES_A_TERM <= lives for degree in higher)


def terms(points: Floats, degree: int) -> Floats:
    """Of a polynomial, with a row for each point and the lowest degrees first."""
    centred = 2 * points.T - 1
    columns: dict[tuple[int, ...], Floats] = {(): np.ones(len(points))}
    for power in range(1, degree + 1):
        for axes in combinations_with_replacement(range(len(AXES)), power):
            columns[axes] = columns[axes[:-1]] * centred[axes[-1]]
    return np.array(list(columns.values())).T


def _solved(x: Floats, y: Floats, ridge: float, weights: Floats | float = 1.0) -> Floats:
    """Least squares."""
    weighted = x.T * weights
    return np.asarray(np.linalg.solve(weighted @ x + ridge * np.eye(x.shape[1]), weighted @ y))


def _directions(x: Floats, statistics: Floats) -> Floats:
    """A column for each, scaled so that its residuals have a variance of about 1."""
    scales = statistics.std(axis=0) + 1e-3
    standard = (statistics - statistics.mean(axis=0)) / scales
    explained = x @ _solved(x, standard, 1e-3)
    left = standard - explained
    vectors = eigh(explained.T @ explained, left.T @ left + _SHRINKING * np.eye(len(scales)))[1]
    return np.asarray(vectors[:, : -_DIRECTIONS - 1 : -1] * math.sqrt(len(x)) / scales[:, None])


class _Student(NamedTuple):
    """The law of one direction. Each part has a coefficient for as many terms as it needs."""

    centre: Floats
    slopes: Floats
    """On the residuals of each earlier direction."""
    log_variance: Floats

    @classmethod
    def fitted(cls, x: Floats, degree: int, values: Floats, earlier: list[Floats]) -> "_Student":
        """By maximum likelihood: each round weights the lives afresh."""
        linear, of_scale = x[:, : _count_of_terms(1)], x[:, : _count_of_terms(max(degree // 2, 1))]
        of_centre = np.hstack([x, *(linear * each[:, None] for each in earlier)])
        weights, log_variance = np.ones(len(x)), np.zeros(of_scale.shape[1])
        for _ in range(_ROUNDS):
            fit = _solved(of_centre, values, 0.01, weights)
            variances = np.exp(of_scale @ log_variance)
            squares = (values - of_centre @ fit) ** 2 / variances + 1e-3 / variances
            trust = (_FREEDOM + 1) / (_FREEDOM + squares)
            log_variance += _solved(of_scale, trust * squares - 1, 2)
            weights = trust / variances
        centre, slopes = np.split(fit, [x.shape[1]])
        return cls(centre, slopes.reshape(len(earlier), linear.shape[1]), log_variance)


@dataclass(frozen=True)
class Likelihood:
    means: Floats
    directions: Floats
    laws: list[_Student]
    power: float = 1.0

    @classmethod
    def _fitted(cls, x: Floats, degree: int, statistics: Floats) -> "Likelihood":
        means, directions = statistics.mean(axis=0), _directions(x, statistics)
        laws: list[_Student] = []
        residuals: list[Floats] = []
        for values in ((statistics - means) @ directions).T:
            laws.append(_Student.fitted(x, degree, values, residuals))
            residuals.append(values - x @ laws[-1].centre)
        return cls(means, directions, laws)

    @classmethod
    def learned(cls, points: Floats, statistics: Floats) -> "Likelihood":
        """From the point and the statistics of each life."""
        degree, statistics = degree_for(len(points)), statistics.astype(float)
        x, folds = terms(points, degree), np.arange(len(points)) % _FOLDS
        scores = np.zeros(len(_POWERS))
        for fold in range(_FOLDS):
            held = np.flatnonzero(folds == fold)[:_MOST_HELD_OUT]
            rest = cls._fitted(x[folds != fold], degree, statistics[folds != fold])
            logs = rest._logs(x[held], statistics[held])
            scores += [p * logs.trace() - logsumexp(p * logs, axis=1).sum() for p in _POWERS]
        return replace(cls._fitted(x, degree, statistics), power=float(_POWERS[scores.argmax()]))

    def _logs(self, x: Floats, statistics: Floats) -> Floats:
        """A row for each tree, and a column for each point."""
        logs = np.zeros((len(statistics), len(x)))
        residuals: list[Floats] = []
        for law, values in zip(
            self.laws, ((statistics - self.means) @ self.directions).T, strict=True
        ):
            own = values[:, None] - x @ law.centre
            slopes = law.slopes @ x[:, : law.slopes.shape[1]].T
            left = own - sum(slope * each for slope, each in zip(slopes, residuals, strict=True))
            log_variance = x[:, : len(law.log_variance)] @ law.log_variance
            squares = left**2 * np.exp(-log_variance) / _FREEDOM
            logs -= log_variance / 2 + (_FREEDOM + 1) / 2 * np.log1p(squares)
            residuals.append(own)
        return logs

    def log_at(self, x: Floats, versions: Floats) -> Floats:
        """At points with these `terms`, of one tree that has a row for each draw of its dates."""
        return np.asarray(self.power * logsumexp(self._logs(x, versions), axis=0))
