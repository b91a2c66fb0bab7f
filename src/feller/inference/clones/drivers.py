"""The user's drivers, each on its branch of the dated tree."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from feller.inference.dating.donor import DatedDonor
from feller.trees import shape
from feller.trees.drivers import Acquisitions, Branch
from feller.trees.labels import Labels
from feller.trees.selection import clade_name

KEYS = ("driver", "clone", "clade", "tips", "onset_low", "onset_high", "origin_low", "origin_high")
"""Those of a driver's record."""


class Driver(NamedTuple):
    """One acquisition of a driver. The tree shows only on which branch that was.

    Attributes:
        name: As in the table of drivers.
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
        return dict(zip(KEYS, (self.name, self.clone, clade, len(self.labels), *ends), strict=True))


Placed = tuple[str, Branch | None]
"""A driver's name and a branch on which it was acquired, if the tree has any of its tips."""


def placed(donor: DatedDonor, acquisitions: Acquisitions) -> list[Placed]:
    """Largest first."""
    each = [
        (name, branch)
        for name, tips, _ in donor.table.drivers
        for branch in list[Branch | None](acquisitions.of(tips)) or [None]
    ]
    once = {(name, branch and branch.node): (name, branch) for name, branch in each}
    return sorted(once.values(), key=lambda one: -one[1].span.size if one[1] else 0)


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
    for name, branch in drivers:
        if branch is None:
            yield Driver(name, labels[:0], None, None, None)
            continue
        parent = parents[branch.node]
        low, high = float(youngest[branch.node]), float(oldest[parent] if parent >= 0 else top)
        onset = None if age is None else (age - high, age - low)
        yield Driver(name, labels[branch.span.tips], clones.get(branch.span), onset, (low, high))
