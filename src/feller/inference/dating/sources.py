"""From whatever was read to a dated donor. Past this file, counts and years are alike."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from feller.errors import InputError
from feller.formats.objects import is_foreign
from feller.formats.reading import read
from feller.inference.dating.counted import dated_from_counts
from feller.inference.dating.donor import DatedDonor, Dates
from feller.spelling import flag
from feller.trees.mutations import CountedTips, Donor, choice_of, dated_once
from feller.trees.tree import Tree, require_tree

Source: TypeAlias = Tree | CountedTips | DatedDonor
"""Counts are dated only when they are analysed, so that a worker can do it."""


def as_source(tree: Any) -> Source:
    """One of ours as it is, or another library's as `read` gives it."""
    if isinstance(tree, Source):
        return tree
    trees = read(tree) if is_foreign(tree) else [tree]
    return require_tree(trees[0] if len(trees) == 1 else trees)


def dated(tree: Any) -> DatedDonor:
    """Its heights count back from the last visit of its own tips."""
    source = as_source(tree)
    if isinstance(source, DatedDonor):
        return source
    if isinstance(source, Tree):
        donor = DatedDonor.of(Dates(source))
        if duplicates := donor.table.duplicates:  # The dated tree of a visit still holds them.
            once = donor.cut(np.flatnonzero([tip not in duplicates for tip in donor.labels]))
            return DatedDonor.of(Dates(once.tree))
        return donor
    if source.tips < 2:
        raise InputError(
            f"dating needs 2 tips or more, but {source.labels[0]!r} is alone; check its age in any "
            f"sample sheet, or remove it with {flag('drop')}"
        )
    (donor, in_file), (chosen, in_clade) = dated_once(source, dated_from_counts), choice_of(source)
    donor = donor.cut(np.flatnonzero(np.isin(in_file, chosen)))
    if in_clade is not None:
        donor = replace(donor, clade_ids=np.flatnonzero(in_clade[in_file]))
    return donor.counting_from(donor.visits[-1])


def each_visit(source: Source) -> Sequence[tuple[float | None, Source]]:
    """The age at each visit, earliest first, and the tips of that visit. Nothing is dated."""
    if isinstance(source, CountedTips):
        return (
            [(each.age, each) for each in source.visits]
            if isinstance(source, Donor)
            else [(None, source)]
        )
    donor = dated(source)
    return [(visit.age, donor.sampled_at(visit)) for visit in donor.visits]


def is_clade(source: Source) -> bool:
    """Whether it was read as a clade of a donor whose other tips are at hand."""
    return isinstance(source, CountedTips) and choice_of(source)[1] is not None
