"""A dated donor: the one value that every analysis takes.

It is the `Dates` of the whole donor's tree, with what is known of its tips and its timeline, and
a choice of tips and of the visit that times count back from. Cutting it changes only that choice,
so a node has the same dates in every cut. A tree that was read in years has one draw of its dates.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from feller.inference import notes
from feller.inference.dating import diagnosis
from feller.inference.dating.evidence import Evidence
from feller.inference.notes import Note
from feller.numerics.arrays import Bools, Floats, Ints, Real
from feller.trees import embryo, shape
from feller.trees.facts import Intervals, Timeline, TipTable, Visit
from feller.trees.labels import Labels
from feller.trees.selection import clade_name
from feller.trees.tree import Provenance, Tree, assembled, facts_of, tip_names


@dataclass(frozen=True, eq=False)
class Dates:
    """What is known of the ages of all a donor's nodes. Here, they were read and are exact."""

    tree: Tree
    """At the mean dates."""

    @property
    def draws(self) -> Floats:
        """A row of heights for each of some equally likely versions of the dates."""
        return self.tree.heights[None]

    def interval(self, level: float) -> Floats:
        """Rows for the two ends of each node's. The tree that `date` gives has kept its own."""
        known = facts_of(self.tree).intervals
        return np.array(known[:2] if known else [self.tree.heights] * 2)

    def notes(self, donor: "DatedDonor") -> Iterator[Note]:
        """What is doubtful in the dates of this cut of the donor."""
        return diagnosis.of_times(
            donor.heights, donor.timeline, facts_of(self.tree).is_list_of_times
        )

    def why_a_star(self, donor: "DatedDonor") -> str | None:
        """If its nodes cannot be told apart in age, the reason."""
        return f"every node is at age {donor.crown:g}" if shape.is_star(donor.heights) else None

    def evidence(self, donor: "DatedDonor", level: float) -> Evidence | None:
        """The counts of mutations that the dates rest on, if they rest on any."""
        return None

    def ends_of_clade(self, tip_ids: Ints) -> Ints:
        """Two of these tips that span them all in the file's tree."""
        return tip_ids[[0, -1]]


