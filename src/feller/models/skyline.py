"""Birth and death rates that are constant between given ages."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from feller import checks
from feller.errors import InputError
from feller.models.base import Clock, Model
from feller.models.constant_clock import inverse_terms, invert, log_integral_of_growth
from feller.models.piecewise import Cut, PiecewiseClock
from feller.numerics.arrays import Floats, Ints, Real, quiet


@dataclass(frozen=True)
class Skyline(Model):
    """A birth-death process whose rates change at the ages `breaks`.

    Ages count back from the present, so epochs run youngest first: birth[0] and death[0] hold
    from the present to breaks[0], and the last rates hold from the last break on.
    """

    breaks: Sequence[float]
    birth: Sequence[float]
    death: Sequence[float]

    def __post_init__(self) -> None:
        for name in ("breaks", "birth", "death"):
            values = checks.vector(name, getattr(self, name))
            object.__setattr__(self, name, tuple(values.tolist()))
        if (np.diff([0, *self.breaks]) <= 0).any():
            raise InputError(f"breaks must be ages above 0 in rising order, not {self.breaks}")
        for name, rates in (("birth", self.birth), ("death", self.death)):
            if len(rates) != len(self.breaks) + 1:
                raise InputError(
                    f"{name} must have a rate for each of the {len(self.breaks) + 1} epochs that "
                    f"{len(self.breaks)} breaks make, but has {len(rates)}"
                )
        if not any(self.birth):
            raise InputError("birth must be above 0 in at least one epoch")

    @cached_property
    def clock(self) -> Clock:
        return _SkylineClock(self)


class _SkylineClock(PiecewiseClock):
    @quiet
    def __init__(self, model: Skyline) -> None:
        super().__init__(np.array([0, *model.breaks, np.inf]))
        self.kinks = model.breaks
        self._growth = np.subtract(model.birth, model.death)
        gathered = np.cumsum(self._growth[:-1] * np.diff(self._edges[:-1]))
        self._log_start = np.log(model.birth) + np.append(0, gathered)

    def _log_slope(self, piece: Ints, offset: Real) -> Real:
        return self._log_start[piece] + self._growth[piece] * offset

    def _log_within(self, piece: Ints, offset: Real, span: Real) -> Real:
        gain = self._log_slope(piece, offset) + log_integral_of_growth(self._growth[piece], span)
        return np.fmax(gain, -np.inf)

    def _offsets(self, cut: Cut, log_scale: Floats, piece: Ints, ratio: Floats) -> Floats:
        """Within an epoch this is the constant-rate problem, with the epoch's end as its top."""
        count = len(cut.starts)
        growth, log_start = self._growth[:count], self._log_start[:count]
        log_end = np.logaddexp(
            cut.log_odds - log_integral_of_growth(growth, cut.lengths), log_start
        )
        terms = inverse_terms(np.abs(growth), cut.lengths, log_scale + (log_end - cut.log_room))
        place = piece if len(log_scale) == 1 else piece + count * np.arange(len(piece))[:, None]
        # The terms differ from point to point, so only the logarithm is left to `invert`.
        slope, offset, shift, rate = np.ascontiguousarray(terms.reshape(-1, 4).T)
        ratio *= slope.take(place)
        ratio += offset.take(place)
        ages = invert(ratio, np.array([1.0, 0.0, 0.0, 1.0]))
        ages += shift.take(place)
        ages /= rate.take(place)
        return ages
