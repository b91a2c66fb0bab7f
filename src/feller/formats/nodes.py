"""From the branch lengths in a file to node ages."""

import math
from dataclasses import dataclass

import numpy as np

from feller.errors import InputError
from feller.formats import ultrametric
from feller.formats.entries import Options
from feller.numerics.arrays import Bools, Floats, Real
from feller.numerics.compiled import compiled
from feller.trees import selection
from feller.trees.labels import Labels
from feller.trees.tree import Tree


@dataclass(frozen=True)
class Nodes:
    """A tree as a file has it, in preorder. A length is NaN where there is none."""

    parent: Real
    length: Floats
    labels: Labels | None
    finest: int = -400
    """The power of ten of the finest digit printed in any length."""
    digits: int = 17
    """The most significant digits printed in any length."""

    def _is_tip(self) -> Bools:
        return np.append(self.parent[1:] != np.arange(len(self.parent) - 1, dtype=np.int32), True)

    def _names(self, tips: int) -> Labels:
        return Labels.numbered(tips) if self.labels is None else self.labels

    def _describe(self, node: int) -> str:
        is_tip = self._is_tip()
        name = self._names(int(is_tip.sum()))[int(is_tip[:node].sum())]
        return (
            f"the branch to tip {name!r}"
            if is_tip[node]
            else f"the branch above the clade that starts with {name!r}"
        )

    def to_tree(self, options: Options) -> Tree:
        """Select tips, check that they are level, and take each age as the mean over its tips."""
        tips, labels = np.flatnonzero(self._is_tip()), self.labels
        if options.drop or options.clade:
            # In preorder, the node after a tip hangs from the common ancestor of it and the next.
            ranks, labels = -self.parent[tips[:-1] + 1].astype(float), self._names(len(tips))
            chosen = np.flatnonzero(selection.kept_tips(labels, ranks, options.drop, options.clade))
            tips, labels = tips[chosen], labels.take(chosen)
        below = np.zeros(len(self.parent), np.int32)
        below[tips] = 1
        heights, depths, slack = np.empty(len(tips) - 1), np.empty(len(tips)), np.empty(len(tips))
        units = (0.5 * 10.0 ** min(self.finest, 300), 0.5 * 10.0 ** (1 - self.digits))
        root, missing, lowest = _date(
            self.parent, self.length, below, *units, heights, depths, slack
        )
        if missing >= 0:
            raise InputError(
                f"{self._describe(missing)} has no length; a dated tree needs a length on every "
                "branch, written after ':' with a point for decimals"
            )
        if not np.isfinite(depths).all() or not np.isfinite(heights).all():
            raise InputError("the branch lengths add up to more than a float holds; rescale them")
        allowed = ultrametric.allowed_negative(depths, units[0], options.tolerance)
        if lowest >= 0 and self.length[lowest] < -allowed:
            raise InputError(
                f"{self._describe(lowest)} has a negative length, {self.length[lowest]:g}, which "
                "is more than rounding; date the tree again (in TreeAnnotator, with "
                "common-ancestor heights), or raise --tolerance to take it as 0"
            )
        if len(tips) > 1:
            ultrametric.check(depths, slack, labels, heights, self.finest >= 0, options.tolerance)
        return Tree._view(heights, labels, None, self._stem(root))

    def _stem(self, root: int) -> float | None:
        """The edge above the crown, through any nodes that have one child."""
        children = np.bincount(self.parent[1 : None if root else 1])
        stem = self.length[root]
        while root and children[self.parent[root]] == 1:
            root = self.parent[root]
            stem += np.nan_to_num(self.length[root])
        return float(stem) if math.isfinite(stem) else None


@compiled
def _date(
    parent: Real,
    length: Floats,
    below: Real,
    unit: float,
    relative: float,
    heights: Floats,
    depths: Floats,
    slack: Floats,
) -> tuple[int, int, int]:
    """Fill in the heights, each tip's depth, and how far rounding could have moved that depth.

    `below` marks the tips to keep. Returns their common ancestor, a node with no length, and the
    node with the most negative one; −1 where there is none.
    """
    count, tips = len(parent), len(depths)
    age, root = np.zeros(count), 0
    for node in range(count - 1, -1, -1):
        if below[node]:
            age[node] /= below[node]
            if below[node] == tips:
                root = node
                break
            below[parent[node]] += below[node]
            age[parent[node]] += below[node] * (age[node] + length[node])
    depth, error, begun = np.zeros(count), np.zeros(count, np.float32), np.zeros(count, np.bool_)
    size = max(abs(age[root]), 1e-300)
    age[root] = max(age[root], 0.0)
    lowest, done = -1, 0
    depths[0] = slack[0] = 0.0
    for node in range(root + 1, count):
        if not below[node]:
            continue
        above, edge = parent[node], length[node]
        if math.isnan(edge):
            return root, node, -1
        if edge < 0 and (lowest < 0 or edge < length[lowest]):
            lowest = node
        depth[node] = depth[above] + edge
        rounding = unit
        if relative > 1e-7 and abs(edge) * relative > unit:
            rounding = max(unit, relative * 10.0 ** math.floor(math.log10(abs(edge))))
        error[node] = error[above] + min(rounding / size, 1.0)
        # A branch of no length makes a polytomy, and no node is older than its parent.
        age[node] = age[above] if edge <= 0 else min(max(age[node], 0.0), age[above])
        if begun[above]:
            heights[done - 1] = age[above]
        begun[above] = True
        if node == count - 1 or parent[node + 1] != node:
            depths[done], slack[done] = depth[node], error[node] * size
            done += 1
    return root, -1, lowest
