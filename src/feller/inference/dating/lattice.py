"""The ages of all nodes, integrated out in one pass up the tree.

Heights are independent, so the prior on the ages is a product of one density f, with each child
younger than its parent. A branch's count depends on its two ends alone. So with K_c(Δ) the chance
of child c's count on a branch of length Δ,

    M_v(τ) = f(τ) ∏_children ∫ K_c(τ − s) M_c(s) ds,    a tip giving K_c(τ),

and ∫ M_root is the chance of the counts. A pass down gives each node's law, or an exact draw.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from feller.inference.dating import passes
from feller.inference.dating.passes import NEGLIGIBLE
from feller.numerics.arrays import Floats, Ints, Real
from feller.trees.skeleton import Skeleton

REACH = 6
"""A first window, and the table of a branch's law, reach this many standard deviations."""

AT_TOP = 1e-6
"""The width of the window of a root that is the top itself, as a share of its age: next to none."""


@dataclass(frozen=True, eq=False)
class _Laws:
    """Lattices that differ only in their windows share this, and many never need its table."""

    skeleton: Skeleton
    dispersions: Floats

    @cached_property
    def table(self) -> Floats:
        """Each row is where its table starts, 1 over the table's step, and the table."""
        nodes, middles = self.skeleton.inner, np.arange(passes.POINTS) + 0.5
        count, exposure = self.skeleton.count[nodes], self.skeleton.exposure[nodes]
        dispersion = self.dispersions[nodes]
        reach = REACH * np.sqrt(dispersion * count)
        start = np.maximum(count - reach, 0) / exposure
        step = ((count + reach + 2 * REACH * dispersion) / exposure - start) / passes.POINTS
        chances = exposure[:, None] * (start[:, None] + step[:, None] * middles)
        passes.to_chances(count, chances, dispersion)
        running = np.cumsum(chances, axis=1) * step[:, None]
        return np.column_stack([start, 1 / step, np.zeros(len(nodes)), running])


