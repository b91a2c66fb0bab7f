"""ape's node numbers, and the check that a table of mutations was made for this very tree."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from feller.errors import InputError
from feller.formats.tables.rows import Rows
from feller.formats.tables.spreadsheet_text import number_or_nan
from feller.numerics.arrays import Floats
from feller.trees.branches import Branches

ANOTHER_VERSION = (
    "Node numbers change whenever a tree is rerooted, ladderized or pruned, and often when it is "
    "written to a file, so give the very tree that the table was made with"
)

_LISTS_ALL = 0.25
"""A table with this share of a tree's mutations is meant to list them all. Genes hold far fewer
coding ones."""

_LEAST_SEEN = 0.4
"""Lengths that are not whole were adjusted for sensitivity, which is seldom lower than this."""


def nodes_by_number(branches: Branches) -> dict[int, int]:
    """From Newick, ape numbers the tips from 1, and then each inner node before its children."""
    is_tip, own = branches.is_tip, np.array([number_or_nan(str(each)) for each in branches.numbers])
    numbers = np.where(is_tip, np.cumsum(is_tip), is_tip.sum() + np.cumsum(~is_tip))
    if len(own) and np.isfinite(own).all():
        numbers[is_tip if len(own) < len(numbers) else slice(None)] = own
    return {number: node for node, number in enumerate(numbers.tolist())}


def node_of(cell: str, nodes: dict[int, int], row: Rows) -> int:
    if not (number := number_or_nan(cell)).is_integer():
        raise row.error(f"{cell[:40]!r} is no node number; put tips' names in a column named tip")
    if number not in nodes:
        raise row.error(
            f"there is no node {number:.0f}, since the tree's run from {min(nodes)} to "
            f"{max(nodes)}. {ANOTHER_VERSION}"
        )
    return nodes[int(number)]


def _listed_lengths(branches: Branches, nodes: Sequence[int]) -> Floats:
    """NaN where a table need list nothing: the root edge, and the tips if it has rows for none."""
    lengths = branches.length.copy()
    lengths[0] = np.nan
    if not branches.is_tip[list(nodes)].any():
        lengths[branches.tips] = np.nan
    return lengths


def lists_every_mutation(branches: Branches, nodes: Sequence[int]) -> bool:
    """`nodes` has one for each row. The table may leave out the tips' own mutations."""
    least = max(_LISTS_ALL * np.nansum(_listed_lengths(branches, nodes)), len(branches.length))
    return bool(len(nodes) >= least)


def _misfits(branches: Branches, nodes: Sequence[int]) -> list[int]:
    """The branches whose lengths are not their numbers of rows."""
    rows, lengths = (
        np.bincount(nodes, minlength=len(branches.length)),
        _listed_lengths(branches, nodes),
    )
    least = lengths if branches.precision.whole_numbers else _LEAST_SEEN * lengths - 2
    most = lengths if branches.precision.whole_numbers else lengths + 2 + np.sqrt(np.abs(lengths))
    return list(np.flatnonzero((rows < least) | (rows > most)).tolist())


def check_counts(branches: Branches, nodes: Sequence[int], is_substitution: Sequence[bool]) -> None:
    """A tree may count the substitutions alone, where the table has indels too."""
    substitutions = [node for node, counts in zip(nodes, is_substitution, strict=True) if counts]
    if (wrong := _misfits(branches, nodes)) and (
        not substitutions or _misfits(branches, substitutions)
    ):
        rows, numbers = Counter(nodes), {node: n for n, node in nodes_by_number(branches).items()}
        worst = max(wrong, key=lambda node: abs(rows[node] - branches.length[node]))
        raise InputError(
            f"its mutations do not match the tree on {len(wrong)} of {len(numbers) - 1} branches: "
            f"node {numbers[worst]} has {rows[worst]} rows, but a length of "
            f"{branches.length[worst]:g}. {ANOTHER_VERSION}. If the table lists only some "
            "mutations, or the lengths were adjusted, keep just the drivers' rows in the table"
        )
