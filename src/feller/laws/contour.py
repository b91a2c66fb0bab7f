"""Paths of steepest descent, for inverting a Laplace transform or a generating function.

The integrand is exp φ(s) = (1 − s/M)^−M ∏ (s + z_i)^−e_i, where M = ∞ means eˢ. It has one saddle
on the real axis to the right of every −z_i. The path from there on which φ falls by t²/2 keeps the
integrand real and positive, so nothing cancels, and the midpoint rule in t converges geometrically
wherever the poles lie and whatever their orders.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from feller.numerics.arrays import Floats, Real
from feller.numerics.compiled import compiled

_END = 14.0


class Rule(NamedTuple):
    step: float
    """Between nodes, in t."""
    cutoff: float
    """The relative size of a term at which the path ends."""


PRECISE = Rule(0.25, 1e-14)
ROUGH = Rule(0.9, 1e-6)
"""About four digits, which is enough for a posterior, at an eighth of the cost."""
THOROUGH = Rule(0.1, 0.0)
"""For an integrand that only resembles exp φ."""


@dataclass(frozen=True)
class Path:
    """The upper half of the path for each row. Unused nodes have a velocity of 0."""

    saddle: Floats
    distances: Floats
    """saddle + z_i, free of cancellation."""
    t: Floats
    offsets: Real
    """s(t) − saddle."""
    velocities: Real
    """ds/dt, times the step in t over π."""

    def integral(self) -> Floats:
        """(1/2πi) ∫ exp(φ(s) − φ(saddle)) ds."""
        result: Floats = self.velocities.imag @ np.exp(-(self.t**2) / 2)
        return result


def descend(z: Floats, orders: Floats, right: float, rule: Rule) -> Path:
    """The path for each row of poles, with M = `right`."""
    step, cutoff = rule
    t = np.arange(step / 2, _END, step)
    nearest = np.where(orders > 0, z, np.inf).min(axis=1)
    distances = np.maximum(z - nearest[:, None], 0)
    gap = np.empty(len(z))
    offsets, velocities = np.zeros((2, len(z), len(t)), complex)
    _trace(distances, orders, nearest, right, t, cutoff, gap, offsets, velocities)
    return Path(gap - nearest, distances + gap[:, None], t, offsets, velocities * (step / math.pi))


@compiled
def _saddle(distances: Floats, orders: Floats, nearest: float, right: float) -> float:
    """The saddle's distance from the nearest pole. Newton's method rises to it from below."""
    first = 0.0
    for i in range(len(orders)):
        first += orders[i] if distances[i] == 0 else 0.0
    gap = (1 + nearest / right) / (1 / first + 1 / right)
    for _ in range(200):
        pull = bend = 0.0
        for i in range(len(orders)):
            share = gap / (gap + distances[i])
            pull += orders[i] * share
            bend += orders[i] * share * share
        change = (1 + (nearest - gap) / right - gap / pull) / (bend / pull**2 + 1 / right)
        gap += change
        if not change > 1e-14 * gap:
            break
    return gap


@compiled
def _trace(
    distances: Floats,
    orders: Floats,
    nearest: Floats,
    right: float,
    t: Floats,
    cutoff: float,
    gaps: Floats,
    offsets: Real,
    velocities: Real,
) -> None:
    """Solve Σ e(u − log(1 + u)) = −t²/2, with u = offset/distance, node after node."""
    size = distances.shape[1]
    count = size + (1 if math.isfinite(right) else 0)
    inverse, order = np.empty(size + 1), np.empty(size + 1)
    for row in range(len(distances)):
        gap = gaps[row] = _saddle(distances[row], orders[row], nearest[row], right)
        pull = curvature = 0.0
        for i in range(size):
            inverse[i], order[i] = gap / (gap + distances[row, i]), orders[row, i]
            pull += order[i] * inverse[i]
        inverse[size], order[size] = -pull / right, right
        for i in range(count):
            curvature += order[i] * inverse[i] ** 2
        d, velocity, turn, time, total = 0j, 1j / math.sqrt(curvature), 0j, 0.0, 0.0
        for node in range(len(t)):
            step, time = t[node] - time, t[node]
            guess = d + step * (velocity + step * turn / 2)
            d = guess if guess.imag > 0 else d
            weight = math.exp(-time * time / 2)
            slope = bend = 0j
            for _ in range(60):
                miss, slope, bend = complex(time * time / 2), 0j, 0j
                for i in range(count):
                    x, y = d.real * inverse[i], d.imag * inverse[i]
                    swell = x * (2 + x) + y * y
                    miss += order[i] * complex(x - math.log1p(swell) / 2, y - math.atan2(y, 1 + x))
                    ratio = complex(1 + x, -y) * (inverse[i] / (1 + swell))
                    slope += order[i] * complex(x, y) * ratio
                    bend += order[i] * ratio * ratio
                change = -miss / slope
                if abs(miss) < 0.1:
                    change /= 1 + change * bend / (2 * slope)
                while (d + change).imag <= 0:
                    change /= 2
                d += change
                slope += change * bend
                if abs(miss) < 1e-7 or abs(miss) ** 2 * weight < cutoff:
                    break
            velocity = -time / slope
            turn = -(1 + bend * velocity * velocity) / slope
            offsets[row, node], velocities[row, node] = d * gap, velocity * gap
            total += weight * velocity.imag
            if weight * abs(velocity) < cutoff * total:
                break
