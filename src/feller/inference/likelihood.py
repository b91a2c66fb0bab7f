"""The exact likelihood of constant growth, with ages in units of the crown age.

At a growth rate r, put y = −log z(τ), with a birth rate of 1. Under every scheme the y are
logistic but for a shift s = log a, or for a known population close to it. So each case is a set
of columns for `location.tabulate`:

    size     origin       z is measured from   extra columns
    unknown  unknown      no top               the crown: the origin lies above it
    unknown  bounded      no top               the crown and the bound: it lies between
    unknown  known        no top               none: the origin is one more height
    known    not known    the bound, if any    the crown
    known    known        the origin           none

With no top, z is 1/W, and the likelihood continues smoothly to r < 0.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from feller.inference import location
from feller.inference.known import Known
from feller.laws.contour import PRECISE, ROUGH, Rule
from feller.laws.frame import Frame
from feller.laws.independent import Independent
from feller.laws.known_size import FromIndividuals
from feller.laws.scheme import Cells, Scheme
from feller.laws.unknown_size import UnknownSize
from feller.models.constant_clock import (
    ConstantClock,
    log_integral_of_growth,
    log_unit_speed,
    log_unit_z,
)
from feller.numerics.arrays import Floats, Real, log1mexp, log_difference, quiet

_CELLS = 2**17
"""How many (rate, height) pairs are held at a time."""

_RESOLUTION = 1e-12
"""Ages closer than this to the present or to the top are moved that far from it."""


def _mean_share(x: Floats) -> Real:
    """d/dx log((eˣ − 1)/x), which rises from 0 to 1."""
    return np.where(np.abs(x) < 1e-4, 0.5 + x / 12, -1 / np.expm1(-x) - 1 / x)


@dataclass(frozen=True)
class Table:
    """The log likelihood on a grid of shifts, a row for each rate."""

    shifts: Floats
    values: Floats
    log_prior: Floats


@dataclass(frozen=True)
class Likelihood:
    times: Floats
    """Oldest first, along the last axis: one tree, or a tree for each rate asked about."""
    top: float
    dated: bool
    fraction: float | None
    """ρ, or tips/population; None if the size is unknown. 0 gives the same columns, unbounded."""
    population: int | None

    @classmethod
    def of(cls, times: Floats, known: Known) -> "Likelihood":
        fraction = (len(times) + 1) / known.population if known.population else known.fraction
        top = max(known.top / times[0], 1 + _RESOLUTION)
        return cls(
            np.maximum(times / times[0], _RESOLUTION), top, known.dated, fraction, known.population
        )

    @property
    def tips(self) -> int:
        return int(self.times.shape[-1]) + 1

    def conditional(self) -> "Likelihood":
        """The likelihood given b and the number of tips, as a `Genealogy` has it.

        Under a bounded origin the posterior weights each b by the chance that the origin is in
        bounds. A maximum must not.
        """
        unsized = self.fraction is None and not self.dated
        return replace(self, fraction=0.0) if unsized else self

    def fastest(self) -> Real:
        """A rate beyond which the likelihood is negligible."""
        middle = self.times[..., [self.times.shape[-1] // 2]]
        return (2 * self.tips + 40) / np.abs(self.times - middle).sum(axis=-1)

    def log_floor(self, rates: Real) -> Real:
        """log 1/W(top)."""
        return -log_integral_of_growth(rates, self.top)

    @quiet
    def log_b(self, rates: Real, shifts: Real) -> Real:
        """The log of b, which is the birth rate times the share sampled."""
        if self.fraction is None:
            return shifts
        share = math.log(self.fraction) if self.population else 0.0
        return log_difference(shifts, self.log_floor(rates) + share)

    @quiet
    def lowest(self, rates: Floats) -> Real:
        """The shift at which the death rate is 0."""
        if self.fraction is None:
            return np.full(len(rates), -np.inf)
        log_share, floor = np.log(self.fraction), self.log_floor(rates)
        log_least = log_share + np.log(np.maximum(rates, 0))
        return np.logaddexp(log_least, floor + (log_share if self.population else 0.0))

    @quiet
    def transform(self, rates: Floats) -> tuple[Floats, Floats, Floats]:
        """The ages that count as heights, and for each rate their y and log dy/dτ."""
        r, ages = rates[:, None], self.times
        if self.fraction is not None:
            y = -log_unit_z(r, ages, np.maximum(self.top - ages, _RESOLUTION))
            return ages, y, log_unit_speed(r, ages) + y
        if self.dated:
            ages = np.insert(ages, 0, self.top, axis=-1)
        y = log_integral_of_growth(r, ages)
        return ages, y, r * ages - y

    def _log_prior(self, rates: Floats, ages: Floats, log_slopes: Floats) -> Real:
        """The generalised fiducial weight (Hannig et al. 2016) of (r, s).

        It is √det(JᵀJ), where row j of J is how age j must move with r and s to keep its y + s.
        """
        r = rates[:, None]
        pull = ages * _mean_share(r * ages)
        if self.fraction is not None and self.top < math.inf:
            pull += (self.top - ages) * _mean_share(-r * (self.top - ages))
        least = log_slopes.min(axis=1, keepdims=True)
        weights = np.exp(2 * (least - log_slopes))
        total = weights.sum(axis=1, keepdims=True)
        pull -= (weights * pull).sum(axis=1, keepdims=True) / total
        spread = (weights * pull * pull).sum(axis=1)
        return 0.5 * np.log(total[:, 0] * spread) - 2 * least[:, 0]

    @quiet
    def table(self, rates: Floats, count: int, *, exact: bool = True, prior: bool = False) -> Table:
        """The log likelihood, up to a constant, at `count` shifts; at the best, if that is 1.

        Unless `exact`, a known population is taken for Bernoulli sampling of the same share,
        which is cheaper and a little more spread out.
        """
        step = max(1, _CELLS // self.tips)
        if len(rates) > step and self.times.ndim == 1:
            chunks = [rates[start : start + step] for start in range(0, len(rates), step)]
            parts = [vars(self.table(each, count, exact=exact, prior=prior)) for each in chunks]
            return Table(**{key: np.concatenate([each[key] for each in parts]) for key in parts[0]})
        ages, y, log_slopes = self.transform(rates)
        columns, slope, constant = y, y.shape[1], (y + log_slopes).sum(axis=1)
        if not self.dated:
            columns = np.hstack([y, y[:, :1]])
        if not self.dated and self.fraction is None and self.top < math.inf:
            bound = log_integral_of_growth(rates, self.top)
            columns, slope = np.column_stack([columns, bound]), slope + 1
            constant += bound + log1mexp(y[:, 0] - bound)
        shifts, values = location.tabulate(columns, y.shape[1], slope, self.lowest(rates), count)
        if self.population and exact:
            values, constant = self._given_population(y, shifts), (log_slopes - y).sum(axis=1)
        log_prior = self._log_prior(rates, ages, log_slopes) if prior else np.zeros(len(rates))
        return Table(shifts, values + constant[:, None], log_prior)

    def _given_population(self, y: Floats, shifts: Floats) -> Real:
        """The log density of z, from that of z/a at a complete scale of 1."""
        log_gaps = log_difference(-y, np.hstack([np.full((len(y), 1), -np.inf), -y[:, :-1]]))
        counts = np.zeros(y.shape)
        counts[:, 0] = not self.dated
        scheme, scales = self._individuals(0.0, ROUGH), shifts - math.log(self.fraction or 1)
        cells = (Cells(log_gaps - scale[:, None], counts, marked=True) for scale in scales.T)
        values: Floats = np.transpose([scheme.log_chance(each) for each in cells])
        return values - y.shape[1] * scales

    def _individuals(self, log_complete: float, rule: Rule) -> Scheme:
        free = not self.dated
        places = (self.population or 0) - free
        return FromIndividuals(
            self.tips - 1 + free, self.tips - free, places, log_complete, rule=rule
        )

    def frame(self, rate: float, shift: float) -> Frame:
        """The exact law at one point of the conditional likelihood."""
        scheme: Scheme = Independent(self.tips - self.dated, shift)
        if self.population:
            scheme = self._individuals(shift - math.log(self.fraction or 1), PRECISE)
        elif self.fraction is None:
            scheme = UnknownSize(self.tips - 1, float(self.log_floor(rate)), continuous=True)
        return Frame(ConstantClock(rate, 1.0), scheme, self.top, int(self.dated))
