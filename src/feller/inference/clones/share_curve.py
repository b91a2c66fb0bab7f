"""One clone's share of the cells that it competes with, through the donor's life.

Up to the visit at which it was fitted, the share is the one then, carried back along the fitted
curve: f(τ) = f(0)·W′(0)/W′(τ). From each visit to the next it either keeps to that curve or, as
under a therapy, jumps to any share at all. The draws are weighed by the tips of every visit.

The fit assumes nothing of the pool's size. But growth carried on to the visit can imply a pool far
larger than any body holds, and such a clone must have levelled off before then.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from feller.inference.clones.census import Sampled
from feller.inference.estimates import normal_scores
from feller.inference.growth.choosing import Fitted
from feller.inference.growth.shapes import Share
from feller.numerics.arrays import Floats, Ints, Real, log_difference, log_expit, logit, quiet

_JUMP = 0.2
"""The chance that between two visits a clone leaves its curve. It is a judgement."""

_PROPOSED = 4
"""With several visits, so many draws are weighed for each that is kept."""

_MOST_POOL = np.geomspace(3e3, 1e6, 24)
"""The prior on the most that a pool can be, as cells over their birth rate, in units of the donor's
age. Estimates for human blood lie near its lower end."""


@dataclass(frozen=True)
class ShareCurve:
    """Arrays run over draws from the posterior. Heights are those of the donor's visits."""

    visits: Floats
    """Their heights, from that of the fit on."""
    shares: Floats
    """A row for each of those."""
    growth: Floats
    origin: Floats
    fullness: Floats
    """At the first visit: the log odds of its size against the size at which it levels off."""
    fullest: Floats
    """The largest share of that size that it had reached by the last visit."""

    @quiet
    def at(self, heights: Floats) -> Floats:
        """A row of shares for each height."""
        before = np.maximum(heights - self.visits[0], 0)[:, None]
        room, full = log_expit(-self.fullness), np.exp(log_expit(self.fullness))
        shares: Floats = self.shares[0] / (np.exp(room + self.growth * before) + full)
        shares *= heights[:, None] < self.origin
        for (start, end), odds in zip(
            pairwise(self.visits), pairwise(logit(self.shares)), strict=True
        ):
            rows = (end <= heights) & (heights < start)
            way = (start - heights[rows, None]) / (start - end)
            shares[rows] = np.exp(log_expit(odds[0] + way * (odds[1] - odds[0])))
        return shares

    def growth_at(self, height: float) -> Floats:
        """The rate at which it grew then, had it kept to its curve."""
        room = log_expit(self.growth * (height - self.visits[0]) - self.fullness)
        return np.asarray(self.growth * np.exp(room))

    def take(self, draws: Ints) -> "ShareCurve":
        return ShareCurve(
            self.visits, *(each[..., draws] for each in list(vars(self).values())[1:])
        )


@quiet
def share_curve(fitted: Fitted, visits: Sequence[Sampled], count: int, seed: int) -> ShareCurve:
    """`visits` are all the donor's. Curves of different seeds are independent."""
    generator = np.random.default_rng(seed)
    first = [each.age for each in visits].index(fitted.then.age)
    if not visits[1:]:
        shares = visits[0].share.at(generator.permutation(normal_scores(count)))
        return _through(shares, fitted, visits[0], generator)
    # It was fitted where it was first seen, so its share may be far below the sampled one.
    inside, total, _ = visits[first].share
    shares = generator.beta(max(inside, 0.5), total - inside + 0.5, _PROPOSED * count)
    curve, weights = _through(shares, fitted, visits[first], generator), np.ones(len(shares))
    for visit in visits[:first]:
        on_curve = curve.at(np.array([visit.height]))[0]
        weights *= (1 - _JUMP) * _chance_of(visit.share, on_curve) + _JUMP / visit.share.total
    curve, chances = _carried_on(curve, visits[first + 1 :], generator)
    running = np.cumsum(weights * chances)
    kept = running.searchsorted((np.arange(count) + 0.5) / count * running[-1])
    return curve.take(generator.permutation(kept))


def _through(
    shares: Floats, fitted: Fitted, visit: Sampled, generator: np.random.Generator
) -> ShareCurve:
    """The fitted curves, each through one of these shares at the visit of the fit."""
    _, tree, posterior = fitted
    points, (inside, total, _) = posterior.points, visit.share
    chosen = np.resize(generator.permutation(len(points.growth)), len(shares))
    fullness, log_b = points.fullness[chosen], points.log_b[chosen]

    # The tree fixes b(1 − f), which places its early splits, and shows few late ones, which come at
    # the rate bf for each lineage. In a pool of size P that rate is at least tips/(share·P).
    early, late = log_b + log_expit(-fullness), np.exp(log_b + log_expit(fullness))
    least = tree.tips * total / max(inside, 1) / (_MOST_POOL * tree.top)
    unseen = np.maximum(least - late[:, None], 0) * tree.tips * np.median(tree.heights)
    running = np.cumsum(np.exp(unseen[:, -1:] - unseen), axis=1)
    pools = (running < generator.random((len(shares), 1)) * running[:, -1:]).sum(axis=1)
    fullness = np.maximum(fullness, np.log(least[pools]) - early)

    # The fit took the clone to be as full as its share said, and fuller by any plateau.
    if posterior.options.is_logistic and posterior.options.share:
        plateau = log_difference(fullness, posterior.options.share.log_odds)
        fullness = np.logaddexp(plateau, Share(shares * total, total).log_odds)
    fullest = np.maximum(np.exp(log_expit(fullness)), shares)
    growth, origin = points.growth[chosen], visit.height + points.origin[chosen]
    return ShareCurve(np.array([visit.height]), shares[None], growth, origin, fullness, fullest)


def _carried_on(
    curve: ShareCurve, later: Sequence[Sampled], generator: np.random.Generator
) -> tuple[ShareCurve, Real]:
    """Each draw through the later visits, and the chance that it gives their tips."""
    heights, shares, fullest = list(curve.visits), list(curve.shares), curve.fullest
    ceiling, weights = shares[0] / fullest, 1.0
    for visit in later:
        room = (ceiling / shares[-1] - 1) * np.exp(-curve.growth * (heights[-1] - visit.height))
        on_curve, (inside, total, _) = ceiling / (1 + room), visit.share
        chances = (1 - _JUMP) * _chance_of(visit.share, on_curve) + _JUMP
        anywhere = generator.beta(inside + 0.5, total - inside + 0.5, len(room))
        shares.append(np.where(generator.random(len(room)) * chances < _JUMP, anywhere, on_curve))
        # If it has risen, the level that it had reached was not its last.
        has_risen = shares[-1] > ceiling * (1 + 1e-9)
        ceiling = np.where(has_risen, 1, ceiling)
        fullest = np.maximum(fullest * ~has_risen, shares[-1] / ceiling)
        heights.append(visit.height)
        weights = weights * chances / chances.max()
    carried = replace(curve, visits=np.array(heights), shares=np.array(shares), fullest=fullest)
    return carried, weights


def _chance_of(share: Share, shares: Floats) -> Floats:
    """Of so many tips in the clone, over that if nothing were known of its share."""
    inside, total, _ = share
    shares = np.clip(shares, 1e-300, 1 - 1e-12)
    ways = math.lgamma(total + 2) - math.lgamma(inside + 1) - math.lgamma(total - inside + 1)
    chances: Floats = np.exp(ways + inside * np.log(shares) + (total - inside) * np.log1p(-shares))
    return chances
