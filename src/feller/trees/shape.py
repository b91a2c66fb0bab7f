"""The branches that a row of node heights implies.

Of n tips, tip i is node i. The height between tips i and i + 1 is node n + i, and its parent is
the lower of the nearest higher heights on either side. Equal heights with nothing higher between
them are one node, which goes by the leftmost.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from feller.numerics.arrays import Floats, Ints
from feller.numerics.compiled import compiled

ROOT = -1
MERGED = -2
"""The parent of a height that is part of a polytomy further left."""


def parents(heights: Floats) -> Ints:
    """The parent of each of the 2n − 1 nodes, along the last axis."""
    count = heights.shape[-1]
    result = np.empty((*heights.shape[:-1], 2 * count + 1), np.int64)
    flat = heights.ravel()
    flat.flags.writeable = False  # One array type means one compilation.
    _fill_parents(flat, result.reshape(-1, 2 * count + 1), np.empty(count + 1, np.int64))
    return result


def joined(flat: Floats, offsets: Ints) -> Floats:
    """Many trees as one: each is followed by an infinite height, and the last by a spare tip."""
    return np.insert(flat, offsets[1:], np.inf)


@compiled
def _fill_parents(heights: Floats, result: Ints, stack: Ints) -> None:
    tips = len(stack)
    for row in range(len(result)):
        h = heights[row * (tips - 1) : (row + 1) * (tips - 1)]
        parent = result[row]
        depth = 0
        for i in range(tips):
            height = h[i] if i < tips - 1 else np.nan  # No height is above the end.
            child = i
            while depth and not h[stack[depth - 1]] >= height:
                depth -= 1
                parent[child] = tips + stack[depth]
                child = tips + stack[depth]
            if i == tips - 1:
                parent[child] = ROOT
            elif depth and h[stack[depth - 1]] == height:
                parent[child] = tips + stack[depth - 1]
                parent[tips + i] = MERGED
            else:
                parent[child] = tips + i
                stack[depth] = i
                depth += 1


def spans(parent: Ints) -> tuple[Ints, Ints]:
    """The first and the last tip below each node of one tree."""
    first, last = np.full((2, len(parent)), -1)
    tips = np.arange((len(parent) + 1) // 2)
    _mark_ancestors(parent, tips, first)
    _mark_ancestors(parent, tips[::-1].copy(), last)
    return first, last


@compiled
def _mark_ancestors(parent: Ints, tips: Ints, marks: Ints) -> None:
    """Mark each node with the first of these tips that lies below it."""
    for tip in tips:
        node = tip
        while node >= 0 and marks[node] < 0:
            marks[node], node = tip, parent[node]


def node_ages(heights: Floats, tip_heights: Floats | float = 0.0) -> Floats:
    """The age of every node, tips first, along the last axis."""
    tips = np.zeros((*heights.shape[:-1], heights.shape[-1] + 1)) + tip_heights
    return np.concatenate([tips, heights], axis=-1)


def is_star(heights: Floats) -> bool:
    """Of several rows, whether any is."""
    return bool((np.ptp(heights, axis=-1) <= 1e-10 * heights.max(axis=-1)).any())


def joins(heights: Floats, tips: Ints) -> Ints:
    """For each of these tips and the next, which of the heights is their common ancestor."""
    between, starts = heights[tips[0] : tips[-1]], tips[:-1] - tips[0]
    oldest = np.repeat(np.maximum.reduceat(between, starts), np.diff(tips))
    as_old = np.flatnonzero(between == oldest)
    nodes: Ints = tips[0] + as_old[as_old.searchsorted(starts)]
    return nodes


class Span(NamedTuple):
    """A clade, by its first and its last tip."""

    first: int
    last: int

    @property
    def size(self) -> int:
        return self.last - self.first + 1

    @property
    def tips(self) -> slice:
        return slice(self.first, self.last + 1)

    @property
    def nodes(self) -> slice:
        """Among the heights."""
        return slice(self.first, self.last)

    def holds(self, other: "Span") -> bool:
        return self.first <= other.first and other.last <= self.last


class Clades:
    """The inner nodes alone: node i is heights[i]."""

    def __init__(self, heights: Floats) -> None:
        tips, of_all = len(heights) + 1, parents(heights)
        self._heights = heights
        self._first, self._last = (each[tips:] for each in spans(of_all))
        self.parent: Ints = of_all[tips:] - tips
        """Negative for the root, and for a height that is part of a polytomy further left."""
        self.children: Ints = np.bincount(of_all[of_all >= 0] - tips, minlength=tips - 1)
        """How many each node has."""
        self.sizes: Ints = self._last - self._first + 1
        """In tips."""

    def span(self, node: int) -> Span:
        return Span(int(self._first[node]), int(self._last[node]))

    def leftmost(self, node: int) -> int:
        """The heights of a polytomy are one node, which goes by this one."""
        same = (self._heights[: node + 1] == self._heights[node]) & (self.children[: node + 1] > 0)
        return int(np.flatnonzero(same)[-1])

    def below(self, node: int) -> list[int]:
        """Its children that are not tips."""
        nodes = self.span(node).nodes
        return list((np.flatnonzero(self.parent[nodes] == node) + nodes.start).tolist())

    def ancestors(self, node: int) -> Iterator[int]:
        while (node := int(self.parent[node])) >= 0:
            yield node
