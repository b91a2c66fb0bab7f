"""One ultrametric tree."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from feller import checks
from feller.errors import InputError
from feller.numerics.arrays import Floats, Ints, Real
from feller.trees import shape, statistics
from feller.trees.facts import NO_FACTS, Facts
from feller.trees.labels import Labels


class Provenance(NamedTuple):
    """How simulated trees were made: `law.simulate(seed=seed, first=first)`."""

    law: str
    seed: int
    first: int

    def skipping(self, count: int) -> "Provenance":
        return Provenance(self.law, self.seed, self.first + int(count))


class Tree:
    """A dated tree, held as the ages of its nodes from left to right.

    Args:
        heights: For n tips, n − 1 ages counted back from the tips. Item i is the age of the
            common ancestor of tips i and i + 1. Equal heights make a polytomy.
        labels: The n names of the tips. Without them the tips are written as t1, t2, ….
        origin: The age of the founder, if it is known.
        stem: The length of a root edge found in a file. A fit takes its upper end for the
            origin only with `origin="stem"`.
    """

    __slots__ = ("_facts", "_heights", "_labels", "_origin", "_provenance", "_stem")

    def __init__(
        self,
        heights: ArrayLike,
        labels: Iterable[object] | None = None,
        origin: float | None = None,
        *,
        stem: float | None = None,
    ) -> None:
        self._heights = checks.vector("heights", heights).copy()
        self._heights.flags.writeable = False
        self._labels = None if labels is None else Labels.of(labels)
        self._origin = None if origin is None else checks.positive("origin", origin, infinite=True)
        self._stem = None if stem is None else checks.finite("stem", stem)
        self._provenance: Provenance | None = None
        self._facts = NO_FACTS
        if self._labels is not None and len(self._labels) != self.tips:
            raise InputError(
                f"labels must name each of the {self.tips} tips that {self.tips - 1} heights "
                f"make, but there are {len(self._labels)}"
            )
        if self._origin is not None and self._origin < self.crown:
            raise InputError(
                f"origin must be at least the age of the oldest node, {self.crown:g}, not "
                f"{self._origin:g}; both count back from the tips"
            )

    @classmethod
    def _view(
        cls,
        heights: Floats,
        labels: Labels | None,
        origin: float | None,
        stem: float | None,
        made: Provenance | None = None,
        facts: Facts = NO_FACTS,
    ) -> "Tree":
        """A tree over parts that are known to be valid, with no copy."""
        tree = object.__new__(cls)
        heights.flags.writeable = False
        tree._heights, tree._labels, tree._origin, tree._stem = heights, labels, origin, stem
        tree._provenance, tree._facts = made, facts
        return tree

    def __setstate__(self, state: tuple[None, dict[str, object]]) -> None:
        """Release 0.1 pickled no facts, and 0.2 and 0.3 called them the background."""
        for slot, value in {"_facts": NO_FACTS, **state[1]}.items():
            setattr(self, slot.replace("_background", "_facts"), value)

    @property
    def name(self) -> str | None:
        """What the file calls the tree, or None."""
        return self._facts.name

    @property
    def unit(self) -> str | None:
        """The unit of time that the file states, or None."""
        return self._facts.timeline.unit

    @property
    def age(self) -> float | None:
        """The donor's age at sampling, if it was given when the tree was read."""
        return self._facts.timeline.age

    @property
    def heights(self) -> Floats:
        """The n − 1 node ages, from left to right."""
        return self._heights

    @property
    def tip_heights(self) -> Floats:
        """How long before the last sampling each tip was taken.

        These are 0, except in the dated tree of a `Donor` with several visits.
        """
        earlier = self._facts.tip_heights
        return np.zeros(self.tips) if earlier is None else earlier

    @property
    def labels(self) -> Labels | None:
        """The names of the tips from left to right, as a sequence of strings, or None."""
        return self._labels

    @property
    def origin(self) -> float | None:
        """T₁, the age of the founder, or None if it is not known."""
        return self._origin

    @property
    def stem(self) -> float | None:
        """The length of the edge above the root, or None if there is none."""
        return self._stem if self._origin is None else self._origin - self.crown

    @property
    def tips(self) -> int:
        """The number of tips."""
        return len(self._heights) + 1

    @property
    def times(self) -> Floats:
        """The coalescent times T₂ … T_n, oldest first."""
        return np.sort(self._heights)[::-1].copy()

    @property
    def crown(self) -> float:
        """T₂, the age of the tips' common ancestor."""
        return float(self._heights.max(initial=0.0))

    @property
    def parents(self) -> Ints:
        """The parent of each node: tip i is node i, and heights[i] is node n + i.

        The root has −1. A height that is part of a polytomy further left is unused, and has −2.
        """
        return shape.parents(self._heights)

    @property
    def total_length(self) -> float:
        """The length of all branches below the crown."""
        return float(self._heights.sum() - self.tip_heights.sum()) + self.crown

    @property
    def internal_length(self) -> float:
        """The length of the branches below the crown that are above two tips or more."""
        return float(self.sfs()[2:].sum())

    def sfs(self) -> Floats:
        """Item i is the length of the branches above exactly i tips; item 0 is 0."""
        spectrum = statistics.spectra(self._heights, np.array([0, self.tips - 1]))
        spectrum[1:2] -= self.tip_heights.sum()
        return spectrum

    def lineages(self, ages: ArrayLike) -> Real:
        """The number of lineages at each age: 0 beyond the origin, or without one the crown."""
        origins = np.array([np.nan if self.origin is None else self.origin])
        ends, at = np.array([0, self.tips - 1]), checks.array("ages", ages)
        counts = statistics.lineages(self._heights, ends, origins, at)[0]
        if is_serial(self):
            counts = counts - (self.tips - np.sort(self.tip_heights).searchsorted(at, "right"))
        return counts if counts.ndim else int(counts)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tree):
            return NotImplemented
        same = (self.labels, self.origin, self.stem) == (other.labels, other.origin, other.stem)
        same = same and np.array_equal(self.heights, other.heights)
        return same and np.array_equal(self.tip_heights, other.tip_heights)

    def __repr__(self) -> str:
        origin = "" if self.origin is None else f", origin {self.origin:.4g}"
        return f"<Tree: {self.tips} tips, crown {self.crown:.4g}{origin}>"


