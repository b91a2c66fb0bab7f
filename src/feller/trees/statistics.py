"""Statistics of many trees at once. Tree i is flat[offsets[i]:offsets[i + 1]]."""

import numpy as np

from feller.numerics.arrays import Floats, Ints
from feller.trees import shape


def per_tree(operation: np.ufunc, flat: Floats, offsets: Ints) -> Floats:
    """Reduce each tree's values, giving 0 where it has none."""
    result = np.zeros(len(offsets) - 1)
    filled = np.diff(offsets) > 0
    result[filled] = operation.reduceat(flat, offsets[:-1][filled])
    return result


def spectra(flat: Floats, offsets: Ints) -> Floats:
    """The branch-length spectra, end to end: a tree of n tips has n items."""
    heights = shape.joined(flat, offsets)
    parent, ages = shape.parents(heights), shape.node_ages(heights)
    first, last = shape.spans(parent)
    nodes = np.flatnonzero((parent >= 0) & np.isfinite(ages[np.maximum(parent, 0)]))
    starts = np.repeat(offsets[:-1] + np.arange(len(offsets) - 1), np.diff(offsets) + 1)
    items = starts[first[nodes]] + last[nodes] - first[nodes] + 1
    lengths = ages[parent[nodes]] - ages[nodes]
    return np.bincount(items, lengths, minlength=len(heights)).astype(np.float64, copy=False)


def lineages(flat: Floats, offsets: Ints, origins: Floats, ages: Floats) -> Ints:
    """One lineage for the founder, and one for each node, that is older than each age."""
    trees, order = len(origins), np.argsort(ages, axis=None)
    founders = np.fmax(origins, per_tree(np.maximum, flat, offsets))
    owners = np.append(np.repeat(np.arange(trees), np.diff(offsets)), np.arange(trees))
    younger = np.searchsorted(ages.ravel()[order], np.append(flat, founders), side="left")
    width = ages.size + 1
    counts = np.bincount(owners * width + younger, minlength=trees * width).reshape(trees, width)
    result = np.empty((trees, ages.size), np.int64)
    result[:, order] = np.cumsum(counts[:, :0:-1], axis=1)[:, ::-1]
    return result.reshape(trees, *ages.shape)
