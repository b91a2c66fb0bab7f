"""A donor's clones."""

from collections.abc import Iterable, Sequence
from typing import Any

from feller.inference import notes
from feller.inference.clones.clone import Clone, share_records
from feller.inference.clones.drivers import Driver
from feller.inference.dating.donor import DatedDonor
from feller.inference.dating.result import mean_tree
from feller.inference.notes import Note
from feller.spelling import command


class Clones(list[Clone]):
    """The list that `find_clones` gives, largest first, with each clone before its subclones.

    Attributes:
        tree: The dated tree that was searched; for mutation counts, that of the mean dates.
        level: The coverage of the intervals. At 0.95, at most 5% of donors with no clone get one.
        smallest: How many tips a clone that began in mid-life would have needed in order to be
            found. It is None if even a large one could have been missed.
        one_clone: Whether the whole tree is like one clone, and any others are its subclones.
        notes: What is doubtful in the donor's tree, as (tag, meaning, detail).
        drivers: Those that the tree was read with, and those in the column `label`: each on
            its branch, largest first.
    """

    def __init__(
        self,
        _clones: Iterable[Clone],
        _donor: DatedDonor,
        _level: float,
        _smallest: int | None,
        _one_clone: bool,
        _notes: list[Note],
        _drivers: Sequence[Driver] = (),
    ) -> None:
        super().__init__(_clones)
        self._donor, self.level, self.notes = _donor, _level, _notes
        self.tree = mean_tree(_donor, _level)
        self.smallest, self.one_clone = _smallest, _one_clone
        self.drivers = list(_drivers)

    @property
    def verdict(self) -> str:
        """What was found, or could have been, in a sentence or two."""
        if self.one_clone and not any(clone.tips == self.tree.tips for clone in self):
            holds = "and those listed are its subclones" if self else "with no subclone"
            return f"The whole tree is like one clone, {holds}. {command('fit')} gives its growth."
        if count := sum(clone.found for clone in self):
            return f"{count} clone{'s were' if count > 1 else ' was'} found."
        if any(note.tag == notes.NO_TIMES.tag for note in self.notes):
            return "No clone was looked for, since the tree's branch lengths are no times."
        if self.smallest is None:
            return (
                "No clone was found, but one could be hidden: the tree is too small or too young, "
                "or too few of its lineages go back to birth to compare a clone with."
            )
        return (
            "No clone was found. A clone that began in mid-life would have been seen with "
            f"{self.smallest} tips or more, which is "
            f"{self.smallest / self.tree.tips:.1%} of the sample."
        )

    def share_records(self) -> list[dict[str, Any]]:
        """Each clone's share of the pool through life, with a record for each clone and age.

        The keys are the columns of `feller clones --shares`. A share includes the subclones'.
        """
        return [record for clone in self for record in share_records(clone)]

    def by_tip(self) -> dict[str, str | None]:
        """For each tip, the name of the smallest clone that holds it, or None.

        A tip that repeats a colony has the clone of the tip that was kept for that colony.
        """
        names: dict[str, str | None] = dict.fromkeys(self._donor.labels)
        for clone in self:
            names.update(dict.fromkeys(clone.labels, clone.name))
        duplicates = self._donor.table.duplicates
        return names | {pick: names[kept] for pick, kept in duplicates.items() if kept in names}


def donor_of(clones: Clones) -> DatedDonor:
    return clones._donor
