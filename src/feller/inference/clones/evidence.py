"""The two signs of a clone: more tips than its age allows, or a stem longer than its growth does.

Under any history of size, node heights are exchangeable. So n tips divide among K lineages as a
uniform composition, whatever the times, and a node with j children holds j of the parts. The
chance that those come to m tips or more is that of fewer than j cuts in the first m − 1 gaps.
Bonferroni's bound over the nodes makes a test of that, which no bottleneck can trip.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from statistics import median
from typing import NamedTuple

import numpy as np

from feller.inference.clones.candidates import FITTABLE, candidates, stem_ends
from feller.inference.dating.donor import DatedDonor
from feller.inference.growth.options import FitOptions
from feller.inference.growth.posterior import posterior_of
from feller.inference.growth.shapes import Share
from feller.inference.growth.versions import of_exact_dates
from feller.models.logistic import LogisticClock
from feller.numerics.arrays import Floats, Ints, Real, log_expit, log_sum, quiet, ranked
from feller.trees.shape import is_star

_FOR_SWEEPS = 0.2
"""The share of the error rate that goes to the test of the stem."""

SWEPT, _FEW_LINEAGES = 0.8, 3
"""A clade is judged by its stem too if it has this share, or so few lineages are beside that."""

_DRAWS, _MOST_DRAWS = 15, 0.8
"""Of so many draws of the dates, the share in which a node's chance must hold. After a transplant
the splits crowd closer than counts can order them, and with a half, up to 27% of simulated donors
with no clone got one."""

_STEM_DRAWS = 3
"""Of the dates. Each takes a fit."""

_SHORT_STEM = 4
"""A stem that is shorter than the time taken by the clade's first few splits is not worth a fit."""

_LEAST_STEADY = 1e-6
"""The fit follows its posterior no further than to about this mass."""

_ANCESTORS = 6
"""About how many of a subclone's ancestors could have been taken for its parent."""

_MOST_RANKS = 500
"""The bound is summed over this many ranks, spread evenly through them all."""


class Sign(NamedTuple):
    log_p: float
    """Adjusted for every node that was looked at."""
    tree: DatedDonor
    """As it stood at the visit that gave the sign."""
    node: int

    @property
    def node_id(self) -> int:
        return int(self.tree.node_ids[self.node])


@lru_cache(maxsize=4)
def _log_factorials(count: int) -> Floats:
    """From 0 to `count`; and infinite for as many numbers below 0, which index from the end."""
    return np.concatenate([[0], np.cumsum(np.log(np.arange(1, count + 1))), np.full(count, np.inf)])


def log_choose(n: Real, k: Real, most: int) -> Real:
    """For an n from 0 to `most`, and a k no further from 0 than that."""
    table = _log_factorials(2 ** most.bit_length())
    return table[n] - table[k] - table[n - k]


def log_chance_of_size(tips: int, sizes: Ints, older: Real, children: Ints | int) -> Floats:
    """For nodes with so many children, and so many heights older than they are."""
    cuts, most = older + children - 1, 2 * tips
    total = log_choose(tips - sizes, cuts, most)
    for within in range(1, int(np.max(children, initial=0))):
        some: Real = children > within if np.ndim(children) else slice(None)
        ways = log_choose(tips - sizes[some], cuts[..., some] - within, most)
        total[..., some] = np.logaddexp(
            total[..., some], ways + log_choose(sizes[some] - 1, within, most)
        )
    chance: Floats = total - log_choose(tips - 1, cuts, most)
    return chance


