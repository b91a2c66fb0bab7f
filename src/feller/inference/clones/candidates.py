"""The nodes that could be a clone's ancestor."""

import numpy as np

from feller.inference.dating.donor import DatedDonor
from feller.numerics.arrays import Bools, Floats

FITTABLE = 3
"""The fewest lineages that show a rate of growth."""


def stem_ends(donor: DatedDonor) -> Floats:
    """The height at the top of each node's branch; NaN where there is none.

    The root of a clade that was cut out has none, since it is the whole of what is searched.
    """
    parent = donor.clades.parent
    ends = np.where(parent >= 0, donor.heights[np.maximum(parent, 0)], np.nan)
    if donor.clade_ids is None and len(ends):
        ends[donor.heights.argmax()] = donor.top
    return ends


def candidates(donor: DatedDonor, min_tips: int) -> Bools:
    """With a stem, and not too old or too small.

    The root holds all the donor's tips, however few lineages its subclones have left it.
    """
    large: Bools = donor.clades.sizes >= np.where(donor.clades.parent < 0, FITTABLE, min_tips)
    return large & (stem_ends(donor) > donor.heights) & (donor.heights < donor.embryo_end)
