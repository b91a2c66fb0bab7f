"""Finding every clone: take the best clade, look inside it, put one tip in its place, repeat."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from feller.inference.clones import evidence
from feller.inference.clones.boundary import boundary
from feller.inference.clones.evidence import Sign
from feller.inference.dating.donor import DatedDonor
from feller.numerics.arrays import Ints
from feller.trees import embryo
from feller.trees.shape import Span

_DEEPEST = 5
"""Levels of clones within clones. Published donors have up to 3; a ladder has no end of them."""


class Found(NamedTuple):
    span: Span
    """In the tree that was searched."""
    log_p: float
    subclones: list["Found"]
    is_ladder: bool = False
    is_given: bool = False
    other_spans: Sequence[tuple[Span, float]] = ()
    """The clades just above and below that it may be instead, each with its chance."""
    faster: Sequence[Span] = ()
    """The subclones, at any depth, that are left out of its fit."""

    @property
    def levels(self) -> int:
        below = max((each.levels for each in self.subclones), default=0)
        return _DEEPEST if self.is_ladder else 1 + below


def with_subclones(clones: Sequence[Found]) -> Iterator[Found]:
    """Largest first, and each before its subclones."""
    for clone in sorted(clones, key=lambda each: -each.span.size):
        yield clone
        yield from with_subclones(clone.subclones)


def ids_in(donor: DatedDonor, spans: Sequence[Span]) -> Ints:
    """Those of the nodes of these clades."""
    return np.concatenate([donor.node_ids[:0], *(donor.node_ids[each.nodes] for each in spans)])


def _suspects(donor: DatedDonor, min_tips: int, error_rate: float) -> Ints:
    """The ids of the nodes that lie in any clade that is too large."""
    rest = donor
    while sign := evidence.strongest(rest, min_tips, error_rate, [evidence.by_size]):
        rest = rest.without(ids_in(rest, [rest.span_of(sign.node_id)]))
    return np.setdiff1d(donor.node_ids, rest.node_ids, assume_unique=True)


@dataclass
class _Search:
    donor: DatedDonor
    min_tips: int
    outermost: list[Found] = field(default_factory=list)

    def through(self, rest: DatedDonor, error_rate: float) -> DatedDonor:
        """What is left of a part of the tree once its clones are out.

        Each look inside a clone is another test, so the clones share the error rate by their sizes.
        """
        suspects, tips = None, rest.tips
        while sign := evidence.strongest(rest, self.min_tips, error_rate):
            if self._is_ladder(sign, error_rate):
                rest = rest.without(self._add(sign.node_id, sign.log_p, is_ladder=True))
                continue
            if suspects is None:
                suspects = _suspects(rest, self.min_tips, error_rate)
            ((node_id, _), *others), log_p = boundary(sign, suspects, self.min_tips), sign.log_p
            inside = rest.clade(rest.span_of(node_id))
            own = self.through(inside, error_rate * inside.tips / tips)
            if own.tips < inside.tips:
                # With its subclones taken out, what is left of the clade must prove itself again.
                rest = rest.without(np.setdiff1d(inside.node_ids, own.node_ids, assume_unique=True))
                log_p = evidence.of_parent(rest, node_id, self.min_tips)
            if log_p <= math.log(error_rate):
                rest = rest.without(self._add(node_id, log_p, others))
        return rest

    def _is_ladder(self, sign: Sign, error_rate: float) -> bool:
        """Whether the clade holds a ladder, or clades that are too large, one within another."""
        span = self.donor.span_of(sign.node_id)
        if any(each.is_ladder and span.holds(each.span) for each in self.outermost):
            return True
        for _ in range(_DEEPEST):
            inside = sign.tree.clade(sign.tree.clades.span(sign.node))
            inner = evidence.strongest(inside, self.min_tips, error_rate, [evidence.by_size])
            if inner is None:
                return False
            sign = inner
        return True

    def _add(
        self,
        node_id: int,
        log_p: float,
        nodes: Sequence[tuple[int, float]] = (),
        *,
        is_ladder: bool = False,
    ) -> Ints:
        """Gives the ids of its nodes. A ladder has no subclones, and takes in all that it holds."""
        span = self.donor.span_of(node_id)
        subclones = [each for each in self.outermost if span.holds(each.span)]
        is_ladder = is_ladder or any(each.levels >= _DEEPEST for each in subclones)
        others = [each for each in self.outermost if not span.holds(each.span)]
        spans = [(self.donor.span_of(each), chance) for each, chance in nodes]
        found = Found(span, log_p, [] if is_ladder else subclones, is_ladder, other_spans=spans)
        self.outermost = [*others, found]
        return ids_in(self.donor, [span])


def search(donor: DatedDonor, min_tips: int, error_rate: float) -> list[Found]:
    """The outermost clones, each holding its subclones."""
    searching = _Search(donor, min_tips)
    if donor.tips >= min_tips:
        searching.through(donor, error_rate)
    return searching.outermost


def smallest_visible(donor: DatedDonor, min_tips: int, error_rate: float) -> int | None:
    """The fewest tips that would stand out, in a clade whose ancestor is half the tree's age.

    None if there is no such number, or if the tree has no embryo: all of it may then be one clone.
    """
    tree = max(donor.as_of_each_visit(), key=lambda each: each.tips)
    log_rate, age = math.log(error_rate / len(donor.visits)), min(tree.embryo_end, tree.crown) / 2
    before_birth, older = (
        np.count_nonzero(tree.heights >= each) for each in (tree.embryo_end, age)
    )
    if age <= 0 or not embryo.is_embryo(int(before_birth), tree.tips):
        return None

    def stands_out(size: int) -> bool:
        rest = (tree.tips - size) / tree.tips
        rank = np.array([int(older * rest)])
        chance = evidence.log_chance_of_size(tree.tips, np.array([size]), rank, 2)[0]
        ranks = np.arange(max(int(before_birth * rest), 1), tree.tips - 1)
        return evidence.adjusted(chance, tree.tips, ranks, min_tips) <= log_rate

    sizes = np.unique(np.geomspace(min_tips, max(0.9 * tree.tips, min_tips), 100).round())
    return next(filter(stands_out, sizes[sizes < tree.tips].astype(int).tolist()), None)