@dataclass(frozen=True, eq=False)
class Lattice:
    """A window of even cells for each inner node, in expected mutations before the last visit."""

    laws: _Laws
    """For the branch above each inner node, the running integral of K over where it matters."""
    skeleton: Skeleton
    dispersion: Floats
    """For each branch."""
    ends: Floats
    """For each node, its age if it is a tip, and otherwise 0."""
    top: float | None
    """The age of the top of the file's tree, if the donor's age fixes it."""
    low: Floats
    high: Floats
    cells: int

    @classmethod
    def of(cls, skeleton: Skeleton, dispersion: Floats, *rest: Any) -> "Lattice":
        """From all its fields but the first."""
        return cls(_Laws(skeleton, dispersion), skeleton, dispersion, *rest)

    def only(self, skeleton: Skeleton, nodes: Ints, inner: Ints, youngest: float) -> "Lattice":
        """For a skeleton whose nodes, and inner nodes, stand at these positions in this one."""
        low = np.maximum(self.low[inner], youngest)
        high = np.maximum(self.high[inner], low * (1 + AT_TOP))
        of_branches = self.dispersion[nodes], self.ends[nodes]
        return Lattice.of(skeleton, *of_branches, self.top, low, high, self.cells)

    def faster_by(self, factors: Floats) -> "Lattice":
        """Were each branch to gain mutations so many times as fast."""
        skeleton = replace(self.skeleton, exposure=self.skeleton.exposure * factors)
        return replace(self, skeleton=skeleton, laws=_Laws(skeleton, self.dispersion))

    def __getstate__(self) -> dict[str, object]:
        """The links are most of its size, and quicker to work out again than to send."""
        return {key: value for key, value in vars(self).items() if key != "_links"}

    @cached_property
    def parent(self) -> Ints:
        return self.skeleton.inner_parent[self.skeleton.inner]

    @cached_property
    def floor(self) -> Floats:
        """For each inner node, the age of its oldest tip."""
        floor = np.zeros(len(self.ends))
        for age in np.unique(self.ends)[1:]:
            floor[self.skeleton.from_below(self.ends == age) > 0] = age
        return floor[self.skeleton.inner]

    @property
    def root_is_top(self) -> bool:
        return self.top is not None and not self.skeleton.has_top

    def within(self, low: Floats, high: Floats) -> "Lattice":
        """With these windows, kept between the tips and the top, and reaching below parents'."""
        top = self.top or math.inf
        low, high = np.minimum(low, top * (1 - 2 * AT_TOP)), np.minimum(high, top)
        if self.root_is_top:
            low[0], high[0] = top * (1 - AT_TOP), top
        low = np.maximum(self.in_order_of_descent(low), self.floor)
        return replace(self, low=low, high=np.maximum(high, np.minimum(low + 1e-3, top)))

    def in_order_of_descent(self, ages: Floats) -> Floats:
        """Where a branch is shorter than a cell, its two ends may have changed places."""
        values = ages.tolist()
        for node, above in enumerate(self.parent[1:].tolist(), 1):
            values[node] = min(values[node], values[above] * (1 - 1e-9))
        return np.array(values)

    @cached_property
    def width(self) -> Floats:
        return (self.high - self.low) / self.cells

    @property
    def edges(self) -> Floats:
        return self.low[:, None] + self.width[:, None] * np.arange(self.cells + 1)

    @property
    def middles(self) -> Floats:
        return self.low[:, None] + self.width[:, None] * (np.arange(self.cells) + 0.5)

    def _chances(self, nodes: Ints, lengths: Floats) -> Floats:
        values: Floats = self.skeleton.exposure[nodes, None] * lengths
        passes.to_chances(self.skeleton.count[nodes], values, self.dispersion[nodes])
        return values

    @cached_property
    def _links(self) -> Real:
        links = np.zeros((len(self.low), self.cells, self.cells), np.float32)
        passes.link(self.parent, self.low, self.width, self.laws.table, links)
        return links

    @cached_property
    def _fixed_ends(self) -> Floats:
        """What the branches to the tips, and the one to the top, say of each cell."""
        skeleton, middles = self.skeleton, self.middles
        tips = np.flatnonzero(skeleton.is_tip)
        above, chance = skeleton.inner_parent[tips], np.ones(middles.shape)
        lengths = middles[above] - self.ends[tips, None]
        np.multiply.at(chance, above, self._chances(tips, lengths) + NEGLIGIBLE)
        if self.top is not None:
            chance[0] *= self._chances(skeleton.inner[:1], self.top - middles[:1])[0] + NEGLIGIBLE
        return chance

    def integrate(self, masses: Floats) -> Floats:
        """The log chance of the counts under each prior, up to a constant.

        masses[node, prior, cell] is overwritten with the messages, which `draw` takes.
        """
        masses *= self._fixed_ends[:, None]
        log_totals = np.zeros(masses.shape[1])
        passes.pass_up(self.parent, self._links, masses, log_totals)
        return log_totals

    def marginals(self, messages: Floats) -> Floats:
        """The chance of each node's being in each of its cells, from one prior's messages."""
        result = messages[:, 0].copy()
        passes.pass_down(self.parent, self._links, result)
        return result

    def draw(self, messages: Floats, priors: Ints, uniforms: Floats) -> Floats:
        """A row of ages for each row of uniforms, under the prior that `priors` names for it."""
        ages = uniforms.copy()
        passes.draw_down(self.parent, self.low, self.width, self.laws.table, messages, priors, ages)
        return ages

    def moments(self, marginals: Floats) -> tuple[Floats, Floats]:
        """Each node's mean and standard deviation."""
        means = (marginals * self.middles).sum(axis=1)
        return means, np.sqrt((marginals * (self.middles - means[:, None]) ** 2).sum(axis=1))

    def quantiles(self, marginals: Floats, level: float) -> Floats:
        running = np.cumsum(marginals, axis=1)
        cell = np.minimum((running < level).sum(axis=1), self.cells - 1)
        rows = np.arange(len(cell))
        within = 1 - (running[rows, cell] - level) / np.maximum(marginals[rows, cell], 1e-300)
        ages: Floats = self.low + self.width * (cell + np.clip(within, 0, 1))
        return ages
