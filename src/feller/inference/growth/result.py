"""The result of a fit."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median
from typing import Any

import numpy as np

from feller.inference import notes
from feller.inference.estimates import UNKNOWN, Estimate, columns, quantiles
from feller.inference.growth import curves, intervals, limits
from feller.inference.growth.choosing import Fitted, fitted
from feller.inference.growth.options import FitOptions
from feller.inference.growth.posterior import Posterior
from feller.inference.notes import Note
from feller.numerics.arrays import Floats, Ints, quiet
from feller.trees.tree import Tree

_ESTIMATES = ("growth", "origin", "doubling_time", "scaled_size", "birth", "death")


@dataclass(frozen=True, repr=False)
class Fit:
    """What a tree says of its population. Ages count back from the tips, in the tree's unit.

    Attributes:
        growth: The net growth rate, birth − death, per unit of time. For a logistic clone it is
            the rate while the clone was small.
        doubling_time: log 2 over the growth rate; inf where that may be 0 or less.
        origin: The age of the founder.
        scaled_size: The population's size over its birth rate, N/birth. For a logistic clone it
            is NaN where it would only extrapolate the growth.
        birth: The birth rate, or None without a fraction or a population.
        death: The death rate, or None without a fraction or a population.
        tips: The number of tips. If they are of several visits, it is the number of lineages that
            were alive at the visit that `conditioning` names.
        crown: The age of their common ancestor.
        level: The intended coverage of each interval.
        conditioning: What the likelihood takes as given, in words.
        warnings: What the tree cannot tell, in words.
        onset: The donor's age at the origin, or None if the age at sampling is not known.
        mutation_rate: The donor's mutations in a unit of time. It is None for a dated tree, and for
            counts that were read with neither an age nor a rate.
        dispersion: For mutation counts, a count's variance over its mean.
        clock_factor: For a clone's mutation counts, how many times as fast as the donor it
            mutates. The error of this factor is in the other intervals.
    """

    growth: Estimate
    doubling_time: Estimate
    origin: Estimate
    scaled_size: Estimate
    birth: Estimate | None
    death: Estimate | None
    tips: int
    crown: float
    level: float
    conditioning: str
    warnings: tuple[str, ...]
    _fitted: Fitted = field(compare=False)
    _notes: list[Note] = field(compare=False)
    onset: Estimate | None = None
    mutation_rate: Estimate | None = None
    dispersion: float | None = None
    clock_factor: Estimate | None = None

    @property
    def _posterior(self) -> Posterior:
        return self._fitted.posterior

    @property
    def model(self) -> str:
        """The model of growth that was fitted: "constant" or "logistic"."""
        return self._posterior.options.model or "constant"

    @cached_property
    def goodness(self) -> float:
        """The p-value of a test of the model, 0.001 at least. Computed when first read."""
        return median(member.goodness for member in self._posterior.members)

    @property
    def ml_growth(self) -> float | None:
        """The constant growth rate of greatest likelihood.

        It is None for mutation counts, for a logistic fit, and for trees combined with `pool`.
        """
        return self._maximum[0]

    @property
    def ml_scaled_size(self) -> float | None:
        """The scaled size of greatest likelihood; None where `ml_growth` is."""
        return self._maximum[1]

    @property
    def log_likelihood(self) -> float | None:
        """The greatest log density of the ordered node ages; None where `ml_growth` is."""
        return self._maximum[2]

    @cached_property
    @quiet
    def _maximum(self) -> tuple[float | None, ...]:
        if self._posterior.trees > 1 or self.dispersion or self.model != "constant":
            return None, None, None
        only, crown = self._posterior.members[0], self._posterior.crown
        size = float(self.tips * crown * np.exp(-only.maximum.log_b))
        return only.maximum.rate / crown, size, only.log_likelihood

    @property
    def tree(self) -> Tree:
        """The dated tree that was fitted.

        For mutation counts it is one typical draw of the dates, and with `pool` the first tree.
        """
        then, typical = self._fitted.then, self._posterior.members[0]
        return then.tree if then.has_exact_dates else then.tree_with(typical.heights, typical.stem)

    @property
    def notes(self) -> list[Note]:
        """The warnings as (tag, meaning, detail). A note of a poor fit comes first."""
        return ([self._poor_fit] if fits_poorly(self) else []) + self._notes

    @cached_property
    def _poor_fit(self) -> Note:
        if self._posterior.trees > 1 or self.model != "constant" or self._posterior.options.sized:
            return limits.poor_fit(self._posterior, None)
        options = FitOptions.of(level=self.level, model="logistic")
        logistic = fitted(self._fitted.given, options).posterior
        growth = intervals.bounded_growth(logistic.growth, self.level, logistic.crown)
        return limits.poor_fit(self._posterior, growth)

    def growth_density(self) -> tuple[Floats, Floats]:
        """Growth rates that span the posterior, and its density at each."""
        return curves.growth_density(self._posterior.growth, self.growth)

    def lineage_band(self) -> tuple[Ints, Floats]:
        """Numbers of lineages, and the age at which trees from the best model reach each.

        The ages are three rows: the 2.5%, 50% and 97.5% points.
        """
        return curves.lineage_band(self._posterior.members[0])

    def to_dict(self) -> dict[str, Any]:
        """A flat record, keyed as the columns of `feller fit --format csv` are."""
        record: dict[str, Any] = {"tips": self.tips, "crown": self.crown}
        for name in _ESTIMATES:
            record |= columns(name, getattr(self, name))
        others = (
            "level",
            "goodness",
            "ml_growth",
            "ml_scaled_size",
            "log_likelihood",
            "conditioning",
        )
        record |= {name: getattr(self, name) for name in others}
        record |= {"warnings": " ".join(map(str, self.notes)), "age": self._fitted.given.age}
        record |= columns("onset", self.onset) | columns("mutation_rate", self.mutation_rate)
        record |= {"dispersion": self.dispersion} | columns("clock_factor", self.clock_factor)
        return record | {"model": self.model}

    def __repr__(self) -> str:
        return (
            f"<Fit of {self.tips} tips: growth {self.growth}, origin {self.origin}, "
            f"{100 * self.level:g}% intervals>"
        )


def _estimate(posterior: Posterior, growing: Floats, declining: Floats | None = None) -> Estimate:
    """The median given growth, and equal tails over growth and any decline that mirrors it."""
    level = posterior.options.level
    levels = [0.5, (1 - level) / 2, (1 + level) / 2]
    value, low, high = quantiles(growing, levels)
    if declining is not None and (mirrored := posterior.points.mirrored).any():
        _, low, high = quantiles(np.append(growing, declining[mirrored]), levels)
    return Estimate(value, min(low, value), max(high, value))


def _onset(age: float, origin: Estimate) -> Estimate:
    """An origin at the very top gives 0, and not what is left of rounding."""
    ends = origin.value, origin.high, origin.low
    return Estimate(*(0.0 if math.isclose(age, each) else age - each for each in ends))


def _crown_and_origin(result: Fitted) -> tuple[float, Estimate]:
    """A donor's nodes have one set of mean dates, so the origin is placed on the stem of those."""
    (_, then, posterior), delay = result, result.delay
    levels = intervals.origin_levels(posterior.growth, posterior.options.level)
    crown, (value, low, high) = posterior.crown, quantiles(posterior.points.origin, levels)
    if posterior.wait is not None:
        top = float(posterior.points.origin.max())
        crown = min(then.crown, top)
        value = min(crown + posterior.wait, top)
    return crown + delay, Estimate(value + delay, min(low, value) + delay, max(high, value) + delay)


