"""Whether any life that the priors allow gives a tree like the donor's.

Two things are measured: how far its statistics lie from those of the nearest lives, and its
sharpest burst of splits. The stranger of the two is ranked among the lives' own.
"""

import numpy as np
from scipy.spatial.distance import cdist

from feller.batch.stem_cells.likelihood import terms
from feller.batch.stem_cells.statistics import BURST
from feller.numerics.arrays import Floats

_NEAREST, _MOST_LIVES = 10, 2000


def _as_large(values: Floats, among: Floats) -> Floats:
    """For each value, how many of the others are at least as large."""
    return np.asarray((among.round(5) >= values.round(5)[:, None]).sum(axis=1))


class Goodness:
    def __init__(self, points: Floats, statistics: Floats) -> None:
        x, self._lives = terms(points[:_MOST_LIVES], 2), statistics[:_MOST_LIVES].astype(float)
        by_chance = self._lives - x @ np.linalg.lstsq(x, self._lives)[0]
        self._scales = by_chance.std(axis=0) + 0.05
        self._measures = self._measured(self._lives, skipped=1)
        self._ranks = self._rank(self._measures) - 1  # A life is not compared with itself.

    def _measured(self, statistics: Floats, skipped: int = 0) -> tuple[Floats, Floats]:
        distances = np.sort(cdist(statistics / self._scales, self._lives / self._scales))
        return distances[:, skipped : skipped + _NEAREST].mean(axis=1), statistics[:, BURST]

    def _rank(self, measures: tuple[Floats, Floats]) -> Floats:
        return np.minimum(*map(_as_large, measures, self._measures))

    def p_value(self, versions: Floats) -> float:
        """Of one tree, with a row of statistics for each draw of its dates."""
        stranger = _as_large(-self._rank(self._measured(versions)), -self._ranks)
        return float((1 + stranger.mean()) / (1 + len(self._lives)))
