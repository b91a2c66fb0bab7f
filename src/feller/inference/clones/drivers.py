"""The user's drivers and labels, each on its branch of the dated tree."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from feller.formats.lab import cells
from feller.formats.lab.cells import Answer
from feller.inference.clones.candidates import FITTABLE
from feller.inference.dating.donor import DatedDonor
from feller.trees import shape
from feller.trees.drivers import Acquisitions, Branch, Carriers
from feller.trees.labels import Labels
from feller.trees.selection import clade_name

_OWN = ("driver", "clone", "clade", "tips", "onset_low", "onset_high", "origin_low", "origin_high")
KEYS = (*_OWN, "share", "warnings")
"""Those of a driver's record among its donor's."""

_MOST_ACQUISITIONS = 12
"""A label that would have arisen more often than this is taken as a kind of cell. In the published
donors none arises over four times."""


class Driver(NamedTuple):
    """One acquisition of a driver. The tree shows only on which branch that was.

    Attributes:
        name: As in the table of drivers, or in the column of labels.
        labels: The tips below its branch. There are none if all its tips were left out.
        clone: The name of the clone on whose stem it lies, or None.
        onset: The donor's ages between which it was acquired, or None if the age is not known.
            They are the two ends of its branch, each moved outward by its dating error.
        origin: The same as times before the last visit, the shorter first.
    """

    name: str
    labels: Labels
    clone: str | None
    onset: tuple[float, float] | None
    origin: tuple[float, float] | None

    def to_dict(self) -> dict[str, Any]:
        """A flat record."""
        clade = clade_name(self.labels) if self.labels[1:] else next(iter(self.labels), None)
        ends = *(self.onset or (None, None)), *(self.origin or (None, None))
        return dict(zip(_OWN, (self.name, self.clone, clade, len(self.labels), *ends), strict=True))


def record_of(driver: Driver, donor: DatedDonor) -> dict[str, Any]:
    """With its share of the tips of all visits, and the reason if it has no clone."""
    tips = len(driver.labels)
    why = "" if tips >= FITTABLE else "too few tips to fit" if tips else "no tip carries it"
    return driver.to_dict() | {"share": tips / donor.tips, "warnings": why}


class Placed(NamedTuple):
    name: str
    branch: Branch | None
    """One on which it was acquired, if the tree has any of its tips."""
    variant: str = ""

    @property
    def in_full(self) -> str:
        return self.variant if self.name in self.variant else f"{self.name} {self.variant}".strip()


def _placed(carriers: Carriers, acquisitions: Acquisitions) -> list[Placed]:
    branches = list[Branch | None](acquisitions.of(carriers.tips, carriers.unknown))
    return [Placed(carriers.name, branch, carriers.variant) for branch in branches or [None]]


def of_table(donor: DatedDonor, acquisitions: Acquisitions) -> list[Placed]:
    return [one for each in donor.table.drivers for one in _placed(each, acquisitions)]


def _carriers(column: dict[str, tuple[str, ...]]) -> list[Carriers]:
    tips = defaultdict(set)
    for tip, values in column.items():
        for name in (name for value in values for name in cells.names_in(value)):
            tips[name].add(tip)
    unknown = frozenset(
        t for t, said in column.items() if {*map(cells.call, said)} == {Answer.UNKNOWN}
    )
    return [Carriers(name, frozenset(tips[name]), unknown=unknown) for name in sorted(tips)]


def of_labels(
    column: dict[str, tuple[str, ...]], acquisitions: Acquisitions, donor: DatedDonor, min_tips: int
) -> tuple[list[Placed], list[str]]:
    """As for drivers; and the labels that seem to be kinds of cell or of sample instead.

    Such a label is all over the tree. So a clade can be its clone only if it is large, arose after
    birth, and has the label on nearly every tip.
    """

    def is_after_birth(span: shape.Span) -> bool:
        return bool(donor.heights[span.nodes].max(initial=0) < donor.embryo_end)

    def is_a_clone(span: shape.Span, carriers: Carriers) -> bool:
        lacking = set(donor.labels[span.tips]) - carriers.tips - carriers.unknown
        return span.size >= max(min_tips, 10 * len(lacking)) and is_after_birth(span)

    placed, kinds = [], []
    for carriers in _carriers(column):
        each = [(one, one.branch.span) for one in _placed(carriers, acquisitions) if one.branch]
        is_on_all = any(span.size == donor.tips and not is_after_birth(span) for _, span in each)
        if is_on_all or len(each) > _MOST_ACQUISITIONS:
            each = [(one, span) for one, span in each if is_a_clone(span, carriers)]
            kinds.append(carriers.name)
        placed += [one for one, _ in each]
    return placed, kinds


def once_each(drivers: Sequence[Placed]) -> list[Placed]:
    """Largest first."""
    once = {(name, branch and branch.node): Placed(name, branch) for name, branch, _ in drivers}
    return sorted(once.values(), key=lambda one: -one.branch.span.size if one.branch else 0)


def described(
    donor: DatedDonor, drivers: Sequence[Placed], clones: dict[shape.Span, str], level: float
) -> Iterator[Driver]:
    """`clones` has their names."""
    if not drivers:
        return
    parents, labels, age = shape.parents(donor.heights), donor.labels, donor.age
    youngest, oldest = shape.node_ages(
        donor.at_nodes(donor.dates.interval(level)), donor.tip_heights
    )
    top = donor.top if donor.timeline.top or donor.whole.stem else math.inf
    for name, branch, _ in drivers:
        if branch is None:
            yield Driver(name, labels[:0], None, None, None)
            continue
        parent = parents[branch.node]
        low, high = float(youngest[branch.node]), float(oldest[parent] if parent >= 0 else top)
        onset = None if age is None else (age - high, age - low)
        yield Driver(name, labels[branch.span.tips], clones.get(branch.span), onset, (low, high))