def _birth_and_death(posterior: Posterior) -> tuple[Estimate, Estimate, Estimate]:
    """With a known fraction or population: the birth rate, the death rate and the scaled size."""
    options, points, tips = posterior.options, posterior.points, posterior.tips
    fraction = options.fraction or tips / (options.population or tips)
    births = np.exp(points.log_b - math.log(fraction))
    mirror = np.maximum(births - points.growth / (options.fraction or 1), 0)
    birth = _estimate(posterior, births, mirror)
    without_death = intervals.deathless_ends(posterior.growth, options.level)[0]
    birth = birth._replace(low=min(birth.low, without_death))
    deaths = np.where(births > points.growth * (1 + 1e-9), births - points.growth, 0.0)
    death = _estimate(posterior, deaths, mirror + points.growth)
    sizes = tips / fraction / np.array([birth.value, birth.high, birth.low])
    return birth, death, Estimate(*sizes.tolist())


@quiet
def summarise(result: Fitted) -> Fit:
    if result.posterior.options.growing:
        result = result._replace(posterior=result.posterior.without_decline())
    given, then, posterior = result
    options, tips = posterior.options, posterior.tips
    birth = death = None
    if options.sized:
        interval = intervals.if_growing if options.growing else intervals.signed_growth
        growth = interval(posterior.growth, options.level)
        birth, death, size = _birth_and_death(posterior)
    else:
        growth = intervals.bounded_growth(posterior.growth, options.level, posterior.crown)
        size = _estimate(posterior, tips * np.exp(-posterior.points.log_b))
    evidence = then.dates.evidence(then, options.level)
    found = [
        *([notes.POOLED()] if posterior.trees > 1 else []),
        *limits.of_dates(then, evidence, growth),
        *limits.of_growth(posterior, growth),
        *limits.of_size(size, death, options),
    ]
    (crown, origin), on_stem = _crown_and_origin(result), posterior.members[0].stem is not None
    as_of = f"; the tips of later visits as lineages at age {then.age:g}" if result.delay else ""
    return Fit(
        growth,
        intervals.doubling_time(growth),
        origin,
        UNKNOWN if options.is_logistic and limits.only_extrapolates(size, options) else size,
        birth,
        death,
        tips,
        crown,
        options.level,
        options.conditioning(tips, on_stem=on_stem) + as_of,
        tuple(map(str, found)),
        result,
        found,
        None if given.age is None else _onset(given.age, origin),
        evidence and evidence.mutation_rate,
        evidence and evidence.own_dispersion,
        evidence and evidence.clock_factor,
    )


def behind(fit: Fit) -> Fitted:
    return fit._fitted


def origin_columns(fit: Fit, age: float | None) -> dict[str, float | None]:
    """The origin as it counts back from the visit at this age, which is one of several.

    It is empty for a visit from before the clone began.
    """
    last = fit._fitted.given.age
    if age is None or last is None or math.isclose(age, last):
        return columns("origin", fit.origin)
    origin = Estimate(*(each - (last - age) for each in fit.origin))
    return columns("origin", origin if origin.value > 0 else None)


def fits_poorly(fit: Fit | None) -> bool:
    """Whether there is a fit, and its test rejects the model."""
    return fit is not None and fit.goodness < 0.05
