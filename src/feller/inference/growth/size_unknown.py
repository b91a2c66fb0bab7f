"""The likelihoods of a sample from a population of unknown size. The shift is log b."""

from abc import ABC
from functools import cached_property

import numpy as np

from feller.inference.growth.likelihood import Heights, Likelihood
from feller.inference.growth.size_known import UnknownFraction
from feller.laws.scheme import Scheme
from feller.laws.unknown_size import UnknownSize
from feller.numerics.arrays import Floats, Real, log1mexp, log_sum, quiet

_SHIFTS_TO_INTEGRATE = 40


class _Unsized(Likelihood, ABC):
    @cached_property
    def _from_the_top(self) -> Floats:
        """The top, and then the times."""
        ages = np.empty((max(len(self.times), len(self.top)), len(self.counts) + 1))
        ages[:, 0], ages[:, 1:] = self.top, self.times
        return ages

    @quiet
    def _as_heights(self, rates: Floats, ages: Floats, counts: Floats) -> Heights:
        y, log_slopes = self.shape.clock(rates[..., None]).log_odds_and_slope(ages[:, None])
        return Heights(ages[:, None], counts, y, log_slopes)

    def lowest(self, rates: Floats) -> Real:
        return np.full(rates.shape, -np.inf)

    def log_b(self, rates: Real, shifts: Real) -> Real:
        return shifts

    def _scheme(self, rate: float, shift: float) -> Scheme:
        return UnknownSize(self.tips - 1, float(self.log_floor(rate)), continuous=True)


class BoundedOrigin(_Unsized):
    """The origin lies between the crown and a bound, which may be infinite."""

    def conditional(self) -> Likelihood:
        """The posterior weights each b by the chance of an origin in bounds. A maximum must not."""
        return UnknownFraction(
            self.times, self.counts, self.top, self.free_origin, shape=self.shape
        )

    def heights(self, rates: Floats) -> Heights:
        if not self.has_top:
            return self._as_heights(rates, self.times, self.counts)
        ages, counts, y, log_slopes, _ = self._as_heights(rates, self._from_the_top, self.counts)
        return Heights(ages[..., 1:], counts, y[..., 1:], log_slopes[..., 1:], bound=y[..., 0])

    def _extra_columns(self, heights: Heights) -> tuple[Floats, int, Real]:
        if (bound := heights.bound) is None:
            return super()._extra_columns(heights)
        crown = heights.y[..., 0]
        return np.stack([crown, bound], axis=-1), 1, bound + log1mexp(crown - bound)

    def origins(self, rates: Floats, shifts: Floats, u: Floats) -> Floats:
        if self.has_top:
            shifts = np.logaddexp(shifts, self.log_floor(rates))
        return super().origins(rates, shifts, u)


class KnownOrigin(_Unsized):
    """The origin is one more height."""

    def heights(self, rates: Floats) -> Heights:
        return self._as_heights(rates, self._from_the_top, np.append(1.0, self.counts))

    def profile(self, rates: Floats) -> tuple[Floats, Floats]:
        """Here the shift is no parameter: the law integrates over it."""
        table = self.table(rates, _SHIFTS_TO_INTEGRATE)
        step = table.shifts[..., 1] - table.shifts[..., 0]
        origin_slope = self.heights(rates).log_slopes[..., 0]
        return super().profile(rates)[0], log_sum(table.values) + np.log(step) - origin_slope
