"""A clone that competes for a pool of fixed size, and so levels off.

With a share f of the pool it grows at r(1 − f), so f is logistic in time. The birth rate λ is
constant, and if f is the share at sampling

    W(τ) = λ[(1 − f)(e^{rτ} − 1)/r + fτ].

The first term is constant growth. The second adds late splits, at an even rate.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from feller import checks
from feller.errors import InputError
from feller.models.base import Clock, Model
from feller.models.constant_clock import log_integral_of_growth
from feller.numerics.arrays import Floats, Real, log_expit, quiet

_NEWTON_STEPS = 10
"""At most. They start within a factor of 2 of W, and seldom need more than 5."""


@dataclass(frozen=True)
class Logistic(Model):
    """A clone in a pool of fixed size, whose growth slows as its share of the pool rises.

    Args:
        growth: Its growth rate while it was small: its advantage over the rest of the pool.
        share: The share of the pool that it has at sampling, from 0 to 1. At 0 it has not slowed.
        birth: The rate at which its cells divide, which does not change.
    """

    growth: float
    share: float
    birth: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "growth", checks.positive("growth", self.growth))
        object.__setattr__(self, "birth", checks.positive("birth", self.birth))
        share = checks.non_negative("share", self.share) and checks.share("share", self.share)
        object.__setattr__(self, "share", share)
        if self.growth > self.birth:
            raise InputError(
                f"growth ({self.growth:g}) is birth less death, so it cannot be above birth "
                f"({self.birth:g}); raise birth"
            )

    @property
    @quiet
    def clock(self) -> Clock:
        return LogisticClock(self.growth, np.log(self.share) - np.log1p(-self.share), self.birth)


@dataclass(frozen=True)
class LogisticClock(Clock):
    """`fullness` is log f/(1 − f), which keeps its digits long after a sweep. It may be an array,
    as may the growth."""

    growth: Real
    fullness: Real
    birth: float = 1.0

    @cached_property
    def _log_parts(self) -> tuple[Real, Real]:
        """log λ(1 − f) and log λf."""
        log_birth = math.log(self.birth)
        return log_birth + log_expit(-self.fullness), log_birth + log_expit(self.fullness)

    @quiet
    def _log_gain(self, age: Real, span: Real) -> Real:
        """log(W(age + span) − W(age))."""
        room, full = self._log_parts
        growing = room + self.growth * age + log_integral_of_growth(self.growth, span)
        gain = np.logaddexp(growing, full + np.log(span))
        return np.where(np.isinf(span), np.inf, gain) if np.isinf(span).any() else gain

    def log_odds(self, age: Real) -> Real:
        return self._log_gain(0.0, age)

    def log_slope(self, age: Real) -> Real:
        room, full = self._log_parts
        return np.logaddexp(room + self.growth * age, full)

    @quiet
    def log_odds_and_slope(self, age: Real) -> tuple[Real, Real]:
        """Both terms of W′ are taken as shares of the larger, so that neither overflows."""
        (room, full), rate = self._log_parts, np.where(self.growth == 0, 1e-100, self.growth)
        grown = np.maximum(rate * age, -600)  # By then a decline has ended.
        lead = grown - self.fullness
        smaller, is_growing = np.exp(-np.abs(lead)), lead > 0
        early = np.expm1(-grown) / -rate
        odds = np.where(is_growing, early + smaller * age, smaller * early + age)
        return np.maximum(room + grown, full) + np.log(odds), np.log((1 + smaller) / odds)

    @quiet
    def log_z(self, age: Real, span: Real) -> Real:
        log_odds = self.log_odds(age)
        return log_expit(self._log_gain(age, span) - log_odds) - log_odds

    @quiet
    def log_z_and_speed(self, age: Real, top: Real, span: Real) -> tuple[Real, Real]:
        log_odds, log_slope = self.log_odds_and_slope(age)
        return log_expit(self._log_gain(age, span) - log_odds) - log_odds, log_slope - log_odds

    @quiet
    def log_speed(self, age: Real) -> Real:
        return self.log_slope(age) - 2 * self.log_odds(age)

    @quiet
    def ages(self, top: Real, log_scale: Floats, y: Floats) -> Floats:
        """W is convex, so Newton's steps fall to it from where either term alone would reach it."""
        wanted = -np.logaddexp(log_scale + np.log(y), -self.log_odds(top))
        (room, full), rate = self._log_parts, np.maximum(self.growth, 1e-200)
        # As shares of the W that is wanted, neither term of W is above 1.
        log_early, late = room - wanted, np.exp(full - wanted)
        ages: Floats = np.minimum(np.logaddexp(0, np.log(rate) - log_early) / rate, 1 / late)
        moving = np.ones(ages.shape, bool)  # So that no tree depends on those drawn with it.
        for _ in range(_NEWTON_STEPS):
            early = np.exp(log_early + rate * ages)
            step = (1 + early * np.expm1(-rate * ages) / rate - late * ages) / (early + late)
            step[~(moving & np.isfinite(step))] = 0
            ages += step
            moving &= np.abs(step) > 1e-9 * ages  # The error is now about its square.
            if not moving.any():
                break
        return np.minimum(ages, top)
