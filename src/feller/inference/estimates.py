"""A value with its interval, which is how every question is answered."""

import math
from collections.abc import Sequence
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from feller import checks
from feller.errors import InputError
from feller.numerics.arrays import Floats, Real


class Estimate(NamedTuple):
    """A value, and the ends of its interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.3g} ({self.low:.3g} to {self.high:.3g})"


class Band(NamedTuple):
    """An estimate at each of several ages."""

    value: Real
    low: Real
    high: Real


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def check_level(level: float) -> float:
    if not 0.01 <= checks.share("level", level, whole=False) <= 0.9999:
        raise InputError(f"level must be from 0.01 to 0.9999, not {level}")
    return float(level)


def columns(name: str, estimate: Estimate | None) -> dict[str, float | None]:
    """An estimate as three keys of a flat record."""
    known = estimate is not None and not math.isnan(estimate.value)
    values: Sequence[float | None] = estimate if estimate and known else [None] * 3
    return dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))


def quantiles(values: Floats, levels: Sequence[float]) -> list[float]:
    values = np.sort(values)
    return [float(values[min(int(q * len(values)), len(values) - 1)]) for q in levels]


def normal_quantiles(levels: Floats) -> Floats:
    inverse = NormalDist().inv_cdf
    return np.reshape([inverse(max(q, 1e-300)) for q in levels.ravel().tolist()], levels.shape)


@cache
def normal_scores(count: int) -> Floats:
    """So many equally likely values of the standard normal law, rising."""
    return normal_quantiles((np.arange(count) + 0.5) / count)
