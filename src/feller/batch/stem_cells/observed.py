"""What is kept of each real donor, once it has been dated."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from feller.batch.stem_cells.statistics import Design, clade_sizes
from feller.batch.study import PlacedTree
from feller.errors import InputError, warn
from feller.inference import notes
from feller.inference.dating.sources import Source, dated, is_clade
from feller.inference.notes import Note
from feller.numerics.arrays import Floats
from feller.spelling import flag
from feller.trees.early import Early
from feller.trees.mutations import CountedTips, counts_of
from feller.trees.tree import Tree, facts_of

_FEW = 5
"""So few tips are no sign of a sweep."""


class Observed(NamedTuple):
    design: Design
    versions: Floats
    """A row of statistics for each draw of its dates."""
    lineages: Floats
    notes: list[Note]
    unit: str | None
    may_be_human: bool

    @classmethod
    def of(cls, source: Source) -> "Observed":
        donor = dated(source)
        if is_clade(source):
            raise InputError(
                f"a clade is no random sample of the donor's cells; leave out {flag('clade')}"
            )
        design = Design.of(donor)
        age, said = design.ages[-1], donor.notes
        if (largest := clade_sizes(age - donor.heights, design.start).max()) > max(
            donor.tips / 2, _FEW
        ):
            said.append(notes.SWEEP(f"Here it holds {largest} of {donor.tips}."))
        versions = np.array([design.statistics(age - heights) for heights in donor.draws])
        may_be_human = donor.timeline.birth is None or Early(1, donor.top - age).is_in_years
        may_be_human &= donor.unit in (None, "year")
        lineages = design.lineages(age - donor.heights)
        return cls(design, versions, lineages, said, donor.unit, may_be_human)


def once_each(trees: Iterable[PlacedTree]) -> Iterator[PlacedTree]:
    """A donor that was given twice, or visit by visit, would count as several."""
    seen: dict[int, PlacedTree] = {}
    for placed in trees:
        first = seen.setdefault(id(_shared_by_visits(placed.tree)), placed)
        if first.tree is not placed.tree:
            raise InputError(
                f"{first.place} and {placed.place} are parts of one donor, which must count once; "
                "give its file, or the Donor from read_donors, which holds all its visits"
            )
        if first is not placed:
            warn(f"{first.place} is given more than once, so the intervals will be too narrow")
        yield placed


def _shared_by_visits(tree: Source) -> object:
    if isinstance(tree, CountedTips):
        return counts_of(tree)
    has_visits = isinstance(tree, Tree) and facts_of(tree).timeline.visits[1:]
    return facts_of(tree).table if isinstance(tree, Tree) and has_visits else tree
