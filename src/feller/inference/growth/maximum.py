"""The maximum of the likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from feller.inference.growth.likelihood import Likelihood
from feller.laws.frame import Frame
from feller.numerics.arrays import Floats, Real, quiet

_POINTS = 13
"""In each grid of rates. The next lies between the best point's neighbours."""

_FLAT = 0.05
"""The search ends once the log likelihood falls by no more than this to those neighbours."""

_NEAR = 5.5
"""The rates of trees like this one lie where the log likelihood is within this of its peak."""


@dataclass(frozen=True)
class Maximum:
    """The best point, in units of the crown age."""

    rate: float
    shift: float
    log_b: float
    frame: Frame
    near: tuple[float, float]
    """The asinh of the rates that are nearly as good."""


def peaks(u: Floats, values: Floats) -> Real:
    """Where each row peaks over its even grid u, by a parabola through its best three points."""
    around = np.minimum(np.maximum(values.argmax(axis=1), 1), u.shape[1] - 2)
    left, centre, right = (values[np.arange(len(values)), around + i] for i in (-1, 0, 1))
    bend = 2 * centre - left - right
    steps = np.where(bend > 0, (right - left) / (2 * bend), np.sign(right - left))
    return u[:, 0] + (around + np.minimum(np.maximum(steps, -1), 1)) * (u[:, 1] - u[:, 0])


def _search(profile: Callable[[Floats], Floats], high: float) -> tuple[float, tuple[float, float]]:
    """The best u from 0 to `high`, and the range of those nearly as good."""
    low, tried = 0.0, []
    for _ in range(20):
        u = low + (high - low) * (np.arange(_POINTS) / (_POINTS - 1))
        values = profile(np.sinh(u))
        tried.append((u, values))
        best = int(values.argmax())
        ends = max(best - 1, 0), min(best + 1, _POINTS - 1)
        low, high = u[ends[0]], u[ends[1]]
        if values[best] - min(values[ends[0]], values[ends[1]]) < _FLAT:
            break
    peak = max(float(peaks(u[None], values[None])[0]), 0.0)
    u, values = (np.concatenate(part) for part in zip(*tried, strict=True))
    order = np.argsort(u)
    # The square root of the fall is nearly straight on either side.
    falls = np.sqrt(np.minimum(values.max() - values[order], 1e6)) * np.sign(u[order] - peak)
    near = np.interp([-math.sqrt(_NEAR), math.sqrt(_NEAR)], np.maximum.accumulate(falls), u[order])
    return peak, (float(near[0]), float(near[1]))


@quiet
def maximise(likelihood: Likelihood) -> Maximum:
    """Of one version, over rates of 0 or more: a decline has a mirror that fits as well."""
    likelihood = likelihood.conditional()
    u, near = _search(
        lambda rates: likelihood.profile(rates[None])[1][0], math.asinh(likelihood.fastest()[0])
    )
    rate = math.sinh(u)
    shift = likelihood.profile(np.array([[rate]]))[0].item()
    log_b = float(likelihood.log_b(rate, shift))
    return Maximum(rate, shift, log_b, likelihood.frame(rate, shift), near)
