"""The top of a tree, and whether a donor's age belongs there."""

import numpy as np

from feller.inference import notes
from feller.inference.dating.donor import DatedDonor
from feller.inference.notes import Note
from feller.trees import embryo


def is_at_top(donor: DatedDonor) -> bool:
    """Whether the donor's whole life was taken to lie below the tips' ancestor."""
    top = donor.timeline.top
    if top is None or donor.age is None:
        return top is None and donor.timeline.birth is not None
    return donor.age * (1 - 1e-9) <= top <= donor.crown * (1 + 1e-5)


def if_cut_from_a_donor(donor: DatedDonor) -> list[Note]:
    """A whole donor's tree may begin at the top too, but has the embryo's splits there."""
    if not is_at_top(donor):
        return []
    early = min(donor.embryo_end, (1 - embryo.BEFORE_BIRTH) * donor.top)
    splits = int(np.count_nonzero(donor.heights >= early))
    return [] if embryo.is_embryo(splits, donor.tips) else [notes.AT_THE_TOP()]
