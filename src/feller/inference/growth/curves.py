"""The curves that show a fit: its posterior density, and the trees that it predicts."""

import numpy as np

from feller.inference.estimates import Estimate
from feller.inference.growth.goodness import simulated_times
from feller.inference.growth.grid import Growth
from feller.inference.growth.posterior import FittedTree
from feller.numerics.arrays import Floats, Ints


def growth_density(posterior: Growth, growth: Estimate) -> tuple[Floats, Floats]:
    end = min(posterior.rates[-1], 2 * growth.high - growth.value)
    edges = np.linspace(posterior.rates[0], end, 150)
    rates, total = (edges[1:] + edges[:-1]) / 2, posterior.growing[-1] + posterior.declining[-1]
    density, mirrored = (
        np.diff(np.interp(edges, posterior.rates, cdf)) / np.diff(edges) / total
        for cdf in (posterior.growing, posterior.declining)
    )
    if growth.low < 0:
        return np.append(-rates[::-1], rates), np.append(mirrored[::-1], density)
    return rates, density


def lineage_band(fitted: FittedTree) -> tuple[Ints, Floats]:
    """From 1,000 simulated trees, or for a large tree from fewer, a batch at a time."""
    tips = len(fitted.heights) + 1
    ranks = np.unique(np.geomspace(2, tips, 400).round().astype(int))
    generator, frame = np.random.default_rng(0), fitted.maximum.frame
    count = max(1, min(1000, 200_000 // tips))
    batches = range(max(10**6 // (count * tips), 40 // count, 1) if count < 1000 else 1)
    drawn = np.vstack([simulated_times(frame, count, generator)[:, ranks - 2] for _ in batches])
    return ranks, fitted.heights.max() * np.quantile(drawn, [0.025, 0.5, 0.975], axis=0)
