"""A prior for node ages that assumes no history: their own smoothed distribution.

A donor's splits crowd into the first weeks of life, and into each clone's first years. So each
node is spread by its own uncertainty and the distance to its neighbours, with heavy tails.
"""

import math
from typing import NamedTuple

import numpy as np

from feller.numerics.arrays import Floats, ranked

SAMPLE = 200
"""The most kernels, and the simulated errors that show how far they may be out: for speed."""

_SMOOTHING = 0.7
"""A kernel's scale over its width. Chosen on simulated donors, for intervals that hold."""


def _tail(x: Floats) -> Floats:
    """The cdf of Student's t with 2 degrees of freedom, less a half."""
    cdf: Floats = x / (2 * np.sqrt(2 + x * x))
    return cdf


class FreePrior(NamedTuple):
    centres: Floats
    widths: Floats

    @classmethod
    def around(cls, means: Floats, deviations: Floats) -> "FreePrior":
        order = ranked(means)
        ages, count = means[order], len(means)
        reach = max(2, round(math.sqrt(count) / 2))
        ranks = np.unique(np.linspace(0, count - 1, SAMPLE).round().astype(np.int64))
        sides = np.clip(ranks + np.array([[reach], [-reach]]), 0, count - 1)
        gaps = np.abs(ages[sides] - ages[ranks])
        # The nearer side sets the width, so that the edge of a crowd stays sharp.
        near = np.where(np.abs(sides - ranks) == reach, gaps, gaps.max(axis=0)).min(axis=0)
        return cls(ages[ranks], np.hypot(near, deviations[order][ranks]) * _SMOOTHING + 1e-9)

    def shared(self, means: Floats, errors: Floats) -> Floats:
        """For each kernel, the mean error of the nodes around it, in each column of errors."""
        apart = (means - self.centres[:, None]) / self.widths[:, None]
        weights = np.exp(-np.minimum(apart**2, 1000) / 2)
        shared: Floats = weights @ errors / weights.sum(axis=1, keepdims=True)
        return shared

    def shifted(self, by: Floats) -> "FreePrior":
        return self._replace(centres=self.centres + by)

    def masses(self, edges: Floats, top: float | None) -> Floats:
        """The prior's mass between each two edges."""
        some = np.sort(edges[:, ::4], axis=None)
        mesh = np.interp(np.linspace(0, len(some) - 1, 2 * SAMPLE), np.arange(len(some)), some)
        mesh = np.unique(np.append(mesh, edges.max()))
        # What would spill past the last visit or the top is folded back.
        images = [self.centres, -self.centres] + ([2 * top - self.centres] if top else [])
        cdf = sum(_tail((mesh[:, None] - image) / self.widths).sum(axis=1) for image in images)
        return np.maximum(np.diff(np.interp(edges, mesh, cdf)), 1e-30)
