"""The result of a fit."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from feller.inference import caveats, intervals
from feller.inference.evidence import Evidence
from feller.inference.intervals import Estimate
from feller.numerics.arrays import Floats, quiet

__all__ = ["Estimate", "Fit", "summarise"]

_ESTIMATES = ("growth", "origin", "doubling_time", "scaled_size", "birth", "death")


@dataclass(frozen=True, repr=False)
class Fit:
    """What a tree says of its population. Ages count back from the tips, in the tree's unit.

    Attributes:
        growth: The net growth rate, birth − death, per unit of time.
        doubling_time: log 2 over the growth rate; inf where that may be 0 or less.
        origin: The age of the founder.
        scaled_size: The population's size over its birth rate, N/birth.
        birth: The birth rate, or None without a fraction or a population.
        death: The death rate, or None without a fraction or a population.
        tips: The number of tips.
        crown: The age of their common ancestor.
        level: The intended coverage of each interval.
        conditioning: What the likelihood takes as given, in words.
        warnings: What the tree cannot tell, in words.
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
    _evidence: Evidence = field(compare=False)
    _caveats: list[caveats.Caveat] = field(compare=False)

    @property
    def goodness(self) -> float:
        """The p-value of a test of constant growth, 0.001 at least. Computed when first read."""
        return float(np.median([member.goodness for member in self._evidence.members]))

    @property
    def ml_growth(self) -> float | None:
        """The growth rate of greatest likelihood; None for a pooled fit."""
        return self._maximum()[0]

    @property
    def ml_scaled_size(self) -> float | None:
        """The scaled size of greatest likelihood; None for a pooled fit."""
        return self._maximum()[1]

    @property
    def log_likelihood(self) -> float | None:
        """The greatest log density of the ordered node ages; None for a pooled fit."""
        return self._maximum()[2]

    @quiet
    def _maximum(self) -> tuple[float | None, ...]:
        if self._evidence.trees > 1:
            return None, None, None
        best = self._evidence.members[0].maximum
        size = float(self.tips * self.crown * np.exp(-best.log_b))
        jacobian = (self.tips - 1) * math.log(self.crown)
        return best.rate / self.crown, size, best.log_likelihood - jacobian

    def _all_caveats(self) -> list[caveats.Caveat]:
        """The warnings, led by the one that needs the test of goodness."""
        return [caveats.poor_fit(self._evidence)] * (self.goodness < 0.05) + self._caveats

    def to_dict(self) -> dict[str, Any]:
        """A flat record, keyed as the columns of `feller fit --format csv` are."""
        record: dict[str, Any] = {"tips": self.tips, "crown": self.crown}
        for name in _ESTIMATES:
            keys = (name, f"{name}_low", f"{name}_high")
            record |= zip(keys, getattr(self, name) or (None, None, None), strict=True)
        others = (
            "level",
            "goodness",
            "ml_growth",
            "ml_scaled_size",
            "log_likelihood",
            "conditioning",
        )
        record |= {name: getattr(self, name) for name in others}
        return record | {"warnings": " ".join(map(str, self._all_caveats()))}

    def __repr__(self) -> str:
        return (
            f"<Fit of {self.tips} tips: growth {self.growth}, origin {self.origin}, "
            f"{100 * self.level:g}% intervals>"
        )


def _estimate(evidence: Evidence, growing: Floats, declining: Floats | None = None) -> Estimate:
    """The median given growth, and equal tails over growth and any decline that mirrors it."""
    level, weights = evidence.known.level, evidence.weights
    levels = [0.5, (1 - level) / 2, (1 + level) / 2]
    value, low, high = intervals.quantiles(growing, weights, levels)
    if declining is not None and (mirrored := evidence.draws.mirrored).any():
        weights = None if weights is None else np.append(weights, weights[mirrored])
        both = np.append(growing, declining[mirrored])
        _, low, high = intervals.quantiles(both, weights, levels)
    return Estimate(value, min(low, value), max(high, value))


def _origin(evidence: Evidence) -> Estimate:
    """Holding growth at 0 where the tree asks for less makes origins too young.

    So the upper tail shrinks with the mass that was held there.
    """
    tail, unheld = (1 - evidence.known.level) / 2, 1 - evidence.growth.steady
    levels = [0.5, tail, 1 - tail * unheld**2]
    return Estimate(*intervals.quantiles(evidence.draws.origin, evidence.weights, levels))


@quiet
def summarise(evidence: Evidence) -> Fit:
    known, draws, tips = evidence.known, evidence.draws, evidence.tips
    if known.sized:
        growth = intervals.signed_growth(evidence.growth, known.level)
        fraction = known.fraction or tips / (known.population or tips)
        births = np.exp(draws.log_b - math.log(fraction))
        mirror = np.maximum(births - draws.growth / (known.fraction or 1), 0)
        birth = _estimate(evidence, births, mirror)
        birth = birth._replace(
            low=min(birth.low, intervals.deathless_ends(evidence.growth, known.level)[0])
        )
        deaths = np.where(births > draws.growth * (1 + 1e-9), births - draws.growth, 0.0)
        death = _estimate(evidence, deaths, mirror + draws.growth)
        size = Estimate(
            *(tips / fraction / np.array([birth.value, birth.high, birth.low])).tolist()
        )
    else:
        growth = intervals.bounded_growth(evidence.growth, known.level, evidence.crown)
        birth, death, size = None, None, _estimate(evidence, tips * np.exp(-draws.log_b))
    found = [*caveats.of_trees(evidence), *caveats.of_growth(evidence, growth)]
    found += caveats.of_size(size, death)
    return Fit(
        growth,
        intervals.doubling_time(growth),
        _origin(evidence),
        size,
        birth,
        death,
        tips,
        evidence.crown,
        known.level,
        known.conditioning(tips),
        tuple(map(str, found)),
        evidence,
        found,
    )
