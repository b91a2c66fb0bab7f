"""Even grids: interpolating onto a finer one, and filling a cube."""

from functools import cache

import numpy as np

from feller.numerics.arrays import Floats


@cache
def refinement(count: int, factor: int) -> Floats:
    """The matrix that takes `count` even samples to `factor` times as many, by local cubics."""
    x = np.arange((count - 1) * factor + 1) / factor
    first = np.clip(x.astype(int) - 1, 0, count - 4)
    matrix = np.zeros((count, len(x)))
    for i in range(4):
        others = [(x - first - j) / (i - j) for j in range(4) if j != i]
        matrix[first + i, np.arange(len(x))] = np.prod(others, axis=0)
    return matrix


def spread_points(count: int) -> Floats:
    """A low-discrepancy set in the unit cube of four axes, in order along its first axis."""
    steps = np.array([[1 / count], [0.7548776662466927], [0.5698402909980532], [2**0.5 - 1]])
    points: Floats = (np.arange(count) + 0.5) * steps % 1
    return points
