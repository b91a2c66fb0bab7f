"""Drivers: which tips carry each, and so on which branches of a dated tree it was acquired."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from feller.numerics.arrays import Floats, Ints
from feller.trees import shape

_LOSS = 1.1
"""A tip or a clade that lacks a driver of its ancestors counts as a little more than a second
acquisition of it. Such a lack is a missed call, or a subclone that goes by another label."""


class Carriers(NamedTuple):
    """A driver as the user gave it."""

    name: str
    tips: frozenset[str]
    is_doubtful: bool = False
    """Whether it was placed by a node number that nothing confirms."""
    variant: str = ""
    unknown: frozenset[str] = frozenset()
    """The tips that may or may not carry it."""


class Branch(NamedTuple):
    node: int
    """At its lower end, as `Tree.parents` numbers them."""
    span: shape.Span


class Acquisitions:
    """The fewest acquisitions and losses that explain who carries a driver."""

    def __init__(self, heights: Floats, labels: Sequence[str]) -> None:
        parents = shape.parents(heights)
        self._first, self._last = (each.tolist() for each in shape.spans(parents))
        self._parents: list[int] = parents.tolist()
        self._children: Ints = np.bincount(parents[parents >= 0], minlength=len(parents))
        self._position = {label: i for i, label in enumerate(labels)}

    def _paths(self, carriers: list[int]) -> dict[int, list[int]]:
        """The carriers and their ancestors, children first, each with its children among them."""
        below: dict[int, list[int]] = {tip: [] for tip in carriers}
        for node in carriers:
            while (parent := self._parents[node]) >= 0:
                is_known = parent in below
                below.setdefault(parent, []).append(node)
                if is_known:
                    break
                node = parent
        return dict(
            sorted(below.items(), key=lambda each: self._last[each[0]] - self._first[each[0]])
        )

    def of(self, tips: Collection[str], unknown: Collection[str] = ()) -> Iterator[Branch]:
        """From left to right. Tips that the tree does not have are passed over."""
        carriers, either = (
            {self._position[tip] for tip in each if tip in self._position}
            for each in (tips, unknown)
        )
        below = self._paths(sorted(carriers | either))
        if_carried: dict[int, float] = {}
        if_not: dict[int, float] = {}
        for node, children in below.items():
            losses = _LOSS * (self._children[node] - len(children))
            if_carried[node] = losses + sum(min(if_carried[c], _LOSS + if_not[c]) for c in children)
            gains = sum(min(if_not[c], 1 + if_carried[c]) for c in children)
            if_not[node] = np.inf if node in carriers else gains
        waiting = list(below)[-1:]
        while waiting:
            if 1 + if_carried[node := waiting.pop()] < if_not[node]:
                yield Branch(node, shape.Span(self._first[node], self._last[node]))
            else:
                waiting += below[node][::-1]
