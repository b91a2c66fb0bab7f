"""Any coalescent point process."""

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss

from feller import checks
from feller.errors import InputError
from feller.models.base import Clock, Model
from feller.models.heights import NodeHeight
from feller.models.tabulated import Rate, TabulatedClock
from feller.numerics.arrays import Floats, Real, log_difference, log_expit, log_sum, quiet

_POINTS, _WEIGHTS = leggauss(4)


@dataclass(frozen=True, repr=False)
class CPP(Model):
    """A coalescent point process: the nodes of the complete tree have independent ages.

    Args:
        node_height: Their distribution, counted back from the present: a continuous one from
            `scipy.stats`, or any object with `pdf`, `cdf`, `sf` and `ppf` over arrays.
    """

    node_height: Any

    def __post_init__(self) -> None:
        _ = self.clock

    @classmethod
    def from_rates(cls, birth: Rate, death: Rate, *, max_age: float) -> "CPP":
        """The birth-death process whose rates are numbers or functions of age.

        Each is tabulated once on [0, max_age], to 10⁻¹² of its largest value, and no law may
        reach further back. A feature narrower than max_age/200 can be missed.
        """
        return cls._tabulated({"birth": birth, "death": death}, max_age)

    @classmethod
    def from_reversed_rate(cls, rate: Rate, *, max_age: float) -> "CPP":
        """From μ_eff, the rate at which each lineage ends in the tree read back in time.

        That is a pure birth process of this rate, tabulated as in `from_rates`.
        """
        return cls._tabulated({"rate": rate, "death": 0.0}, max_age)

    @classmethod
    def _tabulated(cls, rates: dict[str, Rate], max_age: float) -> "CPP":
        return cls(NodeHeight(TabulatedClock(rates, checks.positive("max_age", max_age))))

    @cached_property
    def clock(self) -> Clock:
        heights = self.node_height
        if isinstance(heights, NodeHeight) and heights._is_complete:
            return heights.clock
        return _DistributionClock(heights)

    def __repr__(self) -> str:
        """It names the law by a digest of its clock, which is the same in every process."""
        top = min(self.clock.horizon, 1e300)
        ages = np.append(
            np.geomspace(1e-12, 1e12, 241).clip(max=top), min(top, 1e3) * np.linspace(0, 1, 99)[1:]
        )
        text = " ".join(f"{value:.9e}" for value in self.clock.log_odds(ages))
        name = getattr(getattr(self.node_height, "dist", None), "name", "node heights")
        return f"CPP(<{name} {hashlib.sha256(text.encode()).hexdigest()[:12]}>)"


class _DistributionClock(Clock):
    """W = F/(1 − F)."""

    @quiet
    def __init__(self, law: Any) -> None:
        self._law, self._power_tail = law, (math.inf, 0.0, 1.0)
        needed = [("pdf",), ("cdf",), ("sf", "ccdf"), ("ppf", "icdf")]
        if missing := [names[0] for names in needed if not self._method(*names)]:
            raise InputError(
                "node_height must be a continuous distribution such as scipy.stats.gamma(2), "
                f"but {law!r} has no {', '.join(missing)}"
            )
        try:
            below, quantiles = (
                float(law.cdf(0.0)),
                self._method("ppf", "icdf")(np.array([0, 0.5, 1])),
            )
        except TypeError as error:
            raise InputError(f"node_height needs its parameters, as in gamma(2): {error}") from None
        if math.isnan(below):
            raise InputError("node_height gives NaN; check that its parameters are valid")
        if below > 0:
            raise InputError(
                f"node_height must be an age, but has mass {below:.3g} below 0; truncate it"
            )
        self.kinks = tuple(float(age) for age in quantiles if 0 < age < math.inf)
        self._find_power_tail(float(quantiles[1]))

    def _method(self, *names: str) -> Any:
        return next((getattr(self._law, name) for name in names if hasattr(self._law, name)), None)

    def _log(self, age: Real, *names: str) -> Real:
        """The law's own logarithm where it has one, since that may reach further."""
        direct = self._method(*("log" + name for name in names))
        return np.fmax(direct(age) if direct else np.log(self._method(*names)(age)), -np.inf)

    def _find_power_tail(self, median: float) -> None:
        """SciPy's heavy tails underflow early, which would make an infinite mean look finite.

        So a tail that has become a power of the age is continued as one.
        """
        ages = median * np.array([1e20, 1e25, 1e30])
        logs = self._log(ages, "sf", "ccdf") if 0 < median < math.inf else np.zeros(3)
        powers = -np.diff(logs) / math.log(1e5)
        if np.isfinite(powers).all() and powers[1] > 0 and math.isclose(*powers, rel_tol=1e-10):
            self._power_tail = ages[2], logs[2], powers[1]

    def _log_sf(self, age: Real) -> Real:
        start, log_start, power = self._power_tail
        near = self._log(np.minimum(age, start), "sf", "ccdf")
        return np.where(age > start, log_start - power * (np.log(age) - math.log(start)), near)

    def _log_pdf(self, age: Real) -> Real:
        start, _, power = self._power_tail
        near = self._log(np.minimum(age, start), "pdf")
        return (
            np.where(age > start, self._log_sf(age) + np.log(power / age), near)
            if start < math.inf
            else near
        )

    @quiet
    def log_odds(self, age: Real) -> Real:
        return self._log(age, "cdf") - self._log_sf(age)

    @quiet
    def log_z(self, age: Real, span: Real) -> Real:
        """(F(old) − F(young))/(F(young) F(old)), from whichever form keeps its digits."""
        age, span = np.broadcast_arrays(age, span)
        young, old, beyond = self._log(age, "cdf"), self._log(age + span, "cdf"), self._log_sf(age)
        from_above = log_difference(beyond, self._log_sf(age + span))
        mass: Real = np.where(old < beyond, log_difference(old, young), from_above)
        close = (mass < np.minimum(old, beyond) - 7) & (span < 1e-3 * age)
        if close.any():
            points = age[close][:, None] + span[close][:, None] * (_POINTS + 1) / 2
            mass[close] = log_sum(self._log_pdf(points) + np.log(_WEIGHTS / 2)) + np.log(
                span[close]
            )
        return np.fmax(mass - young - old, -np.inf)

    @quiet
    def log_speed(self, age: Real) -> Real:
        speed = self._log_pdf(age) - 2 * self._log(age, "cdf")
        return np.where(speed < np.inf, speed, -np.inf)

    @quiet
    def ages(self, top: float, log_scale: Floats, y: Floats) -> Floats:
        log_odds = -np.logaddexp(log_scale + np.log(y), -self.log_odds(top))
        ages: Floats = np.empty(y.shape)
        from_tail = self._method("isf", "iccdf")
        lower = (log_odds <= (0 if from_tail else 5)) & (log_odds > -700)
        upper = (log_odds > 0) & (log_odds < 700) & bool(from_tail)
        ages[lower] = self._method("ppf", "icdf")(np.exp(log_expit(log_odds[lower])))
        if from_tail:
            ages[upper] = from_tail(np.exp(log_expit(-log_odds[upper])))
        if (rest := ~(lower | upper) | ~np.isfinite(ages)).any():
            ages[rest] = super().ages(top, np.broadcast_to(log_scale, y.shape)[rest], y[rest])
        return ages
