"""What a model must supply.

Ages τ count back from the present. A model is an increasing function W(τ), the odds that a node
is no older than τ. Every law is stated in z = 1/W(τ) − 1/W(top), which falls from ∞ at the
present to 0 at `top`, the oldest age that the law allows.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from feller.numerics.arrays import Floats, Real, quiet
from feller.numerics.intervals import split
from feller.numerics.quadrature import REACH


class Clock(ABC):
    """W(τ) in logarithms, over arrays."""

    kinks: Sequence[float] = ()
    """Ages at which W is not smooth."""

    horizon: float = math.inf
    """The oldest age at which W is known."""

    @abstractmethod
    def log_odds(self, age: Real) -> Real:
        """log W(age)."""

    @abstractmethod
    def log_z(self, age: Real, span: Real) -> Real:
        """log(1/W(age) − 1/W(age + span)), accurate for a tiny or an infinite span."""

    @abstractmethod
    def log_speed(self, age: Real) -> Real:
        """log |dz/dτ|, which is log W′ − 2 log W."""

    def log_slope(self, age: Real) -> Real:
        """log W′(age)."""
        return self.log_speed(age) + 2 * self.log_odds(age)

    def log_odds_and_slope(self, age: Real) -> tuple[Real, Real]:
        """log W and log W′/W at finite ages above 0, for a clock in which they share work."""
        log_odds = self.log_odds(age)
        return log_odds, self.log_slope(age) - log_odds

    def log_z_and_speed(self, age: Real, top: Real, span: Real) -> tuple[Real, Real]:
        """Both at once, for a clock in which they share work. `span` is top − age."""
        return self.log_z(age, span), self.log_speed(age)

    @quiet
    def ages(self, top: Real, log_scale: Floats, y: Floats) -> Floats:
        """The ages at which z = exp(log_scale)·y. It may overwrite y.

        y has a row per tree and lies within e^±45; log_scale is a column, of any size.
        This default finds roots, and a clock with a closed form replaces it.
        """
        from scipy.optimize.elementwise import find_root

        def excess(u: Floats, target: Floats) -> Real:
            return np.arcsinh(np.clip(self.log_z(*split(top, u)) - target, -1e300, 1e300))

        target = log_scale + np.log(y)
        found = find_root(excess, (-REACH, REACH), args=(target,), tolerances={"xatol": 1e-15})
        beyond = np.where(found.f_bracket[1] > 0, REACH, -REACH)
        ages: Floats = split(top, np.where(np.isnan(found.x), beyond, found.x))[0]
        return ages


class Model(ABC):
    """A frozen description of a population."""

    continuous = False
    """Whether the population is a continuum, rather than a whole number of individuals."""

    @property
    @abstractmethod
    def clock(self) -> Clock:
        """The model's W(τ), for the laws to use."""
