"""Choosing tips by name, and cutting a tree into clades."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from feller.errors import InputError
from feller.numerics.arrays import Bools, Floats
from feller.trees import shape
from feller.trees.labels import Labels
from feller.trees.tree import Tree, tip_names

Names: TypeAlias = str | Iterable[str] | None


def split_names(names: Names) -> tuple[str, ...]:
    """A list of names as it is; a text as one row of CSV, so "A,B" is two names."""
    if names is None:
        return ()
    if isinstance(names, str):
        return tuple(next(csv.reader(io.StringIO(names, newline="")), ()))
    if not isinstance(names, Iterable):
        raise InputError(f"drop and clade must be names of tips, such as 'A,B', not {names!r}")
    return tuple(map(str, names))


def join_names(names: Iterable[str]) -> str:
    """The text that `split_names` takes back to these names."""
    text = io.StringIO()
    csv.writer(text).writerow(names)
    return text.getvalue()[:-2]


def unquoted(label: str) -> str:
    """ape leaves Newick's quotes on a label."""
    is_quoted = len(label) > 2 and label[0] == label[-1] and label[0] in "'\""
    return label[1:-1].replace("''", "'") if is_quoted else label


def _find(labels: Labels, names: Sequence[str], argument: str) -> list[int]:
    """A name to drop that is no label is a pattern, as in the shell: *, ? and [0-9]."""
    places: dict[str, list[int]] = {each: [] for name in names for each in (name, name.strip())}
    for i, label in enumerate(labels):
        if label in places:
            places[label].append(i)
    found = []
    for name in names:
        tips = places[name] or places[name.strip()]
        tips = tips or [i for i, label in enumerate(labels) if unquoted(label) == name.strip()]
        if not tips and argument == "drop":
            tips = [i for i, label in enumerate(labels) if fnmatchcase(label, name.strip())]
        if not tips:
            raise InputError(
                f"{argument} names {name!r}, but no tip has that label; they are like {labels[:3]}"
            )
        if len(tips) > 1 and argument == "clade":
            raise InputError(f"clade names {name!r}, but {len(tips)} tips have it; name another")
        found += tips
    return found


def kept_tips(labels: Labels, heights: Floats, drop: Sequence[str], clade: Sequence[str]) -> Bools:
    """Which tips are in the clade and not dropped. Only the order of the heights matters."""
    keep = np.ones(len(labels), dtype=bool)
    if clade:
        tips = _find(labels, clade, "clade")
        if min(tips) == max(tips):
            raise InputError("clade needs two tips or more, as in A,B: it is their common ancestor")
        groups = np.cumsum(np.append(0, heights > heights[min(tips) : max(tips)].max()))
        keep = groups == groups[tips[0]]
    if drop:
        keep[_find(labels, drop, "drop")] = False
    if not keep.any():
        raise InputError("drop leaves no tips; drop fewer")
    return keep


def select(tree: Tree, drop: Sequence[str], clade: Sequence[str]) -> Tree:
    """The tips in the clade that are not dropped."""
    if not drop and not clade:
        return tree
    tips = np.flatnonzero(kept_tips(tip_names(tree), tree.heights, drop, clade))
    heights = tree.heights[shape.joins(tree.heights, tips)]
    return Tree(heights, tip_names(tree).take(tips), tree.origin)


def clade_name(labels: Sequence[str]) -> str:
    """The first and last of a clade's tips, which is what `clade` takes."""
    return join_names([labels[0], labels[-1]])


def runs_below(heights: Floats, age: float, min_tips: int) -> Iterator[shape.Span]:
    """The tips that descend from each lineage alive at an age."""
    ends = np.flatnonzero(np.concatenate([[np.inf], heights, [np.inf]]) > age).tolist()
    return (
        shape.Span(start, stop - 1) for start, stop in pairwise(ends) if stop - start >= min_tips
    )
