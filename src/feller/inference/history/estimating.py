"""From a tree, its mutation counts or a posterior sample of it, to a history."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from feller.errors import InputError
from feller.formats.objects import is_foreign
from feller.inference import notes
from feller.inference.clones.finding import require_distinct_labels, tips_in_clones
from feller.inference.dating.donor import DatedDonor
from feller.inference.dating.result import mean_tree
from feller.inference.dating.sources import as_source, dated
from feller.inference.estimates import check_level
from feller.inference.growth.pooling import require_same_tips
from feller.inference.history.posterior import mixture_for
from feller.inference.history.result import History
from feller.numerics.arrays import Floats
from feller.spelling import command

MIN_TIPS = 8

_MOST_POOLED = 100
"""Trees to average over, spread evenly through a larger pool."""


def _without(donor: DatedDonor, unwanted: set[str]) -> DatedDonor:
    kept = np.flatnonzero([label not in unwanted for label in donor.labels])
    if len(kept) < MIN_TIPS:
        raise InputError(
            f"a history needs {MIN_TIPS} tips, but the clones leave only {len(kept)}; fit "
            f"the clones with {command('clones')}"
        )
    return donor.cut(kept)


def _times(donor: DatedDonor, pooled: int) -> Floats:
    """A row for each of its share of the draws of the dates, youngest first."""
    if reason := donor.dates.why_a_star(donor):
        raise InputError(
            f"this is a star tree: {reason}, so it shows no history; that needs nodes of "
            "different ages"
        )
    draws = donor.draws
    times = np.sort(draws[: math.ceil(len(draws) / pooled)])
    return np.maximum(times, 1e-9 * times[:, -1:])


def history(tree: Any, *, level: float = 0.95, without_clones: bool = False) -> History:
    """Estimate the population's scaled size and growth rate at every age, with bands.

    There is no smoothing to choose, and the result is deterministic.

    Args:
        tree: A dated `Tree` or a `MutationTree` of 8 tips or more; or several, such as `Trees`,
            which are pooled as equally likely versions of one tree.
        level: The coverage of the bands.
        without_clones: Leave out the tips of every clone that `find_clones` sees.
    """
    level = check_level(level)
    several = isinstance(tree, Iterable) and not isinstance(tree, str) and not is_foreign(tree)
    sources = [as_source(each) for each in (tree if several else [tree])]
    if not sources:
        raise InputError("there are no trees; give at least one")
    found = [notes.POOLED()] if len(sources) > 1 else []
    if sources[0].tips < MIN_TIPS:
        raise InputError(
            f"a history needs {MIN_TIPS} tips or more, but the tree has {sources[0].tips}; use "
            "fit, which takes growth to be constant"
        )
    donors = [dated(each) for each in sources[:: math.ceil(len(sources) / _MOST_POOLED)]]
    if any(each.visits[1:] for each in donors):
        raise InputError(
            "a history is for tips of one sampling age, but these have several; give one visit, "
            "such as donor.visits[-1]"
        )
    for other in donors[1:]:
        require_same_tips(donors[0], other)
    if without_clones and (unwanted := set(tips_in_clones(require_distinct_labels(donors[0])))):
        donors = [_without(each, unwanted) for each in donors]
        found.append(notes.WITHOUT_CLONES(f"They held {len(unwanted)} tips."))
    times = np.vstack([_times(each, len(donors)) for each in donors])
    return History(
        mean_tree(donors[0], 0.95),
        np.median(times, axis=0)[::-1],
        level,
        _mixtures=[mixture_for(row) for row in times],
        _donors=donors,
        _notes=found + donors[0].notes,
        _may_hold_clones=not without_clones,
    )
