"""The models of growth that a fit can take, each as a prior over the shapes of its curve.

A shape gives a clock for every growth rate, and the likelihood knows nothing more of the model.
Constant growth is one shape. A logistic clone has one for each degree of levelling off. Several
shapes are held as one, whose arrays have a row for each.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from feller.models.base import Clock
from feller.models.constant_clock import ConstantClock, log_integral_of_growth
from feller.models.logistic import LogisticClock
from feller.numerics.arrays import Floats, Ints, Real, by_row, quiet, rows_of

MODELS = ("constant", "logistic")

# The prior was chosen on simulated donors, at the settings of benchmarks/accuracy_pool.py.

_LOWER = 0.4
"""The chance that a clone levelled off short of the whole pool."""

_TIPS_TO_TELL = 30
"""With few tips, instant growth and then a plateau explains any tree. So that chance, and the
length of the plateau, are cut by a half for a clone of this many, and by the square for fewer."""

LEVELLED = 0.8
"""A clone has levelled off once it is at this share of its final size."""

_RISES_AGAIN = 0.05
"""The chance that a clone which had levelled off rises again, as through a subclone."""

_SWEPT_LONG_AGO = 0.9
"""The chance that a clone which holds every tip filled the pool well before it was sampled."""

_PICKED = 0.05
"""The chance that colonies were picked for their genotype, so that the share means nothing."""

_BENDS = math.log(1 / 3)
"""Below these log odds, a share moves the growth of a simulated tree by under 1%, picked or not."""

_LEAST_LATE, _SEVERAL_LATE = 0.05, 3
"""A plateau adds at least so many splits to the tree. Its prior is flat in the log of that number
from several up, and Jeffreys's below, so that one which happens to show none is still held."""

_BEFORE_THE_TURN = 10
"""The oldest eighth of the splits, and at least so many (or half), come before the plateau."""

_POINTS, _DROP = 6, 8.0
"""The grid of plateaus, which closes in until the log posterior falls by this much at its ends."""


class Shape(ABC):
    def __len__(self) -> int:
        return 1

    @abstractmethod
    def clock(self, rates: Real) -> Clock:
        """At a birth rate of 1. The rates have a row for each shape."""

    @abstractmethod
    def fullness(self, rates: Floats) -> Floats:
        """At sampling: the log odds of the clone's size against the size at which it levels off."""

    def early_spread(self, times: Floats, counts: Floats) -> Real:
        """How far the splits lie above any plateau, in all; or 0 if there can be none."""
        return 0.0

    def in_units_of(self, times: Real) -> "Shape":
        return self

    def take(self, rows: Ints | slice) -> "Shape":
        return self


class _Constant(Shape):
    def clock(self, rates: Real) -> Clock:
        return ConstantClock(rates, 1.0)

    def fullness(self, rates: Floats) -> Floats:
        return np.full(np.shape(rates), -math.inf)


CONSTANT: Shape = _Constant()


@dataclass(frozen=True)
class Levelling(Shape):
    """A logistic clone that is as full as its share says, and fuller by a plateau of its own.

    The plateau is measured by what the tree shows of it: at the age `turn` it adds e^`late` times
    as much to W as growth does. So measured, it hardly depends on the rate.
    """

    by_share: Floats
    late: Floats
    turn: Floats

    def __len__(self) -> int:
        return max(map(len, vars(self).values()))

    @quiet
    def fullness(self, rates: Floats) -> Floats:
        by_share, late, turn = (by_row(each, rates) for each in vars(self).values())
        by_plateau = late + log_integral_of_growth(rates, turn) - np.log(turn)
        fullness: Floats = np.logaddexp(by_share, by_plateau)
        return fullness

    def clock(self, rates: Real) -> Clock:
        return LogisticClock(rates, self.fullness(rates))

    def early_spread(self, times: Floats, counts: Floats) -> Real:
        return np.maximum(times - self.turn[:, None], 0) @ counts

    def in_units_of(self, times: Real) -> Shape:
        return replace(self, turn=self.turn / times)

    def take(self, rows: Ints | slice) -> Shape:
        return Levelling(*(rows_of(each, rows) for each in vars(self).values()))


