"""A clone's share of the pool through the donor's life.

Up to the visit at which it was fitted, the share is the one then, carried back along the fitted
curve: f(τ) = f(0)·W′(0)/W′(τ). From each visit to the next it either keeps to that curve or, as
under a therapy, jumps to any share at all. The draws are weighed by the tips of every visit. Times
count back from the last visit.

The fit assumes nothing of the pool's size. But growth carried on to the visit can imply a pool far
larger than any body holds, and such a clone must have levelled off before then.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from feller.inference.clones.census import Sampled
from feller.inference.dating.donor import DatedDonor
from feller.inference.estimates import Estimate, normal_scores
from feller.inference.growth.posterior import Posterior
from feller.inference.growth.shapes import LEVELLED, Share
from feller.models.logistic import LogisticClock
from feller.numerics.arrays import Floats, Ints, Real, log_expit, quiet

_DRAWS = 4000

_JUMP = 0.2
"""The chance that between two visits a clone leaves its curve."""

_MOST_POOL = np.geomspace(3e3, 1e6, 24)
"""The prior on the most that a pool can be, as cells over their birth rate, in units of the donor's
age. Estimates for human blood lie near its lower end."""


def _logit(shares: Real) -> Real:
    shares = np.clip(shares, 1e-12, 1 - 1e-12)
    return np.log(shares) - np.log1p(-shares)


def _chance_of(share: Share, shares: Floats) -> Floats:
    """Of so many tips in the clone, over that if nothing were known of its share."""
    inside, total, _ = share
    shares = np.clip(shares, 1e-300, 1 - 1e-12)
    ways = math.lgamma(total + 2) - math.lgamma(inside + 1) - math.lgamma(total - inside + 1)
    chances: Floats = np.exp(ways + inside * np.log(shares) + (total - inside) * np.log1p(-shares))
    return chances


def _resampled(weights: Floats, generator: np.random.Generator) -> Ints:
    """Evenly, but in a shuffled order: the draws are spread in steps, which order would echo."""
    order, levels = generator.permutation(len(weights)), (np.arange(_DRAWS) + 0.5) / _DRAWS
    chosen: Ints = order[np.cumsum(weights[order]).searchsorted(levels * weights.sum())]
    return chosen


class ShareCurve:
    """Arrays run over draws from the posterior."""

    @quiet
    def __init__(self, posterior: Posterior, then: DatedDonor, visits: Sequence[Sampled]) -> None:
        """`then` is the clone's tree as it stood at the visit at which it was fitted."""
        draws, generator = posterior.points, np.random.default_rng(0)
        chosen = np.resize(generator.permutation(len(draws.growth)), _DRAWS)
        self._visits = list(visits[[each.age for each in visits].index(then.age) :])
        self._start, self._first = self._visits[0].height, self._visits[0].share
        self._origin = self._start + draws.origin[chosen]
        if visits[1:]:  # It was fitted where it was first seen, so its share may be far below that.
            first = generator.beta(
                max(self._first.inside, 0.5), self._first.total - self._first.inside + 0.5, _DRAWS
            )
        else:
            first = self._first.at(generator.permutation(normal_scores(_DRAWS)))
        # The fit took the clone to be as full as its share said, so it moves with that share.
        fitted = self._within_a_pool(posterior, then, chosen, generator)
        moved = np.maximum(
            np.exp(Share(first * self._first.total, self._first.total).log_odds)
            - np.exp(self._first.log_odds),
            -np.exp(fitted),
        )
        fullness = fitted + np.nan_to_num(np.log1p(moved * np.exp(-fitted)), neginf=-np.inf)
        self._clock = LogisticClock(draws.growth[chosen], fullness)
        self._shares, self._fullest = [first], np.maximum(np.exp(log_expit(fullness)), first)
        if visits[1:]:
            self._weigh(visits[: -len(self._visits)], generator)

    def _weigh(self, earlier: Sequence[Sampled], generator: np.random.Generator) -> None:
        """Carry each draw through the later visits, and keep those that suit all the visits."""
        weights = np.ones(_DRAWS)
        for visit in earlier:
            weights *= (1 - _JUMP) * _chance_of(
                visit.share, self._at(visit.height)
            ) + _JUMP / visit.share.total
        ceiling = self._shares[0] / self._fullest
        for before, visit in pairwise(self._visits):
            room = (ceiling / self._shares[-1] - 1) * np.exp(
                -self._clock.growth * (before.height - visit.height)
            )
            on_curve = ceiling / (1 + room)
            chances = (1 - _JUMP) * _chance_of(visit.share, on_curve) + _JUMP
            inside, total, _ = visit.share
            anywhere = generator.beta(inside + 0.5, total - inside + 0.5, _DRAWS)
            shares = np.where(generator.random(_DRAWS) * chances < _JUMP, anywhere, on_curve)
            has_risen = shares > ceiling  # So the level that it had reached was not its last.
            ceiling = np.where(has_risen, 1, ceiling)
            self._fullest = np.maximum(self._fullest * ~has_risen, shares / ceiling)
            self._shares.append(shares)
            weights = weights * chances / chances.max()
        kept = _resampled(weights, generator)
        self._clock = LogisticClock(self._clock.growth[kept], self._clock.fullness[kept])
        self._origin, self._fullest, *self._shares = (
            each[kept] for each in (self._origin, self._fullest, *self._shares)
        )

    def _within_a_pool(
        self, posterior: Posterior, tree: DatedDonor, chosen: Ints, generator: np.random.Generator
    ) -> Floats:
        """The fullness of each draw, raised where it leaves the pool too large.

        The tree fixes b(1 − f), which places its early splits, and shows few late ones, which come
        at the rate bf for each lineage. In a pool of size P that rate is at least tips/(share·P).
        """
        fullness = posterior.points.fullness[chosen]
        early, late = (
            posterior.points.log_b[chosen] + log_expit(side * fullness) for side in (-1, 1)
        )
        share = max(self._first.inside, 1) / self._first.total
        least = tree.tips / share / (_MOST_POOL * tree.top)
        unseen = np.maximum(least - np.exp(late)[:, None], 0) * tree.tips * np.median(tree.heights)
        drawn = least[(generator.gumbel(size=unseen.shape) - unseen).argmax(axis=1)]
        raised: Floats = np.maximum(fullness, np.log(drawn) - early)
        return raised

    @quiet
    def _at(self, time: float) -> Floats:
        if time >= self._start:
            slope = self._clock.log_slope(time - self._start)
            return np.where(time < self._origin, self._shares[0] * np.exp(-slope), 0.0)
        later = next(i for i, each in enumerate(self._visits) if each.height <= time)
        before, after = self._visits[later - 1], self._visits[later]
        way = (before.height - time) / (before.height - after.height)
        start, end = _logit(self._shares[later - 1]), _logit(self._shares[later])
        shares: Floats = np.exp(log_expit(start + way * (end - start)))
        return shares

    def shares(self, times: Floats, level: float) -> Floats:
        """Rows for the value and the two ends."""
        levels = [0.5, (1 - level) / 2, (1 + level) / 2]
        rows = [np.quantile(self._at(time), levels) for time in times.tolist()]
        return np.reshape(rows, (len(times), 3)).T

    @quiet
    def time_of(self, share: float, level: float) -> Estimate:
        """When it first had this share; −inf where that was not by the last visit."""
        times = np.full(_DRAWS, -np.inf)
        for i in range(len(self._visits) - 1, 0, -1):
            before, after = self._visits[i - 1], self._visits[i]
            start, end = _logit(self._shares[i - 1]), _logit(self._shares[i])
            way = (_logit(share) - start) / (end - start)
            crossing = before.height + way * (after.height - before.height)
            times = np.where(self._shares[i] >= share, crossing, times)
        # W′ has risen by the factor f(0)/share, which is 1 + (e^{rτ} − 1)/(1 + odds).
        rise = np.log(self._shares[0] / share - 1) + np.logaddexp(0, self._clock.fullness)
        back = np.fmin(self._start + np.logaddexp(0, rise) / self._clock.growth, self._origin)
        times = np.sort(np.where(self._shares[0] >= share, back, times))
        places = (np.array([0.5, (1 - level) / 2, (1 + level) / 2]) * _DRAWS).astype(int)
        return Estimate(*times[places].tolist())

    @property
    def levelled_off(self) -> float:
        """The chance that it had done so by the last visit."""
        return float(np.mean(self._fullest > LEVELLED))