@dataclass(frozen=True, eq=False)
class DatedDonor:
    """Tips and nodes go by their positions in this cut, and by their ids in the whole donor."""

    dates: Dates
    tip_ids: Ints
    node_ids: Ints
    """For each tip and the next, their common ancestor."""
    height: float = 0.0
    """How long before the donor's last visit the heights here count back from."""
    clade_ids: Ints | None = None
    """If it was cut as a clade, all the donor's tips in that clade."""

    @classmethod
    def of(cls, dates: Dates) -> "DatedDonor":
        ids: Real = np.arange(dates.tree.tips, dtype=np.int32)
        return cls(dates, ids, ids[:-1])

    @property
    def whole(self) -> Tree:
        return self.dates.tree

    # Cutting.

    def cut(self, tips: Ints | slice) -> "DatedDonor":
        """The tree of some of its tips, given in order."""
        tip_ids = self.tip_ids[tips]
        return replace(self, tip_ids=tip_ids, node_ids=shape.joins(self.whole.heights, tip_ids))

    def clade(self, span: shape.Span) -> "DatedDonor":
        """The same as a clade, which has a stem, and a share of each visit's tips."""
        part, heights = self.cut(span.tips), self.whole.heights
        older = np.concatenate([[-1], np.flatnonzero(heights > part.whole_crown), [len(heights)]])
        after = older.searchsorted(part.node_ids[0])
        return replace(part, clade_ids=np.arange(older[after - 1], older[after]) + 1)

    def without(self, node_ids: Ints) -> "DatedDonor":
        """With one tip, of its latest visit, in place of each clade that these nodes make."""
        is_kept = ~np.isin(self.node_ids, node_ids, kind="table")
        groups = np.append(0, np.cumsum(is_kept))
        latest_first = np.lexsort((self.tip_heights, groups))
        tips = latest_first[np.flatnonzero(np.append(True, is_kept))]
        return replace(self, tip_ids=self.tip_ids[tips], node_ids=self.node_ids[is_kept])

    def sampled_at(self, visit: Visit) -> "DatedDonor":
        """The tips of one visit, counting back from it."""
        return self.cut(np.flatnonzero(self.tip_heights == visit.height)).counting_from(visit)

    def as_of(self, visit: Visit) -> "DatedDonor":
        """The tree as it stood at a visit, with a tip for each lineage that was alive then.

        Those are the visit's own tips and the ancestors of all later ones. They are a random sample
        of the cells of that time, so the tree above them has the usual law.
        """
        alive = (
            self
            if visit.height >= self.visits[0].height
            else self.cut(np.flatnonzero(self.tip_heights <= visit.height))
        )
        if visit.height > self.visits[-1].height:
            alive = alive.without(alive.node_ids[alive.heights <= visit.height])
        return alive.counting_from(visit)

    def counting_from(self, visit: Visit) -> "DatedDonor":
        """The same tips, with heights that count back from this visit."""
        if not visit.height:
            return self
        in_whole = facts_of(self.whole).timeline.visits
        return replace(self, height=next(each.height for each in in_whole if each.age == visit.age))

    def as_of_each_visit(self) -> list["DatedDonor"]:
        return [self.as_of(visit) for visit in self.visits]

    # The tree.

    def at_nodes(self, values: Floats) -> Floats:
        """From heights of the whole donor's nodes, along the last axis, to those of this cut."""
        own = values if self.tips == self.whole.tips else values[..., self.node_ids]
        return np.maximum(own - self.height, 0) if self.height else own

    @cached_property
    def heights(self) -> Floats:
        """The mean ones."""
        return self.at_nodes(self.whole.heights)

    @property
    def draws(self) -> Floats:
        return self.at_nodes(self.dates.draws)

    @property
    def has_exact_dates(self) -> bool:
        return type(self.dates) is Dates

    @cached_property
    def clades(self) -> shape.Clades:
        return shape.Clades(self.heights)

    def node(self, node_id: int) -> int:
        """Its position in this cut."""
        return self.clades.leftmost(int(self.node_ids.searchsorted(node_id)))

    def span_of(self, node_id: int) -> shape.Span:
        return self.clades.span(self.node(node_id))

    @property
    def crown(self) -> float:
        return float(self.heights.max(initial=0))

    @property
    def whole_crown(self) -> float:
        """The same before the donor's last visit."""
        return float(self.whole.heights[self.node_ids].max(initial=0))

    @cached_property
    def stem(self) -> float | None:
        """The branch above the crown, up to where the donor's other tips join it."""
        if self.tips == 1 or self.whole_crown == self.whole.crown:
            return self.whole.stem
        older = np.flatnonzero(self.whole.heights > self.whole_crown)
        after = int(older.searchsorted(self.node_ids[0]))
        return float(
            self.whole.heights[older[max(after - 1, 0) : after + 1]].min() - self.whole_crown
        )

    @cached_property
    def tree(self) -> Tree:
        is_whole = self.tips == self.whole.tips and not self.height
        return self.whole if is_whole else self.tree_with(self.heights, self.stem)

    def tree_with(
        self,
        heights: Floats,
        stem: float | None,
        intervals: Intervals | None = None,
        made: Provenance | None = None,
    ) -> Tree:
        """These tips with other dates."""
        earlier = self.tip_heights if self.tip_heights.any() else None
        facts = facts_of(self.whole)._replace(
            timeline=self.timeline, tip_heights=earlier, intervals=intervals
        )
        return assembled(heights, self.labels, stem, facts, made)

    # The tips.

    @property
    def tips(self) -> int:
        return len(self.tip_ids)

    @cached_property
    def labels(self) -> Labels:
        return tip_names(self.whole).take(self.tip_ids)

    @property
    def clade_name(self) -> str:
        """Two tips, as `clade` takes them."""
        return clade_name(tip_names(self.whole).take(self.dates.ends_of_clade(self.tip_ids)))

    @cached_property
    def tip_heights(self) -> Floats:
        """Tips of later visits end at 0 too."""
        earlier = facts_of(self.whole).tip_heights
        if earlier is None:
            return np.zeros(self.tips)
        return np.maximum(earlier[self.tip_ids] - self.height, 0)

    @cached_property
    def visits(self) -> list[Visit]:
        """Those at which it has tips, earliest first."""
        return [each for each in self.timeline.visits if (self.tip_heights == each.height).any()]

    @property
    def tip_ages(self) -> list[float | None]:
        """The donor's age when each was sampled."""
        age_at = {visit.height: visit.age for visit in self.visits}
        return [age_at[height] for height in self.tip_heights.tolist()]

    @property
    def table(self) -> TipTable:
        return facts_of(self.whole).table

    @property
    def name(self) -> str | None:
        return self.whole.name

    # The donor's life.

    @cached_property
    def timeline(self) -> Timeline:
        return facts_of(self.whole).timeline.as_of(self.height)

    @property
    def age(self) -> float | None:
        return self.timeline.age

    @property
    def unit(self) -> str | None:
        return self.timeline.unit

    @cached_property
    def top(self) -> float:
        """The height at which the donor's tree begins, as far as is known."""
        stem, crown = self.whole.stem or 0, self.whole.crown - self.height
        return max(self.timeline.top or crown + (stem if stem < math.inf else 0), crown)

    @cached_property
    def embryo_end(self) -> float:
        """The height of birth, or a guess at it. No clade from before then is a clone."""
        birth, guess = self.timeline.birth, (1 - embryo.BEFORE_BIRTH) * self.top
        if birth is None or embryo.runs_past(birth, guess, self.whole.heights - self.height):
            return guess
        return birth

    @property
    def _embryos_splits(self) -> Bools:
        return self.heights >= min(self.embryo_end, (1 - embryo.BEFORE_BIRTH) * self.top)

    @property
    def may_be_cut_out(self) -> bool:
        """Whether the donor's whole life was put below the crown of what may be one clone."""
        top, age = self.timeline.top, self.age
        if top is None or age is None:
            is_at_top = top is None and self.timeline.birth is not None
        else:
            is_at_top = age * (1 - 1e-9) <= top <= self.crown * (1 + 1e-5)
        if not is_at_top or self.table.has_germline:
            return False
        return not embryo.pause_follows(self.heights, self._embryos_splits)

    @property
    def seems_cut_out(self) -> bool:
        """Whether it also lacks the embryo's burst of splits, which a fast clone may have too."""
        splits = int(self._embryos_splits.sum())
        return self.may_be_cut_out and not embryo.is_embryo(splits, self.tips)

    @property
    def notes(self) -> list[Note]:
        found = [*notes.of_duplicates(self.table.duplicates), *self.dates.notes(self)]
        return [notes.AT_THE_TOP(), *found] if self.seems_cut_out else found