class Share(NamedTuple):
    """A clone's share of its pool: so many tips of so many."""

    inside: Real
    total: float
    has_risen: float = 0.0
    """The chance that a later visit found it larger than it could be had it levelled off."""

    @classmethod
    def of_visits(cls, counts: Sequence[tuple[float, float]]) -> "Share":
        """At the first of these. A rise since shows room to grow; a fall may be a therapy's."""
        first, *later = (cls(*each) for each in counts)
        scores = np.linspace(-3, 3, 25)
        weights, ceiling = np.exp(-(scores**2) / 2), first.at(scores)[:, None] / LEVELLED
        rises = (weights @ (each.at(scores) > ceiling) @ weights for each in later)
        return first._replace(has_risen=max(rises, default=0) / weights.sum() ** 2)

    @classmethod
    def measured(cls, share: float) -> "Share":
        """As from a few thousand reads."""
        return cls(2000 * share, 2000)

    @property
    def log_odds(self) -> Real:
        """With half a tip added to each side, so that none and all have odds too."""
        return np.log((self.inside + 0.5) / (self.total - self.inside + 0.5))

    def at(self, z: Real) -> Real:
        """The share of the pool at a normal score: the ends of Wilson's interval."""
        inside, total, _ = self
        reach = z * np.sqrt(inside * (total - inside) / total + z * z / 4)
        return np.clip((inside + z * z / 2 + reach) / (total + z * z), 0, 1)


class Weighed(NamedTuple):
    """Shapes, with a figure of each kind for each."""

    shapes: Shape
    log_priors: Floats
    log_posteriors: Floats
    """Not normalised."""


def logistic_shapes(
    times: Floats, share: Share | None, log_evidence: Callable[[Shape], Floats]
) -> Weighed:
    """For a tree with these node ages, oldest first: the shapes, closest where they are likely."""
    tips = len(times) + 1
    older = int(min(len(times) / 2, max(_BEFORE_THE_TURN, tips / 8)))
    turn = max(float(times[older]), 1e-6 * times[0])
    by_share = -math.inf if share is None else share.log_odds
    swept = share is not None and share.inside == share.total
    telling = tips**2 / (tips**2 + _TIPS_TO_TELL**2)
    lower = _SWEPT_LONG_AGO if swept else _LOWER * telling
    lower *= max(1 - share.has_risen, _RISES_AGAIN) if share else 1

    # With no plateau of its own: as full as its share says; or not at all, if it was picked.
    plain = [(by_share, 1 - lower - _PICKED), (-math.inf, _PICKED)]
    by_shares, priors = np.transpose(plain if by_share >= _BENDS else [(by_share, 1 - lower)])
    one_split = math.log((older + 1) / (tips - older - 1) / tips)
    most = math.log(telling)
    least = min(one_split + math.log(_LEAST_LATE), most - 1)

    def density(lates: Floats) -> Floats:
        return np.sqrt(np.minimum(np.exp(lates - one_split) / _SEVERAL_LATE, 1))

    low, high, total = least, most, density(np.linspace(least, most)).mean() * (most - least)
    while True:
        step = (high - low) / _POINTS
        lates = low + step * (np.arange(_POINTS) + 0.5)
        log_priors = np.log(np.append(priors, lower * step * density(lates) / total))
        shapes = Levelling(
            np.append(by_shares, np.full(_POINTS, by_share)),
            np.append(np.full(len(priors), -math.inf), lates),
            np.full(len(log_priors), turn),
        )
        values = log_evidence(shapes)
        kept = np.flatnonzero(values[-_POINTS:] >= values[-_POINTS:].max() - _DROP)
        if len(kept) > _POINTS // 2 or high - low < 1e-2:
            return Weighed(shapes, log_priors, log_priors + values)
        low, high = max(lates[kept[0]] - step, least), min(lates[kept[-1]] + step, most)