def adjusted(log_chance: float, tips: int, ranks: Ints, min_tips: int) -> float:
    """The log of the expected number of nodes with so small a chance, which bounds that of any.

    `ranks` holds how many heights are older than each node that is looked at. Sizes are whole
    numbers, so most ranks cannot come near the given chance, and are charged only what they can.
    """
    some = ranks[np.linspace(0, len(ranks) - 1, min(len(ranks), _MOST_RANKS)).round().astype(int)]
    low, high = np.full(len(some), min_tips - 1), np.maximum(tips - some + 1, min_tips)
    while (high - low > 1).any():
        middle = np.maximum((low + high) // 2, min_tips)
        rare = log_chance_of_size(tips, np.minimum(middle, tips), some, 2) <= log_chance + 1e-9
        low, high = np.where(rare, low, middle), np.where(rare, middle, high)
    chances = log_chance_of_size(tips, high[high <= tips], some[high <= tips], 2)
    expected = log_sum(chances) + math.log(len(ranks) / len(some))
    return max(float(expected), log_chance) - math.log1p(-_FOR_SWEEPS)


def ranks_of(tree: DatedDonor) -> Ints:
    """Those of the nodes that are younger than the embryo's and than the root."""
    return np.arange(max(int(np.count_nonzero(tree.heights >= tree.embryo_end)), 1), tree.tips - 1)


def _log_chances(tree: DatedDonor, nodes: Ints) -> Floats:
    """Where dates are uncertain so are ranks, and a node's chance must be small in most draws."""
    draws, clades = tree.draws[:_DRAWS], tree.clades
    younger = [np.sort(row).searchsorted(row[nodes], "right") for row in draws]
    older = tree.tips - 1 - np.array(younger)
    chances = log_chance_of_size(tree.tips, clades.sizes[nodes], older, clades.children[nodes])
    is_after_birth = np.median(draws[:, nodes], axis=0) < tree.embryo_end
    return np.where(is_after_birth, np.quantile(chances, _MOST_DRAWS, axis=0), 0.0)


def by_size(tree: DatedDonor, min_tips: int) -> Sign | None:
    nodes = np.flatnonzero(candidates(tree, min_tips) & (tree.clades.parent >= 0))
    if not len(nodes):
        return None
    typical = _log_chances(tree, nodes)
    log_p = adjusted(float(typical.min()), tree.tips, ranks_of(tree), min_tips)
    return Sign(log_p, tree, int(nodes[ranked(typical)[0]]))


def _at_each_visit(donor: DatedDonor, node_id: int) -> list[tuple[DatedDonor, int]]:
    """The trees that have a node, each with its position there."""
    return [
        (tree, tree.node(node_id)) for tree in donor.as_of_each_visit() if node_id in tree.node_ids
    ]


def of_parent(donor: DatedDonor, node_id: int, min_tips: int) -> float:
    """The log p of a clade whose subclones were just taken out, by its size.

    It was not picked from all the nodes but from the subclones' few ancestors, so only those count.
    """
    node = donor.node(node_id)
    if donor.clades.sizes[node] < min_tips or donor.clades.parent[node] < 0:
        return 0.0
    each = [
        _log_chances(tree, np.array([node]))[0] for tree, node in _at_each_visit(donor, node_id)
    ]
    return float(min(each, default=0.0)) + math.log(_ANCESTORS * len(donor.visits))


def of_given(donor: DatedDonor, node_id: int, min_tips: int) -> float:
    """The log p of a clade by its size, as the search would have had it."""
    each = [
        adjusted(_log_chances(tree, np.array([node]))[0], tree.tips, ranks_of(tree), min_tips)
        for tree, node in _at_each_visit(donor, node_id)
        if candidates(tree, FITTABLE)[node] and tree.clades.parent[node] >= 0
    ]
    return min(min(each, default=0.0) + math.log(len(donor.visits)), 0.0)


@quiet
def _log_chance_of_stem(heights: Floats, end: float, share: Share) -> float:
    """That the next height above a clade is as old as `end`, given the clade's own growth."""
    times = np.sort(heights)[::-1]
    if end - times[0] < times[0] - times[:_SHORT_STEM][-1]:
        return 0.0
    options = replace(FitOptions.of(model="logistic"), share=share)
    points = posterior_of(of_exact_dates(heights, options)).points
    clock = LogisticClock(points.growth, points.fullness)
    at_crown, at_end = (log_expit(-points.log_b - clock.log_odds(age)) for age in (times[0], end))
    return float(np.log(np.mean(np.exp(at_end - at_crown)) + 1e-300))


def _log_chance_if_steady(heights: Floats) -> float:
    """That the splits of a population of steady size crowd together as these do."""
    steady = posterior_of(of_exact_dates(heights, FitOptions.of())).growth.steady
    return math.log(max(steady, _LEAST_STEADY))


def _resolved(heights: Floats, unseen: float) -> Floats:
    """Tied splits were not truly at one instant, so each tie is spread over so long a branch."""
    times = np.sort(heights)[::-1]
    _, first, tie, sizes = np.unique(
        -times, return_index=True, return_inverse=True, return_counts=True
    )
    way = (np.arange(len(times)) - first[tie]) / sizes[tie]
    spread: Floats = times - way * np.minimum(unseen, times)
    return spread


def by_stem(tree: DatedDonor, min_tips: int) -> Sign | None:
    """For a sweep, which leaves too few lineages to compare sizes with.

    A donor's stem cells do not multiply from one after birth. So a clade whose stem runs back past
    birth is also a clone if it grew at all, however short that stem.
    """
    ends, clades, birth = stem_ends(tree), tree.clades, tree.timeline.birth
    few_from = np.sort(tree.heights)[-_FEW_LINEAGES:].min(initial=np.inf)
    alone = (clades.sizes >= SWEPT * tree.tips) | (tree.heights + ends >= 2 * few_from)
    nodes = np.flatnonzero(candidates(tree, min_tips) & alone)
    if not len(nodes):
        return None

    unseen = float(np.nanmedian(ends - tree.heights))

    def log_chance(node: int, row: Floats) -> float:
        heights, share = row[clades.span(node).nodes], Share(clades.sizes[node], tree.tips)
        if is_star(heights := _resolved(heights, unseen)):
            return 0.0
        end = row[clades.parent[node]] if clades.parent[node] >= 0 else ends[node]
        chances = [_log_chance_of_stem(heights, end, share)]
        if birth is not None and ends[node] >= birth:
            chances.append(_log_chance_if_steady(heights))
        return min(chances) + math.log(len(chances))

    def sign(node: int) -> Sign:
        looks = math.log(len(nodes) / _FOR_SWEEPS)
        each = (log_chance(node, row) + looks for row in tree.draws[:_STEM_DRAWS])
        first = next(each)  # If that shows nothing at all, the other draws are spared.
        return Sign(median([first, *each]) if first < 0 else first, tree, node)

    # The two best placed: those whose stems reach back to birth, and then the longest.
    order = np.lexsort(((tree.heights - ends)[nodes], ends[nodes] < tree.embryo_end))
    return min(map(sign, nodes[order[:2]].tolist()), key=lambda each: each.log_p)


def strongest(
    donor: DatedDonor,
    min_tips: int,
    error_rate: float,
    tests: Sequence[Callable[[DatedDonor, int], Sign | None]] = (by_size, by_stem),
) -> Sign | None:
    """The clade with the best evidence, if that is good enough. Each visit is one more look."""
    trees = [each for each in donor.as_of_each_visit() if each.tips >= FITTABLE]
    for test, tree in product(tests, trees):
        if (sign := test(tree, min_tips)) is not None:
            log_p = sign.log_p + math.log(len(trees))
            if log_p <= math.log(error_rate):
                return sign._replace(log_p=log_p)
    return None
