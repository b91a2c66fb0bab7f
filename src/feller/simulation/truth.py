"""The true clones of a simulated donor."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from feller import checks
from feller.errors import InputError
from feller.models.competition import NORMAL, Life
from feller.numerics.arrays import Floats, Ints, Real, plain
from feller.simulation.ancestry import Ancestry
from feller.simulation.counting import clock_factors
from feller.simulation.plan import Plan
from feller.trees.labels import Labels
from feller.trees.selection import clade_name

KEYS = (
    *("age", "clone", "clade", "parent", "tips", "share", "growth", "relative_growth", "onset"),
    *("clock_factor", "age_at_1_percent"),
)
"""Those of a true clone's record."""


@dataclass(frozen=True, eq=False, repr=False)
class TrueClone:
    """The cells that carry one driver, in a simulated donor. Ages count from birth.

    Attributes:
        name: The name that it was given; or driver1, driver2, … by size, if it arose by chance.
        parent: The clone that it arose in, or None.
        onset: The donor's age when it began.
        growth: Its advantage over normal cells, which includes that of its parent.
        relative_growth: Its advantage over the whole pool at its onset. A tree shows this one,
            unless the pool gains on it soon after, as in old age.
        clock_factor: Its mutation rate over the donor's.
        labels: The tips that carry it, those of its subclones and of every visit included.
    """

    name: str
    parent: "TrueClone | None"
    onset: float
    growth: float
    relative_growth: float
    clock_factor: float
    labels: Labels
    _ages: Floats = field(kw_only=True)
    _shares: Floats = field(kw_only=True)
    _tips_at: dict[float, int] = field(kw_only=True)

    @property
    def tips(self) -> int:
        """The number of its tips, which may be 0."""
        return len(self.labels)

    @property
    def share(self) -> float:
        """Its share of the pool at the last visit, with its subclones."""
        return float(self._shares[-1])

    def share_at(self, ages: ArrayLike) -> Real:
        """Its share of the pool at these ages of the donor, up to the last visit."""
        at = checks.array("ages", ages)
        if (at > self._ages[-1]).any():
            raise InputError(
                f"the donor was simulated up to age {self._ages[-1]:g}; ask for earlier ages"
            )
        return plain(np.interp(at, self._ages, self._shares))

    def age_at(self, share: float) -> float:
        """The donor's age when it first had this share of the pool; inf if it never did."""
        reached = self._shares >= checks.share("share", share, whole=False)
        if not reached.any():
            return math.inf
        step = slice(reached.argmax() - 1, reached.argmax() + 1)
        return float(np.interp(share, self._shares[step], self._ages[step]))

    def to_records(self) -> list[dict[str, Any]]:
        """A record for each visit. They differ in `age`, `tips` and `share`."""
        record: dict[str, Any] = dict.fromkeys(KEYS) | {
            "clone": self.name,
            "clade": clade_name(self.labels) if self.tips else None,
            "parent": self.parent and self.parent.name,
            "growth": self.growth,
            "relative_growth": self.relative_growth,
            "onset": self.onset,
            "clock_factor": self.clock_factor,
            "age_at_1_percent": self.age_at(0.01),
        }
        return [
            record | {"age": age, "tips": tips, "share": self.share_at(age)}
            for age, tips in self._tips_at.items()
        ]

    def __repr__(self) -> str:
        return (
            f"<TrueClone {self.name}: onset {self.onset:.3g}, growth {self.growth:.3g}, "
            f"share {self.share:.3g}, {self.tips} tips>"
        )


def _shares_with_subclones(life: Life, listed: list[int]) -> Floats:
    """A row for each listed genotype. The list holds the parent of each, and before it."""
    stands_for = np.append(NORMAL, life.parents[1:])
    stands_for[listed] = listed
    while not np.array_equal(higher := stands_for[stands_for], stands_for):
        stands_for = higher
    rows: Ints = np.full(len(stands_for), -1)
    rows[listed] = np.arange(len(listed))
    shares = life.shares(rows[stands_for])
    for genotype in reversed(listed):
        if (parent := life.parents[genotype]) != NORMAL:
            shares[rows[parent]] += shares[rows[genotype]]
    return np.minimum(shares, 1)


def _names(plan: Plan) -> Iterator[str]:
    given = [each.name for each in plan.clones]
    yield from given
    yield from (name for number in count(1) if (name := f"driver{number}") not in given)


def true_clones(plan: Plan, life: Life, sampled: Ancestry, labels: Labels) -> list[TrueClone]:
    """Those that were given, in the order given; then the drivers that a tip carries, by size."""
    given = range(1, len(plan.clones) + 1)
    listed = sorted({*given, *sampled.clades})
    shares = dict(zip(listed, _shares_with_subclones(life, listed), strict=True))
    by_size = sorted(listed[len(given) :], key=lambda each: -shares[each][-1])
    names = dict(zip([*given, *by_size], _names(plan), strict=False))
    factors, clones = dict(enumerate(clock_factors(plan))), dict[int, TrueClone]()
    for genotype in listed:
        parent, step = int(life.parents[genotype]), life.first_steps[genotype]
        tips, growth = sampled.clades.get(genotype, slice(0, 0)), float(life.growths[genotype])
        ages = sampled.tip_ages[tips].tolist()
        clones[genotype] = TrueClone(
            names[genotype],
            clones.get(parent),
            float(life.ages[step]),
            growth,
            growth - float(life.mean_growths[step]),
            factors.setdefault(genotype, factors[parent]),
            labels[tips],
            _ages=life.ages,
            _shares=shares[genotype],
            _tips_at={age: ages.count(age) for age in plan.competition.visits},
        )
    as_given = sorted(given, key=lambda genotype: plan.clones[genotype - 1].number)
    return [clones[each] for each in [*as_given, *by_size]]
