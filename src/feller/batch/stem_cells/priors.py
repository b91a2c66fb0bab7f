"""The priors, as a cube: each axis runs from 0 to 1 over the range of one parameter."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaincc

from feller import checks
from feller.errors import InputError
from feller.numerics.arrays import Floats
from feller.simulation.plan import Plan, listed

AXES = ("pool", "drivers", "shape", "rate")

STRONG = 0.1
"""A driver that adds so much is strong."""


class Quantities(NamedTuple):
    """What is reported, at each of some points of the cube."""

    pool: Floats
    advantage: Floats
    strong_driver_rate: Floats
    driver_rate: Floats


class Priors(NamedTuple):
    """The defaults span what has been published for human blood, in years."""

    pool: tuple[float, float] = (1e4, 3e6)
    drivers: tuple[float, float] = (5, 1000)
    """New ones in the whole pool, in a unit of time."""
    shape: tuple[float, float] = (0.1, 2)
    rate: tuple[float, float] = (15, 120)
    least: float = 0.05
    """Advantages have a gamma law with this shape and rate, which is cut off below the least."""

    @classmethod
    def of(cls, given: Mapping[str, Any] | None) -> "Priors":
        if not isinstance(given, Mapping | None) or set(given or ()) - set(cls._fields):
            raise InputError(
                f"a prior is a range for one of {', '.join(AXES)}, or a value for least, the "
                f"smallest advantage of a driver; not {given!r}"
            )
        ranges = {name: _range(name, ends) for name, ends in (given or {}).items()}
        least, also = ranges.pop("least", (cls().least,) * 2)
        if least != also:
            raise InputError("least is the smallest advantage of a driver; give it one value")
        return cls(**ranges, least=least)

    def parameters(self, points: Floats) -> list[Floats]:
        """Along each axis. The prior is flat in the shape, and in the logarithms of the others."""
        return [
            low + u * (high - low) if name == "shape" else low * (high / low) ** u
            for name, (low, high), u in zip(AXES, self[:4], points.T, strict=True)
        ]

    def keywords(self, point: Floats) -> dict[str, Any]:
        """As `simulate_donor` takes them."""
        pool, drivers, shape, rate = map(float, self.parameters(point))
        return {"pool": pool, "driver_rate": drivers / pool, "advantage": (shape, rate, self.least)}

    def quantities(self, points: Floats) -> Quantities:
        pool, drivers, shape, rate = self.parameters(points)
        every = gammaincc(shape, rate * self.least)
        mean = shape / rate * gammaincc(shape + 1, rate * self.least) / every
        strong = gammaincc(shape, rate * max(STRONG, self.least)) / every
        return Quantities(pool, mean, strong * drivers / pool, drivers / pool)

    def check(self, age: float) -> None:
        """That a life to this age can be simulated at every corner."""
        for corner in np.ndindex(*[2] * len(AXES)):
            try:
                Plan.of(age=age, early=(1, 1), **self.keywords(np.array(corner)))
            except InputError as error:
                raise InputError(
                    f"the priors allow a life to age {age:g} that cannot be simulated; narrow "
                    f"them, and check that they are in the unit of the ages. In it, {error}"
                ) from None


def _range(name: str, given: Any) -> tuple[float, float]:
    ends = [checks.finite(f"the prior of {name}", each) for each in listed(given)]
    if len(ends) not in (1, 2) or not 0 < ends[0] <= ends[-1]:
        raise InputError(
            f"the prior of {name} is its lowest and its highest value, or one value if it is "
            f"known, each above 0 and with no commas within it; not {given!r}"
        )
    return ends[0], ends[-1]
