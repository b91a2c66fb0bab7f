"""The clock of constant rates: W(τ) = λ(e^{rτ} − 1)/r.

With δ = |r|, z = (δ/λ)(1/expm1(δτ) − 1/expm1(δ·top)) whatever the sign of r. The functions
broadcast over the rate as well as the age, and have no seam at r = 0.
"""

import math
from dataclasses import dataclass

import numpy as np

from feller.models.base import Clock
from feller.numerics.arrays import Floats, Real, quiet
from feller.numerics.logarithm import log1p_of_reciprocal


@quiet
def log_decay(rate: Real, span: Real) -> Real:
    """log ∫₀^span e^{−rate·s} ds, for rate ≥ 0."""
    x = -rate * span
    return np.log(np.where(x < -1e-17, np.expm1(x) / -rate, span))


@quiet
def log_integral_of_growth(growth: Real, span: Real) -> Real:
    """log ∫₀^span e^{growth·s} ds: log W at a birth rate of 1."""
    return np.where(growth > 0, growth * span, 0.0) + log_decay(np.abs(growth), span)


@quiet
def mean_share(x: Floats) -> Real:
    """d/dx log((eˣ − 1)/x), which rises from 0 to 1."""
    return np.where(np.abs(x) < 1e-4, 0.5 + x / 12, -1 / np.expm1(-x) - 1 / x)


@quiet
def log_unit_z(rate: Real, age: Real, span: Real) -> Real:
    """log z at a birth rate of 1, for rate = |growth|."""
    share: Real = 0.0
    endless = np.isinf(span)
    if endless.ndim or not endless:
        share = np.where(endless, 0.0, log_decay(rate, span) - log_decay(rate, age + span))
    return share - rate * age - log_decay(rate, age)


@quiet
def log_unit_speed(rate: Real, age: Real) -> Real:
    """log |dz/dτ| at a birth rate of 1, for rate = |growth|."""
    return -rate * age - 2 * log_decay(rate, age)


@quiet
def inverse_terms(rate: Real, top: Real, log_scale: Real) -> Floats:
    """Four terms, with which `invert` solves log_unit_z(rate, τ, top − τ) = log_scale + log y.

    A rate too small to matter is raised to one that still does not, so 0 needs no case. Where
    e^{δτ} would overflow, a factor e^shift is taken out: there log1p(x) is log x.
    """
    log_rate = np.maximum(np.log(rate), np.logaddexp(log_scale, -np.log(top)) - 85)
    rate = np.maximum(rate, np.exp(log_rate))
    log_slope = log_scale - log_rate
    log_offset = -log_integral_of_growth(rate, top) - log_rate
    shift = np.maximum(0.0, -np.maximum(log_slope, log_offset) - 150)
    return np.stack([np.exp(log_slope + shift), np.exp(log_offset + shift), shift, rate], axis=-1)


def invert(y: Floats, terms: Floats) -> Floats:
    """τ = (shift + log1p(1/(slope·y + offset)))/rate, with one set of terms for each row of y."""
    ages = np.ascontiguousarray(y)
    log1p_of_reciprocal(ages, terms.reshape(-1, 4))
    return ages


@dataclass(frozen=True)
class ConstantClock(Clock):
    growth: Real
    """It may be an array."""
    birth: float

    def log_odds(self, age: Real) -> Real:
        return math.log(self.birth) + log_integral_of_growth(self.growth, age)

    def log_z(self, age: Real, span: Real) -> Real:
        return log_unit_z(abs(self.growth), age, span) - math.log(self.birth)

    def log_speed(self, age: Real) -> Real:
        return log_unit_speed(abs(self.growth), age) - math.log(self.birth)

    def log_slope(self, age: Real) -> Real:
        return math.log(self.birth) + self.growth * age

    @quiet
    def log_z_and_speed(self, age: Real, top: Real, span: Real) -> tuple[Real, Real]:
        rate = abs(self.growth)
        decay = log_decay(rate, age)
        log_z = -rate * age - decay - math.log(self.birth)
        share = 0.0 if np.isinf(top).all() else log_decay(rate, span) - log_decay(rate, top)
        return log_z + share, log_z - decay

    def ages(self, top: Real, log_scale: Floats, y: Floats) -> Floats:
        return invert(y, inverse_terms(abs(self.growth), top, log_scale + math.log(self.birth)))
