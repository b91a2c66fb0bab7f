"""The embryo of a donor's tree: the splits that come before birth.

Stem cells multiply fastest then, so a whole donor's tree begins with a burst of splits.
"""

import numpy as np

from feller.numerics.arrays import Bools, Floats

BEFORE_BIRTH = 0.06
"""Where birth is not known, this share of the way from the top to the tips lies before it.

That is 50 mutations of the 850 that a human has in middle age.
"""

_SPLITS = 10

_PAUSE, _ENOUGH_LATER = 2, 5
"""A clone's second split follows its first by over twice the quartile range of them all about once
in 80 clones, by the logistic law of their ages. That range needs so many splits."""


def is_embryo(splits: int, tips: int) -> bool:
    """Whether so many splits before birth suit a whole donor: ten, or a third of the tips."""
    return splits >= min(_SPLITS, tips / 3)


def pause_follows(heights: Floats, is_early: Bools) -> bool:
    """Where a clone has left few normal cells, the embryo shows only by the pause that follows."""
    early, later = heights[is_early], heights[~is_early]
    if not len(early) or len(later) < _ENOUGH_LATER:
        return False
    return bool(early.min() - later.max() > _PAUSE * np.ptp(np.quantile(later, [0.25, 0.75])))


def runs_past(birth: float, guess: float, heights: Floats) -> bool:
    """Whether most of the embryo's burst lies after birth, up to the height that would be guessed.

    It does in a tree that was dated as if mutations came no faster before birth.
    """
    after = int(((guess <= heights) & (heights < birth)).sum())
    return after >= max(_SPLITS, (heights >= birth).sum())
