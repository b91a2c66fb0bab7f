"""Signs that a level tree's lengths were set by a rule, and so are no times.

Programs for lineage tracing give a branch with no edit a least length, and others level a tree from
its shape alone. Either way lengths repeat, as times hardly ever do.
"""

import numpy as np

from feller.numerics.arrays import Floats
from feller.trees import shape

_FEWEST, _FEWEST_PAIRS = 20, 5
"""So many branches, or so many pairs of sister tips, must repeat."""

_ALIKE = 0.005
"""An optimiser leaves lengths within this share of its floor."""

_NO_LENGTH, _EMBRYO = 1e-4, 0.05
"""Of the tree's height: a branch that only resolves a polytomy, and the top, where a donor's
branches have one mutation each."""

_OFTEN, _NEARLY_ALL = 0.25, 0.9
"""In published trees of donors and of species, hardly any branch repeats the one above."""


def sign_of_made_up_lengths(ages: Floats) -> str | None:
    """The sign, as a sentence; or None."""
    tips, crown = len(ages) + 1, ages.max(initial=0)
    parents = shape.parents(ages) - tips
    above = parents[tips:]
    lengths = np.where(above >= 0, ages[above.clip(0)] - ages, np.nan)
    counted = (lengths > _NO_LENGTH * crown) & (ages < (1 - _EMBRYO) * crown)
    repeats = np.abs(lengths - lengths[above.clip(0)])[counted] <= _ALIKE * lengths[counted]
    if repeats.sum() >= _FEWEST:
        rounded = _on_a_grid(ages, lengths[counted].min())  # Whole years repeat by chance.
        if repeats.mean() > (_NEARLY_ALL if rounded else _OFTEN):
            return f"Here {repeats.mean():.0%} of the inner branches are as long as the one above."
    tips_below, nodes_below = (
        np.bincount(each[each >= 0], minlength=len(ages)) for each in (parents[:tips], above)
    )
    pairs = ages[(tips_below == 2) & (nodes_below == 0)]
    if len(pairs) >= _FEWEST_PAIRS and np.ptp(pairs) <= 1e-6 * crown:
        return f"Here all {len(pairs)} pairs of sister tips split at the very same time."
    return None


def _on_a_grid(ages: Floats, step: float) -> bool:
    return bool(np.abs(ages / step - np.round(ages / step)).max() < 0.1)
