"""A tree as a few dozen numbers. It is cut at several ages, and falls apart into clades.

A tree is given as its splits: the donor's age at the common ancestor of each tip and the next.
"""

from typing import NamedTuple

import numpy as np

from feller.errors import InputError
from feller.inference.dating.donor import DatedDonor
from feller.numerics.arrays import Floats, Ints
from feller.spelling import flag

_INFANCY = 0.06
"""Of a life. The first cut comes no earlier, nor within two gestations of birth, so that no error
of dating can put a split of the embryo's after it."""

_CUTS = np.array([0, 0.1, 0.2, 0.3, 0.4, 0.52, 0.65, 0.78, 0.9])
"""From the end of infancy to the last visit."""

BURST = -1
"""Its place among the statistics."""

_CURVE = np.linspace(0, 1, 60, endpoint=False)


def clade_sizes(splits: Floats, age: float) -> Ints:
    """How many tips descend from each of their ancestors at this age."""
    return np.diff(np.flatnonzero(np.concatenate([[True], splits <= age, [True]])))


def _burst(splits: Floats, start: float, end: float) -> float:
    """The most by which the splits of a twentieth of the life exceed those just before and after,
    as a log ratio. A leukaemia or a transplant makes such a burst."""
    counts = np.pad(np.histogram(splits, 40, (start, end))[0], (2, 0), "symmetric")
    inner, outer = np.convolve(counts, [0, 0, 1, 1, 0, 0]), np.convolve(counts, [1, 1, 0, 0, 1, 1])
    return float(np.log((inner + 4) / (outer / 2 + 4))[5:-2].max())


class Design(NamedTuple):
    """How a donor was sampled. Donors of one design share their simulated samples."""

    ages: tuple[float, ...]
    tips: tuple[int, ...]
    """At each of those visits."""
    start: float
    """The age at which its infancy ends."""

    @classmethod
    def of(cls, donor: DatedDonor) -> "Design":
        if (age := donor.age) is None:
            raise InputError(
                f"the donor's age is not known; give {flag('age')} or {flag('samples')}, and "
                f"{flag('early', 'human')} for a human"
            )
        start = max(_INFANCY * age, 2 * (donor.top - age), age - donor.embryo_end)
        ages, tips = np.unique(np.array(donor.tip_ages, dtype=float), return_counts=True)
        if age < 2 * start or ages[0] < 0:
            raise InputError(
                f"at age {ages[0]:g} the tree shows the growth of the embryo, and no steady pool; "
                "leave out that donor or visit"
            )
        return cls(tuple(ages.tolist()), tuple(tips.tolist()), float(f"{start:.6g}"))

    @property
    def tip_ages(self) -> Floats:
        return np.repeat(self.ages, self.tips)

    def _through_life(self, shares: Floats) -> Floats:
        return self.start + shares * (self.ages[-1] - self.start)

    def statistics(self, splits: Floats) -> Floats:
        """Roots and logarithms even out their spread, which would grow with their size."""
        rows = []
        for age in self._through_life(_CUTS):
            sizes = clade_sizes(splits, age)
            alone, pairs, threes, fours, larger = np.bincount(np.minimum(sizes, 5), None, 6)[1:]
            counts = len(sizes), len(splits) + 1 - len(sizes), alone, sizes.max()
            rows.append((*counts, sizes @ (sizes - 1) / 2, pairs, threes + fours, larger))
        table = np.array(rows)
        between_cuts = np.diff(table[:, 0], append=len(splits) + 1)
        parts = np.log1p(table[:, :5]), np.sqrt(table[:, 5:]), np.sqrt(between_cuts)
        return np.concatenate([*parts, _burst(splits, self.start, self.ages[-1])], axis=None)

    @property
    def curve_ages(self) -> Floats:
        return self._through_life(_CURVE)

    def lineages(self, splits: Floats) -> Floats:
        """The tips' ancestors at each of `curve_ages`. A tip that was sampled by then counts."""
        return np.asarray(1.0 + np.sort(splits).searchsorted(self.curve_ages, "right"))