def assembled(
    heights: Floats,
    labels: Labels | None,
    stem: float | None,
    facts: Facts,
    made: Provenance | None = None,
) -> Tree:
    """A tree from parts that are known to be valid."""
    return Tree._view(heights, labels, None, stem, made, facts)


def is_serial(tree: Tree) -> bool:
    """Whether its tips are of several visits."""
    return tree._facts.tip_heights is not None


def facts_of(tree: Tree) -> Facts:
    return tree._facts


def with_facts(tree: Tree, facts: Facts) -> Tree:
    parts = tree._heights, tree._labels, tree._origin, tree._stem, tree._provenance
    return Tree._view(*parts, facts)


def rescaled(tree: Tree, old: float, new: float) -> Tree:
    """The same tree, in which what was `old` long is `new` long."""
    if old == 0:
        raise InputError("the tree has no height to rescale; it needs branches longer than 0")
    origin, stem = (age and age / old * new for age in (tree.origin, tree._stem))
    return Tree._view(tree.heights / old * new, tree.labels, origin, stem)


def tip_names(tree: Tree) -> Labels:
    """The tree's labels, or the numbered ones that stand for them."""
    return Labels.numbered(tree.tips) if tree.labels is None else tree.labels


def require_tree(tree: object) -> Tree:
    if not isinstance(tree, Tree):
        kind = type(tree)
        package = "" if kind.__name__ != "Tree" else f" of {kind.__module__.partition('.')[0]}"
        raise InputError(
            f"tree must be one Tree, not a {kind.__name__}{package}; "
            "take one with trees[0] or feller.read(path)[0], or make one with Tree(heights)"
        )
    return tree
