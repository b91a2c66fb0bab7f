"""A sample of k tips from a population of known size.

Lay the population on a line and drop k points on it: the height between two neighbours is the
largest in the gap between them. Under a uniform prior the origin joins the line's two ends into
a circle, which one of the points cuts open again. So κ points (k, or k − 1) cut a line into
κ + 1 exchangeable gaps, and each height takes one gap.

The law is also Bernoulli or Poisson sampling conditioned on the population's size. That makes it
a mixture of independent heights over a complex scale a, with weight da/(2πi) over

    a · Poisson(κ; a·x)                 for a continuum x,
    a (1 − ρ) · Binomial(κ; N, ρ)       for N individuals, where ρ = a/(1 + 1/W(top)).
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from feller.laws.contour import PRECISE, THOROUGH, Path, Rule, descend
from feller.laws.scheme import Poles, Sample
from feller.numerics.arrays import Floats, Ints, Real, log1p, log_poisson, quiet
from feller.numerics.compiled import compiled
from feller.numerics.logarithm import log1p_of_reciprocal


def exponentials(u: Floats) -> Floats:
    """−log(1 − U), which is log1p(1/(1/U − 1))."""
    with np.errstate(divide="ignore"):
        result: Floats = 1 / u
    log1p_of_reciprocal(result, np.array([[1.0, -1.0, 0.0, 1.0]]))
    return result


@dataclass(frozen=True)
class KnownSize(Sample):
    """What both kinds of population share. Scales are measured as s = a·exp(log_unit)."""

    draws: int
    cuts: int
    """κ."""
    size: float
    """x, or the number of places open to the κ points."""
    rule: Rule = field(default=PRECISE, kw_only=True)

    @property
    @abstractmethod
    def _log_unit(self) -> float: ...

    @property
    @abstractmethod
    def _right(self) -> float:
        """M, such that the weight is proportional to (1 − s/M)^−M s^(−κ−1)."""

    @abstractmethod
    def _log_weight(self, s: Real) -> Real: ...

    @abstractmethod
    def _log_rise(self, s: Real, step: Real) -> Real:
        """The change in log (1 − s/M)^−M from s − step to s."""

    def _descend(self, poles: Poles, rule: Rule, least: int = 0) -> tuple[Path, Floats]:
        at_zero = poles.at_zero + self.cuts + 1 - poles.power
        orders = np.column_stack([np.maximum(at_zero, least), poles.orders])
        z = np.exp(np.minimum(poles.log_z + self._log_unit, 690))
        z = np.column_stack([np.zeros(len(z)), z])
        return descend(z, orders, self._right, rule), orders

    @quiet
    def collapse(self, poles: Poles) -> tuple[Floats, Floats]:
        """The saddle is the scale, unless no pole at 0 keeps it positive."""
        path, orders = self._descend(poles, self.rule)
        s = np.maximum(path.saddle, 0.25)
        step = s - path.saddle
        fall = (orders * np.log1p(step[:, None] / path.distances)).sum(axis=1)
        log_weight = self._log_weight(s) + np.log(path.integral()) + fall - self._log_rise(s, step)
        return np.log(s) - self._log_unit, log_weight

    @quiet
    def log_average(self, log_g: Callable[[Real], Real], like: Callable[[float], Poles]) -> float:
        from scipy.optimize import brentq

        def path_near(log_s: float) -> Path:
            # A double pole at 0 keeps the path clear of the weak one that g may have there.
            return self._descend(like(log_s - self._log_unit), THOROUGH, least=2)[0]

        def excess(log_s: float) -> float:
            return math.log(path_near(log_s).saddle[0]) - log_s

        path = path_near(brentq(excess, -2, math.log(self.cuts + 4), xtol=0.01 / (self.cuts + 1)))
        s, offsets = path.saddle[0], path.offsets[0]
        logs = np.array([log_g(log_a) for log_a in np.log(s + offsets) - self._log_unit])
        logs += self._log_rise(s + offsets, offsets) - (self.cuts + 1) * log1p(offsets / s)
        peak = logs[0].real
        if not peak > -1e290:
            return -math.inf
        integral = (np.exp(logs - peak) * path.velocities[0]).imag.sum()
        return float(self._log_weight(s) + peak + np.log(integral))


@dataclass(frozen=True)
class FromContinuum(KnownSize):
    """A gap g gives z = E/g, with E standard exponential."""

    @property
    def _log_unit(self) -> float:
        return math.log(self.size)

    @property
    def _right(self) -> float:
        return math.inf

    def _log_weight(self, s: Real) -> Real:
        return -np.log(s) - log_poisson(self.cuts, np.log(s))

    def _log_rise(self, s: Real, step: Real) -> Real:
        return step

    def uniforms(self, kept: int) -> int:
        return kept + self.cuts + 1

    @quiet
    def draw(self, u: Floats, kept: int) -> tuple[Floats, Floats]:
        e = exponentials(u)
        length = e[:, kept:].sum(axis=1, keepdims=True)
        return np.log(length) - self._log_unit, e[:, :kept] / e[:, kept : 2 * kept]


@dataclass(frozen=True)
class FromIndividuals(KnownSize):
    """A gap of g places gives z = a·expm1(E/g), where a = 1 + 1/W(top) is the complete scale."""

    log_complete: float

    @property
    def _log_unit(self) -> float:
        return math.log(self._right) - self.log_complete

    @property
    def _right(self) -> float:
        return float(self.size - self.cuts + 1)

    def _log_weight(self, s: Real) -> Real:
        log_n, log_in, log_out = np.log(self.size), np.log(s / self._right), self._log_out(s)
        binomial = log_poisson(self.cuts, log_n + log_in) - log_poisson(self.size, log_n)
        binomial += log_poisson(self.size - self.cuts, log_n + log_out)
        return -np.log(s) - log_out - binomial

    def _log_out(self, s: Real) -> Real:
        return np.log1p(-s / self._right)

    def _log_rise(self, s: Real, step: Real) -> Real:
        return self._right * log1p(step / (self._right - s))

    def uniforms(self, kept: int) -> int:
        return kept + self.cuts

    def draw(self, u: Floats, kept: int) -> tuple[Floats, Floats]:
        gaps = np.empty((len(u), self.cuts + 1))
        table = np.zeros(min(int(self.size), 2 * self.cuts) + self.cuts + 1, np.int64)
        _drop_points(u, int(self.size), gaps, table)
        y = exponentials(u[:, self.cuts :])
        y /= gaps[:, :kept]
        mean_gap = (self.size + 1) / (self.cuts + 1)
        np.multiply(np.expm1(y, out=y), mean_gap, out=y)
        return np.full((1, 1), self.log_complete - math.log(mean_gap)), y


@compiled
def _drop_points(u: Floats, places: int, gaps: Floats, table: Ints) -> None:
    """The gaps that a uniform choice of distinct places from 1 … places leaves, a row per tree.

    Floyd's algorithm takes one uniform a point. Its set is a hash table whose hash preserves
    order, so the points come out sorted in linear time. Places are counted down from the line's
    end, so that an empty slot, 0, is above them all; the table starts and ends empty.
    """
    cuts = gaps.shape[1] - 1
    density = (len(table) - cuts - 1) / max(places, 1)
    for row in range(len(u)):
        for i in range(cuts):
            newest = places - cuts + i
            place = min(int(u[row, i] * (newest + 1)), newest)
            slot, key = int(place * density), place - places
            while table[slot] < key:
                slot += 1
            if table[slot] == key:
                slot, key = int(newest * density), newest - places
                while table[slot] < key:
                    slot += 1
            while key:
                table[slot], key = key, table[slot]
                slot += 1
        found = slot = 0
        while found < cuts:
            gaps[row, found] = table[slot]
            found += table[slot] != 0
            table[slot] = 0
            slot += 1
        gaps[row, cuts] = 0
        for i in range(cuts, -1, -1):
            gaps[row, i] -= gaps[row, i - 1] if i else -places - 1
