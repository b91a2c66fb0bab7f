"""The law of a population's size at a later time.

Over a time t, a random number K of the starting individuals leave descendants: binomial for
birth-death, Poisson for Feller. Each of those families is geometric with mean 1 + W(t), or
exponential with mean W(t). So the size is a mixture over K of negative binomial or gamma laws.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from feller import checks
from feller.errors import InputError
from feller.models.constant_clock import log_integral_of_growth
from feller.models.families import log_binomial, log_tail
from feller.numerics.arrays import Floats, Real, log_expit, log_poisson, log_sum, plain, quiet


@dataclass(frozen=True)
class Step:
    """What becomes of one individual, or a unit of mass, over a stretch of time."""

    log_odds: float
    """log W."""
    log_survival: float
    """The log chance of leaving descendants; for Feller, the log mean number of families."""
    log_extinction: float
    continuous: bool

    @classmethod
    @quiet
    def of(cls, growth: float, birth: float, death: float | None, time: float) -> "Step":
        """A death rate of None means a Feller diffusion."""
        log_integral = float(log_integral_of_growth(growth, time))
        log_odds = math.log(birth) + log_integral
        if death is None:
            return cls(log_odds, growth * time - log_odds, 0.0, True)
        log_share = float(log_expit(-log_odds))
        log_extinction = float(np.log(death)) + log_integral + log_share
        log_survival = growth * time + log_share
        if log_extinction < -1:
            log_survival = math.log1p(-math.exp(log_extinction))
        else:
            log_extinction = math.log1p(-math.exp(log_survival))
        return cls(log_odds, log_survival, log_extinction, False)


def _log_total(log_term: Callable[[Floats], Floats], high: float) -> float:
    """log Σ over k = 1 … high of terms with one peak. A smooth peak needs only every so many."""
    low, points = 1.0, 256
    while True:
        stride = max(1.0, (high - low) // points)
        k = np.arange(0, (high - low) // stride + 1) * stride + low
        terms = log_term(k)
        kept = np.flatnonzero(terms >= terms.max() - 40)
        total = float(log_sum(terms)) + math.log(stride)
        if total == -math.inf and k[-1] < high:  # With no death, only the last term counts.
            return float(log_term(np.array([high]))[0])
        if stride == 1 or total == -math.inf or stride < 1e-15 * high:
            return total
        if len(kept) > points // 4:
            # Past 10¹⁰ families the terms themselves have rounding of about 10⁻¹⁰.
            allowed = 1e-10 * max(1, abs(total), math.sqrt(high) / 1e4)
            if abs(log_sum(terms[::2]) - log_sum(terms[1::2])) < allowed or points > 10**5:
                return total
            points *= 4
        low, high = max(low, k[kept[0]] - stride), min(high, k[kept[-1]] + stride)


@dataclass(frozen=True, repr=False)
class Size:
    """The law of a later size, with the methods of scipy.stats over numbers or arrays."""

    _step: Step
    _start: float | None

    def __repr__(self) -> str:
        return f"<law of the size: mean {self.mean():.4g}, extinction {self.extinction:.4g}>"

    @property
    @quiet
    def _log_families(self) -> float:
        """log E[K]."""
        return 0.0 if self._start is None else math.log(self._start) + self._step.log_survival

    @property
    @quiet
    def extinction(self) -> float:
        """The chance that the size is 0."""
        if self._start is None:
            return 0.0
        if self._step.continuous:
            return float(np.exp(-np.exp(self._log_families)))
        return math.exp(self._start * self._step.log_extinction)

    @property
    def _log_family_mean(self) -> float:
        step = self._step
        return step.log_odds if step.continuous else -float(log_expit(-step.log_odds))

    @quiet
    def mean(self) -> float:
        return float(np.exp(self._log_families + self._log_family_mean))

    @quiet
    def std(self) -> float:
        """The variance is E[K] times a family's variance, plus Var K times its mean squared."""
        between = -np.inf if self._start is None else self._step.log_extinction
        spread = np.logaddexp(self._step.log_odds, between + self._log_family_mean)
        return float(np.exp((self._log_families + self._log_family_mean + spread) / 2))

    def var(self) -> float:
        return self.std() * self.std()

    @quiet
    def _mixed(self, given: Callable[[Floats, float], Real], size: float) -> float:
        """Σ over K ≥ 1 of P(K) exp(given(K, size))."""
        step, start = self._step, self._start
        if start is None:
            return float(np.exp(given(np.ones(1), size))[0])

        def log_term(k: Floats) -> Real:
            if step.continuous:
                return log_poisson(k, self._log_families) + given(k, size)
            return log_binomial(k, start, step.log_survival, step.log_extinction) + given(k, size)

        most = 1000 + 4 * np.exp(self._log_families) if step.continuous else start
        return math.exp(_log_total(log_term, np.floor(min(most, 1e300))))

    def _each(self, x: ArrayLike, value: Callable[[float], float]) -> Real:
        sizes = checks.array("x", x)
        return plain(np.reshape([value(size) for size in sizes.ravel().tolist()], sizes.shape))

    def pmf(self, x: ArrayLike) -> Real:
        """P(size = x). For Feller it is the chance of extinction at 0, and 0 elsewhere."""
        log_in, log_out = log_expit(-self._step.log_odds), log_expit(self._step.log_odds)

        def given(k: Floats, n: float) -> Real:
            return np.log(k / n) + log_binomial(k, n, log_in, log_out)

        def value(n: float) -> float:
            if n <= 0 or self._step.continuous or not n.is_integer():
                return self.extinction if n == 0 else 0.0
            return self._mixed(given, n)

        return self._each(x, value)

    def pdf(self, x: ArrayLike) -> Real:
        """For Feller, the density of sizes above 0. It integrates to 1 − extinction."""
        if not self._step.continuous:
            raise InputError("a birth-death population is a whole number; use pmf, not pdf")

        def given(k: Floats, size: float) -> Real:
            return log_poisson(k - 1, np.log(size) - self._step.log_odds) - self._step.log_odds

        return self._each(x, lambda size: self._mixed(given, size) if 0 <= size < math.inf else 0.0)

    def _tail(self, size: float, upper: bool) -> float:
        def given(k: Floats, size: float) -> Real:
            return log_tail(
                k, size, self._step.log_odds, continuous=self._step.continuous, upper=upper
            )

        if not 0 <= size < math.inf:
            return float((size < 0) == upper)
        return min(1.0, self._mixed(given, size) + (0 if upper else self.extinction))

    def cdf(self, x: ArrayLike) -> Real:
        return self._each(x, lambda size: self._tail(size, upper=False))

    def sf(self, x: ArrayLike) -> Real:
        return self._each(x, lambda size: self._tail(size, upper=True))

    def ppf(self, q: ArrayLike) -> Real:
        def quantile(level: float) -> float:
            if level <= self.extinction or level == 1:
                return math.inf if level > self.extinction else 0.0
            low, high = -745.0, 709.0
            for _ in range(62):
                middle = (low + high) / 2
                tail = self._tail(math.exp(middle), upper=level > 0.5)
                reached = tail <= 1 - level if level > 0.5 else tail >= level
                low, high = (low, middle) if reached else (middle, high)
            if high == 709:
                return math.inf
            return math.exp(high) if self._step.continuous else float(round(math.exp(high)))

        return self._each(checks.probabilities(q), quantile)
