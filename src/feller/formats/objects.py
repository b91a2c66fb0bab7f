"""Trees that DendroPy, Bio.Phylo and ETE hold in memory. None of those libraries is imported."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from feller.errors import InputError
from feller.formats import tree_sequence
from feller.formats.plumbing.stored_tree import StoredTree
from feller.trees.branches import Branches, Node, from_nodes


class _Library(NamedTuple):
    marks: tuple[str, ...]
    """A tree or a node has one of these attributes, and a list of trees has none."""
    root: Callable[[Any], Any]
    node: Callable[[Any], tuple[Any, Any, Iterable[Any]]]
    """A node's label, length and children."""
    name: Callable[[Any], Any]


_ETE = _Library(
    ("children",), lambda tree: tree, lambda n: (n.name, n.dist, n.children), lambda tree: None
)
_LIBRARIES = {
    "dendropy": _Library(
        ("seed_node", "child_nodes"),
        lambda tree: getattr(tree, "seed_node", tree),
        lambda n: (n.taxon.label if n.taxon else n.label, n.edge_length, n.child_nodes()),
        lambda tree: tree.label,
    ),
    "Bio": _Library(
        ("root",),
        lambda tree: tree.root,
        lambda n: (n.name, n.branch_length, n.clades),
        lambda tree: tree.name,
    ),
    "ete3": _ETE,
    "ete4": _ETE,
}


def _packages(value: Any) -> list[str]:
    return [kind.__module__.partition(".")[0] for kind in type(value).__mro__]


def _library_of(value: Any) -> _Library | None:
    for library in filter(None, map(_LIBRARIES.get, _packages(value))):
        if any(hasattr(value, mark) for mark in library.marks):
            return library
    return None


def is_foreign(value: Any) -> bool:
    """Whether this is another library's tree, or tree sequence."""
    return "tskit" in _packages(value) or _library_of(value) is not None


def _branches(library: _Library, tree: Any) -> Branches:
    def describe(node: Any) -> Node:
        label, length, children = library.node(node)
        return Node(label, math.nan if length is None else float(length), list(children))

    return from_nodes(library.root(tree), describe, library.name(tree) or None)


def stored_trees(source: Any, position: float | None = None) -> Iterator[StoredTree]:
    """From one such tree, or any iterable of them."""
    several = isinstance(source, Iterable) and not is_foreign(source)
    for each in source if several else [source]:
        if isinstance(each, Branches):  # As R's trees come.
            yield StoredTree(partial(replace, each))
        elif library := _library_of(each):
            yield StoredTree(partial(_branches, library, each))
        elif is_foreign(each):
            yield from tree_sequence.from_object(each, position=position)
        else:
            raise InputError(
                "read takes a path, a file, or trees of tskit, DendroPy, Bio.Phylo or ETE, not "
                f"{type(source).__name__}"
            )
