"""The distribution of a node height, read off a clock."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from feller import checks
from feller.errors import InputError
from feller.models.base import Clock
from feller.numerics.arrays import Real, log_difference, log_expit, plain, quiet


@dataclass(frozen=True, repr=False)
class NodeHeight:
    """The law of one node's age, counted back from the present. Methods take numbers or arrays.

    It has `pdf`, `cdf`, `sf`, their logarithms, `ppf` and `isf`, as in scipy.stats. A shrinking
    population leaves some mass at an infinite age, unless the law is for one founder.
    """

    clock: Clock
    _log_rate: float = 0.0
    _one_founder: bool = False

    def __repr__(self) -> str:
        return "<law of a node height>"

    @property
    def _is_complete(self) -> bool:
        """Whether its odds are the clock's W itself."""
        return self._log_rate == 0 and not self._one_founder

    def _ages(self, age: ArrayLike) -> Real:
        ages = checks.array("age", age)
        if (ages > self.clock.horizon).any():
            raise InputError(f"age must be at most the model's max_age, {self.clock.horizon:g}")
        return ages

    @property
    def _log_floor(self) -> float:
        """log 1/W at the oldest age that the clock knows."""
        return -float(self.clock.log_odds(self.clock.horizon))

    @property
    def _log_scale(self) -> float:
        """The log of a, such that the odds are a over 1/W, or for one founder over z."""
        return float(
            np.logaddexp(self._log_rate, self._log_floor if self._one_founder else -math.inf)
        )

    @quiet
    def _log_odds(self, age: ArrayLike) -> Real:
        ages, top = np.maximum(self._ages(age), 0), self.clock.horizon
        if not self._one_founder:
            return self._log_rate + self.clock.log_odds(ages)
        log_z = np.where(ages < top, self.clock.log_z(ages, top - ages), -np.inf)
        return np.where(ages > 0, self._log_scale - log_z, -np.inf)

    def logcdf(self, age: ArrayLike) -> Real:
        return plain(log_expit(self._log_odds(age)))

    def logsf(self, age: ArrayLike) -> Real:
        return plain(log_expit(-self._log_odds(age)))

    @quiet
    def logpdf(self, age: ArrayLike) -> Real:
        ages = self._ages(age)
        inside = np.clip(ages, 1e-200, 1e300)
        values = self.clock.log_speed(inside) + 2 * self.logcdf(inside) - self._log_scale
        return plain(np.where((ages >= 0) & (ages < np.inf), values, -np.inf))

    def cdf(self, age: ArrayLike) -> Real:
        return plain(np.exp(self.logcdf(age)))

    def sf(self, age: ArrayLike) -> Real:
        return plain(np.exp(self.logsf(age)))

    def pdf(self, age: ArrayLike) -> Real:
        return plain(np.exp(self.logpdf(age)))

    @quiet
    def _age_at(self, log_odds: Real) -> Real:
        log_z = self._log_scale - np.ravel(log_odds)
        if not self._one_founder:
            log_z = log_difference(log_z, self._log_floor)
        ages, finite = np.where(log_z > 0, 0.0, np.inf), np.isfinite(log_z)
        column = log_z[finite, None]
        ages[finite] = self.clock.ages(self.clock.horizon, column, np.ones(column.shape))[:, 0]
        return plain(ages.reshape(np.shape(log_odds)))

    @quiet
    def ppf(self, q: ArrayLike) -> Real:
        levels = checks.probabilities(q)
        return self._age_at(np.log(levels) - np.log1p(-levels))

    @quiet
    def isf(self, q: ArrayLike) -> Real:
        levels = checks.probabilities(q)
        return self._age_at(np.log1p(-levels) - np.log(levels))

    @quiet
    def inverse_tail(self, age: ArrayLike) -> Real:
        """1/P(H > age)."""
        return plain(np.exp(self.yule_time(age)))

    @quiet
    def reversed_rate(self, age: ArrayLike) -> Real:
        """μ_eff, the death rate of the tree read back in time: the hazard of a node height."""
        return plain(np.exp(np.fmax(self.logpdf(age) - self.logsf(age), -np.inf)))

    def yule_time(self, age: ArrayLike) -> Real:
        """∫ μ_eff up to an age: the clock on which the tree is that of a rate-1 Yule process."""
        return -self.logsf(age)

    @quiet
    def from_yule_time(self, time: ArrayLike) -> Real:
        """The inverse of `yule_time`."""
        return self._age_at(log_difference(checks.array("time", time), 0.0))
