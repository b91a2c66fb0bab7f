"""What is known of a donor besides the ages of its tree's nodes: its timeline, and its tips.

A height is a time before the visit that a tree counts back from.
"""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from feller.numerics.arrays import Floats
from feller.trees.drivers import Carriers
from feller.trees.early import Early

SheetLabels: TypeAlias = dict[str, dict[str, tuple[str, ...]]]
"""Each column of a sample sheet: for each tip, what its rows hold there."""

_ROUNDING = 1e-3
"""A top this near the age is the age itself. Even at 125, the time before birth is six times it."""


class Visit(NamedTuple):
    age: float | None
    height: float


class Timeline(NamedTuple):
    unit: str | None = None
    visits: tuple[Visit, ...] = (Visit(None, 0.0),)
    """All the donor's, earliest first. One has a height of 0, and any later ones less."""
    top: float | None = None
    """The height at which the file's tree begins, if the age or the counts say so."""
    birth: float | None = None
    """The height of the donor's birth, if the tree reaches back past that."""
    stretched_from: float | None = None
    """The file's depth, if an age has stretched a tree that seemed to be in its unit already."""
    scaled_to_one: bool = False
    """Whether the file's whole tree has a depth of 1, and nothing has restored its scale."""

    @classmethod
    def of(cls, unit: str | None, visits: list[Visit], top: float) -> "Timeline":
        """For a donor of known age, counting back from the last of these visits."""
        age = visits[-1].age or 0.0
        return cls(unit, tuple(visits), top, age if top > age * (1 + _ROUNDING) else None)

    @classmethod
    def of_ages(cls, ages: Floats, early: Early) -> "Timeline":
        """From the donor's age when each tip was sampled."""
        last = float(ages.max())
        visits = [Visit(age, last - age) for age in np.unique(ages).tolist()]
        return cls.of(early.unit, visits, early.span(last))

    @property
    def age(self) -> float | None:
        """The donor's age at height 0."""
        return next(visit.age for visit in self.visits if not visit.height)

    def as_of(self, height: float) -> "Timeline":
        """The same, counting back from the visit at this height."""
        top, birth = (None if each is None else each - height for each in (self.top, self.birth))
        visits = tuple(Visit(visit.age, visit.height - height) for visit in self.visits)
        return self._replace(visits=visits, top=top, birth=birth)


@dataclass(frozen=True)
class TipTable:
    """What the lab says of the tips, by their labels."""

    columns: SheetLabels = field(default_factory=dict)
    columns_taken: dict[str, str] = field(default_factory=dict)
    """Each meaning that the sample sheet has, and the name of its column."""
    duplicates: dict[str, str] = field(default_factory=dict)
    """Each further pick of a colony, and the pick that is analysed in its place."""
    drivers: tuple[Carriers, ...] = ()
    has_germline: bool = False
    """Whether the file has the germline as a tip, which shows that its root is the zygote."""
    unit: str | None = None
    """That of the ages, if their column names one and they were not put in years."""


class Intervals(NamedTuple):
    """Of a tree's node ages, in the order of its heights."""

    low: Floats
    high: Floats
    level: float


class Facts(NamedTuple):
    """What a `Tree` carries from its reader to its analysis, or from its dating to its file."""

    name: str | None = None
    timeline: Timeline = Timeline()
    table: TipTable = TipTable()
    tip_heights: Floats | None = None
    """None if they are all 0."""
    intervals: Intervals | None = None
    is_list_of_times: bool = False
    """The order of such a list means nothing."""


NO_FACTS = Facts()
