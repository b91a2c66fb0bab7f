"""Dates that were read as times, and are taken as exact: the case of one draw."""

from dataclasses import dataclass

import numpy as np

from feller.inference import notes
from feller.inference.dating import top
from feller.inference.dating.donor import DatedDonor, Dates
from feller.inference.notes import Note
from feller.numerics.arrays import Floats
from feller.trees.made_up import sign_of_made_up_lengths
from feller.trees.tree import Tree, facts_of, tip_names


@dataclass(frozen=True, eq=False)
class ExactDates(Dates):
    tree: Tree

    are_exact = True

    @property
    def draws(self) -> Floats:
        return self.tree.heights[None]

    def interval(self, level: float) -> Floats:
        """The tree that `date` gives has kept its own."""
        known = facts_of(self.tree).intervals
        return np.array(known[:2] if known else [self.tree.heights] * 2)

    def notes(self, donor: DatedDonor) -> list[Note]:
        timeline, times = donor.timeline, np.sort(donor.heights)
        found = notes.of_duplicates(donor.table.duplicates)
        if depth := timeline.stretched_from:
            found.append(notes.STRETCHED(f"It was {depth:.3g} deep, and is now {donor.top:.3g}."))
        elif timeline.scaled_to_one or (abs(donor.crown - 1) < 1e-6 and donor.age is None):
            found.append(notes.RESCALED())
        has_shape = not facts_of(self.tree).is_list_of_times
        if has_shape and (sign := sign_of_made_up_lengths(donor.heights)):
            found.append(notes.NO_TIMES(sign))
        if (np.diff(times) <= 1e-15 * times[:-1]).any():
            found.append(notes.TIES())
        if (times[:1] <= 1e-12 * donor.crown).any():
            found.append(notes.JOINED_TIPS())
        return found + top.if_cut_from_a_donor(donor)

    def why_a_star(self, donor: DatedDonor) -> str | None:
        return f"every node is at age {donor.crown:g}" if is_star(donor.heights) else None


def is_star(heights: Floats) -> bool:
    return bool(np.ptp(heights) <= 1e-10 * heights.max())


def dated_already(tree: Tree) -> DatedDonor:
    """The dated tree of a visit holds its duplicate colonies, and is analysed without them."""
    donor = DatedDonor.of(tree, ExactDates(tree))
    if duplicates := donor.table.duplicates:
        tree = donor.cut(np.flatnonzero([tip not in duplicates for tip in tip_names(tree)])).tree
        donor = DatedDonor.of(tree, ExactDates(tree))
    return donor
