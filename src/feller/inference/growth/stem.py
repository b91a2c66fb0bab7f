"""The branch above a clade's common ancestor, on which its origin lies."""

from dataclasses import dataclass

import numpy as np

from feller.inference.dating.posterior import NodePosterior
from feller.numerics.arrays import Floats, Real

_DRAWS = 2048


def _above_stem(ages: NodePosterior) -> float:
    """The mutations from the top to where the clade parts from other tips of its visits.

    A tip that was dropped, or sampled at another age, may be in the clone, so it ends no stem.
    """
    whole, ends, node = ages.clock.skeleton, ages.clock.ages, int(ages.nodes[0])
    alike = whole.from_below(whole.is_tip & np.isin(ends, ages.lattice.ends[ages.skeleton.is_tip]))
    while node and alike[whole.parent[node]] == alike[node]:
        node = whole.parent[node]
    return float(whole.from_top(whole.count)[whole.parent[node]]) if node else 0.0


@dataclass(frozen=True)
class Stem:
    top: float | None
    sizes: Floats | None
    """Sorted draws: with a top, of the share of the way there; with none, of the length."""

    @classmethod
    def of(cls, ages: NodePosterior, *, is_clade: bool) -> "Stem":
        """A length, given its count, has nearly a gamma law; a share of a path has a beta law."""
        skeleton, top, spread = ages.skeleton, ages.lattice.top, ages.lattice.dispersion[0]
        higher = _above_stem(ages) if is_clade else 0.0
        own, generator = max(skeleton.count[0] - higher, 0.0), np.random.default_rng(0)
        if not top and not skeleton.has_top:
            return cls(top, None)
        sizes = generator.gamma(own / spread + 1, spread / skeleton.exposure[0], _DRAWS)
        if top and higher:
            sizes = generator.beta(own / spread + 1, higher / spread + 1, _DRAWS)
        elif top:
            sizes = np.ones(_DRAWS)
        return cls(top, np.sort(sizes))

    @property
    def bounds(self) -> bool:
        return self.sizes is not None

    def end(self, crown: Real, level: Real) -> Real:
        """A quantile of the age of its upper end, in mutations, given that of its lower."""
        if self.sizes is None:
            return crown + np.inf
        size = self.sizes[np.int64(level * _DRAWS)]
        return crown + (size * (self.top - crown) if self.top else size)
