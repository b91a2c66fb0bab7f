"""Clades that the user names, set among those that the search found."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from feller.inference.clones import evidence
from feller.inference.clones.search import Found, ids_in, with_subclones
from feller.inference.dating.donor import DatedDonor
from feller.numerics.arrays import Floats
from feller.trees.selection import runs_below
from feller.trees.shape import Span

_SAME = 0.8
"""Two clades are nearly one if they share so much of their tips, and the rest are too few for a
clone."""


def after_birth(donor: DatedDonor, min_tips: int) -> Iterator[Span]:
    """Those that descend from one cell at birth."""
    return runs_below(donor.heights, math.nextafter(donor.embryo_end, 0), min_tips)


def _are_nearly_one(one: Span, other: Span, min_tips: int) -> bool:
    few, many = sorted((one.size, other.size))
    is_nested = one.holds(other) or other.holds(one)
    return is_nested and few >= _SAME * many and many - few + 1 < min_tips


def _is_same_clone(one: Span, other: Span, heights: Floats) -> bool:
    """Of two that are nearly one: unless the outer's first split comes long before the inner's.

    One early side branch of an old driver says nothing of an expansion that came decades later.
    """
    inner, outer = (heights[each.nodes] for each in sorted((one, other), key=lambda e: e.size))
    return bool(outer.max() - inner.max() <= inner.max() - np.median(inner))


def _log_p(
    donor: DatedDonor, span: Span, found: list[Span], subclones: list[Span], min_tips: int
) -> float:
    """As the search would have had it: within any clone that holds it, less the other clones."""
    around = min((each for each in found if each.holds(span)), key=lambda e: e.size, default=None)
    others = [each for each in found if not each.holds(span)] + subclones
    neighbourhood = (donor.clade(around) if around else donor).without(ids_in(donor, others))
    crown = donor.node_ids[span.first + donor.heights[span.nodes].argmax()]
    return evidence.of_given(neighbourhood, int(crown), min_tips)


def joined(
    found: list[Found],
    donor: DatedDonor,
    min_tips: int,
    *,
    named: Sequence[Span],
    others: Sequence[Span],
) -> list[Found]:
    """The outermost clones. A driver or a label settles a boundary that the search just missed.

    Otherwise a clade that is nearly a listed one gets a row of its own only if it is named.
    """
    clones: dict[Span, Found | None] = {each.span: each for each in with_subclones(found)}
    for span in (span for span in [*named, *others] if span not in clones):
        near = [each for each in clones if _are_nearly_one(each, span, min_tips)]
        same = [e for e in near if e not in named and _is_same_clone(e, span, donor.heights)]
        if same and span in named:
            clones[span] = clones.pop(same[0])
        elif span in named or not near:
            clones[span] = None

    def is_free(span: Span, other: Span) -> bool:
        """Whether a clone could move there and leave the nesting of the others as it is."""
        rest = (each for each in clones if each != span)
        return all((span.holds(e), e.holds(span)) == (other.holds(e), e.holds(other)) for e in rest)

    outermost: dict[Span, Found] = {}
    by_search = [span for span, was in clones.items() if was]
    for span in sorted(clones, key=lambda each: each.size):
        inside = [each for each in outermost if span.holds(each)]
        subclones = [outermost.pop(each) for each in inside]
        if was := clones[span]:
            spans = [] if span in named else [e for e in was.other_spans if is_free(span, e[0])]
            outermost[span] = was._replace(span=span, subclones=subclones, other_spans=spans)
        else:
            log_p = _log_p(donor, span, by_search, inside, min_tips)
            outermost[span] = Found(span, log_p, subclones, is_given=True)
    return [outermost[span] for span in sorted(outermost)]
