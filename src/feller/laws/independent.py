"""Complete, Bernoulli and Poisson sampling: independent heights at one scale."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from feller.laws.scheme import Poles, Sample
from feller.numerics.arrays import Floats, Real, quiet


@quiet
def to_odds(u: Floats) -> Floats:
    """z/a = 1/U − 1, written over u where that is one block of memory."""
    y: Floats = np.divide(1.0, u, out=u if u.flags.c_contiguous else None)
    y -= 1
    return y


@dataclass(frozen=True)
class Independent(Sample):
    """The scale is a = c + 1/W(top), where c is 1, ρ or 2ν."""

    draws: int
    log_a: float

    def uniforms(self, kept: int) -> int:
        return kept

    def draw(self, u: Floats, kept: int) -> tuple[Floats, Floats]:
        return np.full((1, 1), self.log_a), to_odds(u)

    def collapse(self, poles: Poles) -> tuple[Floats, Floats]:
        return np.full(len(poles.log_z), self.log_a), np.zeros(len(poles.log_z))

    def log_average(self, log_g: Callable[[Real], Real], like: Callable[[float], Poles]) -> float:
        return float(log_g(self.log_a))
