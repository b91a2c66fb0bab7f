"""The two models with constant rates."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from feller import checks
from feller.errors import InputError
from feller.models import trajectories
from feller.models.base import Clock, Model
from feller.models.constant_clock import ConstantClock
from feller.models.sizes import Size, Step
from feller.numerics.arrays import Floats
from feller.numerics.streams import Stream, Use


class ConstantRates(Model):
    """A model that can also be run forward. Here time counts on from the start."""

    @abstractmethod
    def _step(self, time: float) -> Step: ...

    def _start(self, start: float | None) -> float | None:
        if start is None:
            return None
        return (
            checks.positive("start", start)
            if self.continuous
            else float(checks.count("start", start, 1))
        )

    def size(self, time: float, *, start: float | None = None) -> Size:
        """The law of the population's size a time later, with its chance of `extinction`.

        Args:
            time: How much later.
            start: The size now. By default there is one founder, whose line is known to survive.
        """
        return Size(self._step(checks.positive("time", time)), self._start(start))

    def trajectories(
        self,
        times: ArrayLike,
        replicates: int = 1,
        *,
        start: float | None = None,
        seed: int | None = None,
    ) -> Floats:
        """Exact sizes at rising times after the start: a row per replicate, a column per time.

        Args:
            times: When the population is counted.
            replicates: How many trajectories.
            start: The size at time 0. By default there is one founder, whose line is known to
                survive to the last of the times.
            seed: The same seed and arguments give the same trajectories.
        """
        at, count = checks.vector("times", times), checks.count("replicates", replicates)
        if not len(at) or (np.diff(at) < 0).any():
            raise InputError("times must be one or more times in rising order; sort them")
        checks.count("replicates × times", count * len(at), 0, checks.MAX_HELD / 10)
        generator = Stream(checks.seed(seed), Use.TRAJECTORIES).at(0)
        return trajectories.draw(self._step, at, self._start(start), count, generator)


@dataclass(frozen=True)
class BirthDeath(ConstantRates):
    """Individuals that each divide at rate `birth` and die at rate `death`, per unit of time."""

    birth: float
    death: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "birth", checks.positive("birth", self.birth))
        object.__setattr__(self, "death", checks.non_negative("death", self.death))

    @property
    def growth(self) -> float:
        """The net growth rate, birth − death."""
        return self.birth - self.death

    @property
    def clock(self) -> Clock:
        return ConstantClock(self.growth, self.birth)

    def _step(self, time: float) -> Step:
        return Step.of(self.growth, self.birth, self.death, time)


@dataclass(frozen=True)
class Feller(ConstantRates):
    """The Feller diffusion, with generator ½x ∂² + growth·x ∂ forward in time.

    It is the limit of birth-death when both rates are large. N individuals are then a
    population of x = N/(birth + death).
    """

    growth: float
    continuous = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "growth", checks.finite("growth", self.growth))

    @property
    def clock(self) -> Clock:
        return ConstantClock(self.growth, 0.5)

    def _step(self, time: float) -> Step:
        return Step.of(self.growth, 0.5, None, time)
