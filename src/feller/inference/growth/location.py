"""The likelihood in the one nuisance parameter, at each of many growth rates.

At a given growth rate, suitably transformed heights y are logistic but for an unknown shift s.
The log likelihood is, up to a constant,

    slope·s − Σ weight_j · softplus(y_j + s),

which is concave in s but for any small negative weights.
"""

import math

import numpy as np

from feller.numerics.arrays import Floats
from feller.numerics.compiled import compiled

_DROP = 13.0
"""How far the log likelihood falls at the ends of the range that is tabulated."""


def tabulate(
    y: Floats, weights: Floats, slope: float, lowest: Floats, count: int
) -> tuple[Floats, Floats]:
    """For each row, `count` even shifts across the range that matters, and the log likelihood.

    No shift is below `lowest`. A count of 1 gives the best shift.
    """
    rows = np.ascontiguousarray(y.reshape(-1, y.shape[-1]))
    best, peaks = np.empty((2, len(rows)))
    places = np.arange(count if count > 1 else 0) / max(count - 1, 1)
    grid, falls = np.empty((2, len(rows), len(places)))
    _tabulate(rows, weights, float(slope), lowest.ravel(), places, best, peaks, grid, falls)
    shifts, values = (grid, peaks[:, None] - falls) if count > 1 else (best, peaks)
    return shifts.reshape(*y.shape[:-1], count), values.reshape(*y.shape[:-1], count)


@compiled
def _fall(terms: Floats, weights: Floats, slope: float, steps: Floats, work: Floats) -> None:
    """How far the log likelihood falls at even steps from the best shift, into work[0].

    A term changes by log(below + above·e^step). As many such factors of one weight as cannot
    overflow are multiplied first, which spares most of the logarithms.
    """
    above, below, out, growth, product = terms[0], terms[1], work[0], work[1], work[2]
    ratio = math.exp(steps[1] - steps[0])
    for i in range(len(steps)):
        growth[i] = growth[i - 1] * ratio if i else math.exp(steps[0])
        product[i], out[i] = 1.0, -slope * steps[i]
    room, taken = 600 / max(-steps[0], steps[-1], 1.0), 0
    for j in range(len(above)):
        for i in range(len(steps)):
            product[i] *= below[j] + above[j] * growth[i]
        taken += 1
        if taken > room or j == len(above) - 1 or weights[j + 1] != weights[j]:
            taken = 0
            for i in range(len(steps)):
                out[i] += weights[j] * math.log(product[i])
                product[i] = 1.0


@compiled
def _tabulate(
    y: Floats,
    weights: Floats,
    slope: float,
    lowest: Floats,
    places: Floats,
    best: Floats,
    peaks: Floats,
    grid: Floats,
    falls: Floats,
) -> None:
    size = y.shape[1]
    terms, ends = np.empty((2, size)), np.empty(2)
    above, below = terms[0], terms[1]
    work = np.empty((3, len(places) + 2))
    # The heights are in order, so the best shift is near minus the one at which the slope is spent.
    middle, spent = 0, weights[0]
    while spent < slope - 1 and middle < size - 1:
        middle += 1
        spent += weights[middle]
    for row in range(len(y)):
        low, high = math.inf, lowest[row]
        for j in range(size):
            low, high = min(low, -y[row, j] - 40), max(high, 40 - y[row, j])
        low = max(low, lowest[row])
        shift = max(low, -y[row, middle])
        curvature = peak = 0.0
        for _ in range(100):
            rise, curvature, peak, product = slope, 1e-300, slope * shift, 1.0
            for j in range(size):
                x, weight = y[row, j] + shift, weights[j]
                small = math.exp(-abs(x))
                share = 1 / (1 + small)
                above[j], below[j] = (share, small * share) if x > 0 else (small * share, share)
                rise -= weight * above[j]
                curvature += weight * above[j] * below[j]
                peak -= weight * max(x, 0.0)
                product *= share
                if j % 256 == 255 or j == size - 1 or weights[j + 1] != weight:
                    peak, product = peak + weight * math.log(product), 1.0
            low, high = (shift, high) if rise > 0 else (low, shift)
            step = max(shift + rise / curvature, lowest[row]) - shift
            if abs(step * rise) < (1e-2 if len(places) else 1e-3) or high - low < 1e-12:
                if not len(places) and low <= shift + step <= high:
                    shift, peak = shift + step, peak + step * (rise - step * curvature / 2)
                break
            shift = shift + step if low <= shift + step <= high else (low + high) / 2
        best[row], peaks[row] = shift, peak
        if not len(places):
            continue
        ends[1] = min(math.sqrt(2 * _DROP / abs(curvature)), 60.0)
        ends[0] = -ends[1]
        for _ in range(2):
            _fall(terms, weights, slope, ends, work)
            for i in range(2):
                scaled = ends[i] * (_DROP / max(work[0, i], 1e-3)) ** 0.7
                ends[i] = min(max(scaled, -60.0), 60.0)
        ends[0] = max(ends[0], lowest[row] - shift)
        for i in range(len(places)):
            grid[row, i] = ends[0] + (ends[1] - ends[0]) * places[i]
        _fall(terms, weights, slope, grid[row], work)
        for i in range(len(places)):
            grid[row, i], falls[row, i] = grid[row, i] + shift, work[0, i]
