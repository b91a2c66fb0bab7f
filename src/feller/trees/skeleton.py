"""The tree that is dated: the tips that are used, with two children at each node.

Children are put in an order that follows from the counts, so the file's own order changes nothing.
A branch with no mutation is no evidence of a clade. It is collapsed, and each polytomy is then
resolved by joining random pairs, with branches of count 0.
"""

import random
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from feller.numerics.arrays import Bools, Floats, Ints, Real
from feller.trees.branches import Branches, add_downward, add_upward
from feller.trees.mutations import Counts


class Stretch(NamedTuple):
    """Branches end to end."""

    mutations: float = 0.0
    """As counted."""
    adjusted: float = 0.0
    """As the donor's clock would have given them, had all been found."""

    def then(self, other: "Stretch") -> "Stretch":
        return Stretch(self.mutations + other.mutations, self.adjusted + other.adjusted)

    def exposure(self, otherwise: float = 1.0) -> float:
        return self.mutations / self.adjusted if self.mutations else otherwise


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Nodes in preorder. The root's branch runs to the top of the file's tree."""

    parent: Real
    count: Floats
    exposure: Floats
    """The mutations that a branch is expected to show for each one of the donor's clock."""
    source: Ints
    """For a tip, its position among the file's tips; and otherwise −1."""
    has_top: bool
    """Whether the file has any branch above the root, even one of count 0."""

    @cached_property
    def is_tip(self) -> Bools:
        return np.append(self.parent[1:] != np.arange(len(self.parent) - 1), True)

    @cached_property
    def inner(self) -> Ints:
        """The nodes that are not tips. Arrays of ages run over these."""
        return np.flatnonzero(~self.is_tip)

    @cached_property
    def inner_parent(self) -> Ints:
        """For each node, the position of its parent among the inner nodes; −1 for the root."""
        return np.append(-1, (np.cumsum(~self.is_tip) - 1)[self.parent[1:]])

    @cached_property
    def tips_below(self) -> Ints:
        return self.from_below(self.is_tip).astype(np.int64)

    @cached_property
    def tips(self) -> Ints:
        """Their positions among the file's tips, from left to right."""
        return self.source[self.is_tip]

    def clade(self, node: int) -> slice:
        return slice(node, node + 2 * self.tips_below[node] - 1)

    def from_below(self, values: Real) -> Floats:
        """For each node, the sum over its clade."""
        sums: Floats = values.astype(float)
        add_upward(self.parent, sums)
        return sums

    def from_top(self, values: Real) -> Floats:
        """For each node, the sum along its path; of each column, if there are several."""
        columns = np.array(np.atleast_2d(values.T), dtype=float, order="C")
        for column in columns:
            add_downward(self.parent, column)
        return columns.T.reshape(values.shape)

    @cached_property
    def in_order(self) -> Ints:
        """The inner nodes from left to right, as `Tree.heights` has them."""
        tips_before = np.cumsum(self.is_tip)[self.inner]
        return np.argsort(tips_before + self.tips_below[self.inner + 1])

    @property
    def shared_mutations(self) -> float:
        """Those below the root that more than one tip has."""
        return float(self.count[self.inner[1:]].sum())

    @cached_property
    def adjusted(self) -> Floats:
        return self.count / self.exposure

    @cached_property
    def burden(self) -> Floats:
        """The adjusted count from the top down to each node."""
        return self.from_top(self.adjusted)

    def only(self, tips: Ints) -> tuple["Skeleton", Ints]:
        """That of some of the file's tips, and where each of its nodes stands in this one."""
        below = self.from_below(np.isin(self.source, tips))
        forks = np.bincount(self.parent[1:], below[1:] > 0, len(below)) == 2
        kept = forks | (self.is_tip & (below > 0))
        # In preorder, a path with no fork runs on to the next node that is kept.
        on_path, ends_at = below > 0, np.cumsum(kept) - kept
        count, adjusted = (
            np.bincount(ends_at[on_path], each[on_path]) for each in (self.count, self.adjusted)
        )
        nodes, starts = np.flatnonzero(kept), np.flatnonzero(on_path & forks[self.parent])
        parent = np.append(-1, ends_at[self.parent[starts]]).astype(np.int32)
        exposure = np.divide(count, adjusted, out=self.exposure[nodes], where=count > 0)
        has_top = self.has_top or bool(nodes[0])
        return Skeleton(parent, count.astype(float), exposure, self.source[nodes], has_top), nodes


