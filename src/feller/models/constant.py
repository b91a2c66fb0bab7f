"""The two models with constant rates."""

from dataclasses import dataclass

from feller import checks
from feller.models.base import Clock, Model
from feller.models.constant_clock import ConstantClock


@dataclass(frozen=True)
class BirthDeath(Model):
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


@dataclass(frozen=True)
class Feller(Model):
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
