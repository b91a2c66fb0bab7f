"""A column of times with no shape: coalescent times, or one of the things that resemble them."""

import math

import numpy as np

from feller.errors import InputError, warn
from feller.formats.tables.header import says_coalescent, words
from feller.numerics.arrays import Bools, Floats, quiet
from feller.trees.facts import Facts
from feller.trees.tree import Tree, with_facts

_ROUNDING = 1e-6
"""Tips that were measured from the root differ by this share of the height."""


def to_tree(times: Floats, origin: float) -> Tree:
    if (empty := np.isnan(times)).any():
        raise InputError(
            f"time number {empty.argmax() + 1} is missing; fill it in, or remove its row"
        )
    return with_facts(
        Tree(times, None, None if math.isnan(origin) else origin), Facts(is_list_of_times=True)
    )


@quiet
def _at(age: float, values: Floats) -> Bools:
    return np.abs(values - age) <= _ROUNDING * np.ptp(values)


def _mostly(chosen: Bools) -> bool:
    """Tips are more than half of any tree's nodes."""
    return bool(len(chosen) > chosen.sum() > len(chosen) / 2)


def has_tips_at_zero(values: Floats) -> bool:
    return _mostly(_at(0, values))


def of_column(values: Floats, origin: float, title: str, file: str) -> Tree:
    """The tree of a column that may list the tips too, at age 0 or at the greatest depth."""
    if not np.isfinite(values).all():
        return to_tree(values, origin)
    zero, deepest = _at(0, values), _at(values.max(), values)
    if _mostly(zero):
        return _without_tips(np.abs(values) if values.max() <= 0 else values, zero, origin)
    if _mostly(deepest) and not says_coalescent(title):
        if zero.any():
            return _without_tips(values.max() - values, deepest, origin)
        if len(values) >= 5:
            raise InputError(
                f"over half of the times are {values.max():g}, as if they were tips' dates or "
                "depths from the root; give ages before sampling, in a column named "
                "coalescent_time"
            )
    if values.min() < 0 and values.max() <= 0:
        raise InputError(
            "times must be 0 or more, but these run forward to 0, as in a table of lineages "
            "through time; give the tree, or each node's age before sampling"
        )
    if (values == 0).any() and not says_coalescent(title):
        warn(
            f"{file}: a time of 0 was taken as a node at the present. If it is a header or a tip, "
            "remove it; if it is the root, these are depths, and ages before sampling are needed"
        )
    return to_tree(values, origin)


def _without_tips(ages: Floats, is_tip: Bools, origin: float) -> Tree:
    tips = int(is_tip.sum())
    if len(ages) != 2 * tips - 1:
        raise InputError(
            f"this looks like a table of nodes with {tips} tips, which needs {tips - 1} other "
            f"nodes, not {len(ages) - tips}; add a column named parent, or give Newick"
        )
    return to_tree(ages[~is_tip], origin)


def refuse_lineage_table(title: str, cells: list[str], ages: Floats) -> None:
    """Beside a count of lineages, times are coalescent times only if they are T₂ ≥ T₃ ≥ …."""
    try:
        counts = np.array(cells, dtype=float)
    except ValueError:
        return
    order = np.argsort(counts)
    if np.array_equal(counts[order], np.arange(2, len(counts) + 2)):
        if (np.diff(ages[order]) <= 0).all():
            return
        raise InputError(
            f"the times do not fall as {title} rises, so they seem to be waiting times or depths "
            "from the root; give each node's age before sampling"
        )
    # A column named n may be each clade's size, which does not rise or fall steadily with time.
    steps = np.diff(counts[np.argsort(ages, kind="stable")])
    follows_time = (steps >= 0).all() or (steps <= 0).all() or len(set(ages)) < len(ages)
    if np.ptp(counts) > 0 and words(title) != "k" and (follows_time or words(title) != "n"):
        raise InputError(
            f"with its column {title!r} this is a table of lineages through time, whose rows "
            "are not one to a node; give the tree, or a column of node ages alone"
        )
