"""Many trees in flat arrays."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from feller import checks
from feller.numerics.arrays import Floats, Ints, Real
from feller.trees import shape, statistics
from feller.trees.facts import NO_FACTS, Facts
from feller.trees.labels import Labels
from feller.trees.tree import Provenance, Tree, require_tree


def _common_provenance(trees: list[Tree]) -> Provenance | None:
    """The provenance of trees that follow one another in a simulation."""
    made = trees[0]._provenance if trees else None
    return (
        made
        if made and all(t._provenance == made.skipping(i) for i, t in enumerate(trees))
        else None
    )


class Trees(Sequence[Tree]):
    """A sequence of trees, as `simulate` and `read` return, or made from any iterable of them.

    Indexing gives a `Tree` and slicing gives `Trees`.
    """

    _flat: Floats
    _offsets: Ints
    _origins: Floats
    _extras: list[tuple[Labels | None, float | None]] | None
    _provenance: Provenance | None
    _facts: list[Facts] | None = None

    def __init__(self, trees: Iterable[Tree]) -> None:
        members = [require_tree(tree) for tree in trees]
        self._hold(
            np.concatenate([np.empty(0), *(tree.heights for tree in members)]),
            np.cumsum([0, *(tree.tips - 1 for tree in members)]),
            np.array([math.nan if tree.origin is None else tree.origin for tree in members]),
            _common_provenance(members),
        )
        if any(tree.labels is not None or tree._stem is not None for tree in members):
            self._extras = [(tree.labels, tree._stem) for tree in members]
        if any(tree._facts != NO_FACTS for tree in members):
            self._facts = [tree._facts for tree in members]

    def __setstate__(self, state: dict[str, object]) -> None:
        """Releases 0.2 and 0.3 called the facts the backgrounds."""
        vars(self).update({key.replace("_backgrounds", "_facts"): state[key] for key in state})

    def _hold(self, flat: Floats, offsets: Ints, origins: Floats, made: Provenance | None) -> None:
        flat.flags.writeable = origins.flags.writeable = False
        self._flat, self._offsets, self._origins = flat, offsets, origins
        self._extras, self._provenance = None, made

    @property
    def seed(self) -> int | None:
        """The seed of simulated trees, whether given or drawn; otherwise None."""
        return self._provenance.seed if self._provenance else None

    @property
    def first(self) -> int | None:
        """The index of the first of these simulated trees; otherwise None."""
        return self._provenance.first if self._provenance else None

    @cached_property
    def tips(self) -> Ints:
        """The number of tips of each tree."""
        return np.diff(self._offsets) + 1

    @property
    def origins(self) -> Floats:
        """T₁ of each tree, and NaN where it is not known."""
        return self._origins

    @property
    def heights(self) -> Real:
        """Node ages from left to right: a row per tree, or a list of arrays if sizes differ."""
        return self._by_tree(self._flat, self._offsets)

    def _by_tree(self, flat: Real, offsets: Ints) -> Real:
        if (self.tips == self.tips[:1]).all():
            return flat.reshape(len(self), offsets[1] if len(self) else 0)
        return np.split(flat, offsets[1:-1])

    @property
    def times(self) -> Real:
        """T₂ … T_n, oldest first: a row per tree, or a list of arrays if sizes differ."""
        heights = self.heights
        if isinstance(heights, list):
            return [-np.sort(-row) for row in heights]
        return -np.sort(-heights)

    @property
    def parents(self) -> Real:
        """`Tree.parents`: a row per tree, or a list of arrays if sizes differ."""
        heights = self.heights
        return (
            [*map(shape.parents, heights)] if isinstance(heights, list) else shape.parents(heights)
        )

    @property
    def crown(self) -> Floats:
        """T₂ of each tree."""
        return statistics.per_tree(np.maximum, self._flat, self._offsets)

    @property
    def total_length(self) -> Floats:
        """The length of all branches below each crown."""
        lengths: Floats = statistics.per_tree(np.add, self._flat, self._offsets) - self._unlived
        return lengths + self.crown

    @property
    def _unlived(self) -> Real:
        """For each tree, how far its tips of earlier visits stop short of the last, in all."""
        return np.array([tree.tip_heights.sum() for tree in self]) if any_serial(self) else 0.0

    @property
    def internal_length(self) -> Floats:
        """The length of the branches above two tips or more, below each crown."""
        spectra, offsets = self._spectra()
        spectra[offsets[:-1][self.tips > 1] + 1] = 0
        return statistics.per_tree(np.add, spectra, offsets)

    def _spectra(self) -> tuple[Floats, Ints]:
        offsets = self._offsets + np.arange(len(self) + 1)
        spectra = statistics.spectra(self._flat, self._offsets)
        if any_serial(self):
            spectra[offsets[:-1] + 1] -= self._unlived
        return spectra, offsets

    def sfs(self) -> Real:
        """`Tree.sfs`: a row per tree, or a list of arrays if sizes differ."""
        return self._by_tree(*self._spectra())

    def lineages(self, ages: ArrayLike) -> Ints:
        """`Tree.lineages`, a row per tree."""
        at = checks.array("ages", ages)
        if any_serial(self):
            return np.array([tree.lineages(at) for tree in self])
        return statistics.lineages(self._flat, self._offsets, self._origins, at)

    def __len__(self) -> int:
        return len(self._origins)

    @overload
    def __getitem__(self, index: int) -> Tree: ...
    @overload
    def __getitem__(self, index: slice) -> "Trees": ...
    def __getitem__(self, index: int | slice) -> "Tree | Trees":
        if isinstance(index, slice):
            return self._slice(range(len(self))[index])
        if not -len(self) <= index < len(self):
            raise IndexError(f"there is no tree {index} among {len(self)}; the first is 0")
        i = index % len(self)
        labels, stem = self._extras[i] if self._extras else (None, None)
        origin = float(self._origins[i])
        heights = self._flat[self._offsets[i] : self._offsets[i + 1]]
        made = self._provenance and self._provenance.skipping(i)
        known = None if math.isnan(origin) else origin
        facts = self._facts[i] if self._facts else NO_FACTS
        return Tree._view(heights, labels, known, stem, made, facts)

    def _slice(self, chosen: range) -> "Trees":
        if chosen.step != 1 or not chosen:
            return Trees(self[i] for i in chosen)
        offsets = self._offsets[chosen.start : chosen.stop + 1]
        made = self._provenance
        part = from_arrays(
            self._flat[offsets[0] : offsets[-1]],
            offsets - offsets[0],
            self._origins[chosen.start : chosen.stop],
            made and made.skipping(chosen.start),
        )
        part._extras = self._extras[chosen.start : chosen.stop] if self._extras else None
        part._facts = self._facts and self._facts[chosen.start : chosen.stop]
        return part

    def __iter__(self) -> Iterator[Tree]:
        return (self[i] for i in range(len(self)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trees):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __repr__(self) -> str:
        sizes = sorted({self.tips.min(), self.tips.max()}) if len(self) else [0]
        seed = "" if self.seed is None else f", seed {self.seed}"
        return f"<Trees: {len(self)} of {' to '.join(map(str, sizes))} tips{seed}>"


def from_arrays(flat: Floats, offsets: Ints, origins: Floats, made: Provenance | None) -> Trees:
    """Unlabelled trees over valid arrays: tree i is flat[offsets[i]:offsets[i + 1]]."""
    trees = object.__new__(Trees)
    trees._hold(flat, offsets, origins, made)
    return trees


def arrays_of(trees: Trees) -> tuple[Floats, Ints]:
    """The heights of all the trees end to end, and where each tree's start."""
    return trees._flat, trees._offsets


def has_extras(trees: Trees) -> bool:
    """Whether any tree has labels or a root edge, which the flat arrays do not hold."""
    return trees._extras is not None


def any_serial(trees: Trees) -> bool:
    return any(each.tip_heights is not None for each in trees._facts or ())


def provenance_of(trees: Tree | Trees) -> Provenance | None:
    return trees._provenance
