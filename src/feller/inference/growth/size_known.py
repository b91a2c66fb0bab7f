"""The likelihoods in which z is measured from the top. The shift is log(b + 1/W(top))."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from feller.inference.growth.likelihood import RESOLUTION, Heights, Likelihood
from feller.laws.contour import PRECISE, ROUGH, Rule
from feller.laws.independent import Independent
from feller.laws.known_size import FromIndividuals
from feller.laws.scheme import Poles, Scheme
from feller.models.constant_clock import mean_share
from feller.numerics.arrays import Floats, Real, log_difference, log_expit, quiet
from feller.numerics.refinement import refinement

_IMPLAUSIBLE = 100.0
"""A decline is ruled out if its chance of ever reaching a known size is below e^−100."""


class UnknownFraction(Likelihood):
    """Each individual is sampled independently, and b may be anything above 0."""

    @quiet
    def heights(self, rates: Floats) -> Heights:
        ages, top = self.times[:, None], self.top[:, None, None]
        spans = np.maximum(top - ages, RESOLUTION)
        log_z, log_speed = self.shape.clock(rates[..., None]).log_z_and_speed(ages, top, spans)
        return Heights(ages, self.counts, -log_z, log_speed - log_z)

    def _log_offset(self, rates: Real) -> Real:
        """The shift at which b is 0."""
        return self.log_floor(rates)

    def lowest(self, rates: Floats) -> Real:
        return self._log_offset(rates)

    @quiet
    def log_b(self, rates: Real, shifts: Real) -> Real:
        return log_difference(shifts, self._log_offset(rates))

    def _pull(self, rates: Floats, ages: Floats) -> Real:
        pull = super()._pull(rates, ages)
        if self.has_top:
            spans = self.top[:, None, None] - ages
            pull += spans * mean_share(-rates * spans)
        return pull

    def _scheme(self, rate: float, shift: float) -> Scheme:
        return Independent(self.tips - 1 + self.free_origin, shift)


@dataclass(frozen=True)
class KnownFraction(UnknownFraction):
    """The share sampled is known, so a birth rate below the growth rate is ruled out."""

    fraction: float

    @quiet
    def lowest(self, rates: Floats) -> Real:
        """The shift at which the death rate is 0."""
        log_least = math.log(self.fraction) + np.log(np.maximum(rates, 0))
        return np.logaddexp(log_least, self._log_offset(rates))

    def as_fraction(self) -> "KnownFraction":
        """Independent sampling of the same share."""
        return KnownFraction(self.times, self.counts, self.top, self.free_origin, self.fraction)

    def unbounded(self) -> UnknownFraction:
        """The same with negative death rates allowed."""
        return UnknownFraction(self.times, self.counts, self.top, self.free_origin)


class _ShareOfPopulation(KnownFraction):
    """Independent sampling at the scale that a known population has on average."""

    def _log_offset(self, rates: Real) -> Real:
        return self.log_floor(rates) + math.log(self.fraction)


@dataclass(frozen=True)
class KnownPopulation(_ShareOfPopulation):
    """The tips are drawn from a known number, of which they are the share `fraction`."""

    population: int

    def rough(self) -> Likelihood:
        return _ShareOfPopulation(
            self.times, self.counts, self.top, self.free_origin, self.fraction
        )

    def with_tips(self, tips: int) -> Self:
        return replace(super().with_tips(tips), population=round(tips / self.fraction))

    def _tabulate(self, rates: Floats, heights: Heights, count: int) -> tuple[Floats, Floats]:
        """The independent law at the saddle, times the weight of the contour through it."""
        shifts, (_, counts, y, log_slopes, _) = super()._tabulate(rates, heights, count)[0], heights
        scales = (shifts - math.log(self.fraction)).reshape(-1, 1)
        log_z = -np.repeat(y.reshape(rates.size, -1), shifts.shape[-1], axis=0) - scales
        free, orders = float(self.free_origin), np.tile(2 * counts, (len(log_z), 1))
        orders[:, 0] += free
        poles = Poles(log_z, orders, np.full(len(log_z), free), self.tips - 1 + free)
        log_a, log_weight = self._individuals(0.0, ROUGH).collapse(poles)
        x = log_z - log_a[:, None]
        values = log_weight + 2 * log_expit(-x) @ counts + free * log_expit(x[:, 0])
        values -= counts.sum() * (log_a + scales[:, 0])
        return shifts, values.reshape(shifts.shape) + ((log_slopes - y) @ counts)[..., None]

    def profile(self, rates: Floats) -> tuple[Floats, Floats]:
        """There is no formula for the best shift, so it is read off a refined table."""
        narrow = np.ptp(self.rough().table(rates, 2).shifts, axis=-1).max() < 10
        count = 14 if narrow else 140
        table, finer = self.table(rates, count), refinement(count, 2800 // count)
        shifts, values = table.shifts @ finer, table.values @ finer
        best = values.argmax(axis=-1, keepdims=True)
        return np.take_along_axis(shifts, best, -1)[..., 0], values.max(axis=-1)

    def has_mirror(self, rates: Real, shifts: Real) -> Real:
        """A mirror always exists, with birth and death exchanged.

        But its chance of reaching N from one founder is (death/birth)^N, about e^(−tips·γ).
        """
        return np.log(rates / max(1.0, _IMPLAUSIBLE / self.tips)) < self.log_b(rates, shifts)

    def _individuals(self, log_complete: float, rule: Rule) -> FromIndividuals:
        free = self.free_origin
        return FromIndividuals(
            self.tips - 1 + free, self.tips - free, self.population - free, log_complete, rule=rule
        )

    def _scheme(self, rate: float, shift: float) -> Scheme:
        return self._individuals(shift - math.log(self.fraction), PRECISE)