class _Subtree(NamedTuple):
    """With the branch above it."""

    path: Stretch
    exposure: float
    source: int
    children: tuple["_Subtree", ...]
    tips: int
    mark: int
    """A hash of the counts within it."""
    first: str
    """Its least label, which settles ties."""

    def key(self) -> tuple[int, float, float, int, str]:
        return (
            self.tips,
            round(self.path.mutations, 6),
            round(self.exposure, 6),
            self.mark,
            self.first,
        )


def _joined(subtrees: list[_Subtree], path: Stretch, exposure: float, source: int) -> _Subtree:
    subtrees = sorted(subtrees, key=_Subtree.key)
    mark = hash(tuple(subtree.key()[:4] for subtree in subtrees))
    tips, first = (
        sum(subtree.tips for subtree in subtrees),
        min(subtree.first for subtree in subtrees),
    )
    return _Subtree(path, exposure, source, tuple(subtrees), tips, mark, first)


def _resolved(subtree: _Subtree) -> tuple[_Subtree, ...]:
    """Its two children, or none. The counts themselves seed the joining of a polytomy's."""
    if len(subtree.children) <= 2:
        return subtree.children
    subtrees, chance = list(subtree.children), random.Random(subtree.mark)
    while len(subtrees) > 2:
        pair = [subtrees.pop(int(chance.random() * len(subtrees))) for _ in range(2)]
        subtrees.append(_joined(pair, Stretch(), max(each.exposure for each in pair), -1))
    return tuple(sorted(subtrees, key=_Subtree.key))


def _gathered(branches: Branches, exposure: Floats, chosen: Ints) -> _Subtree:
    """Gather the chosen tips upward, through nodes that are left with one child."""
    counts, exposures = np.nan_to_num(branches.length).tolist(), exposure.tolist()
    parents, tips = branches.parent.tolist(), branches.tips[chosen].tolist()
    label_of = dict(zip(tips, branches.tip_names.take(chosen), strict=True))
    below: dict[int, list[_Subtree]] = {node: [] for node in tips}
    for node in range(tips[-1], -1, -1):
        if (subtrees := below.pop(node, None)) is None:
            continue
        path = Stretch(counts[node], counts[node] / exposures[node])
        if not subtrees:
            subtree = _Subtree(path, exposures[node], node, (), 1, 0, label_of[node])
        elif len(subtrees) == 1:
            path = path.then(subtrees[0].path)
            subtree = subtrees[0]._replace(path=path, exposure=path.exposure(subtrees[0].exposure))
        else:
            lifted = (
                each.children if each.children and not each.path.mutations else (each,)
                for each in subtrees
            )
            subtree = _joined([one for some in lifted for one in some], path, exposures[node], node)
        below.setdefault(parents[node], []).append(subtree)
    return below[-1][0]


def skeleton_of(counts: Counts) -> Skeleton:
    branches = counts.branches
    root = _gathered(branches, counts.seen, np.flatnonzero(counts.used))
    rows: list[tuple[int, float, float, int]] = []
    waiting = [(root, -1)]
    while waiting:
        subtree, parent = waiting.pop()
        waiting += [(child, len(rows)) for child in _resolved(subtree)]
        rows.append((parent, subtree.path.mutations, subtree.exposure, subtree.source))
    parents, found, exposures, nodes = map(np.array, zip(*rows, strict=True))
    source = np.where((nodes >= 0) & branches.is_tip[nodes], branches.tips.searchsorted(nodes), -1)
    has_top = root.source > 0 or root.path.mutations > 0
    return Skeleton(parents.astype(np.int32), found.astype(float), exposures, source, has_top)
