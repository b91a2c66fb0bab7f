"""Random streams in which any position can be reached at once."""

from enum import IntEnum

import numpy as np

from feller.numerics.arrays import Floats, Ints


class Use(IntEnum):
    """What a stream is for. Changing a value changes what every seed gives."""

    HEIGHTS = 0
    TIPS = 1
    MUTATIONS = 2
    TRAJECTORIES = 3
    DATES = 4
    DONORS = 5
    POWER = 6
    LIVES = 7
    POINTS = 8


class Stream:
    """The PCG64DXSM sequence of a seed and a use. One uniform takes one position."""

    # Consecutive multiples of a power of two would share the low bits of the generator's state.
    _BLOCK = 0x9E3779B97F4A7C15F39CC0605CEDC835

    def __init__(self, seed: int, use: Use) -> None:
        self._bits = np.random.PCG64DXSM(np.random.SeedSequence(seed, spawn_key=(int(use),)))
        self._start = self._bits.state
        self._generator = np.random.Generator(self._bits)

    def at(self, position: int) -> np.random.Generator:
        """The stream's generator, moved to a position."""
        self._bits.state = self._start
        self._bits.advance(position % 2**128)
        return self._generator

    def block(self, index: int) -> np.random.Generator:
        """The generator at the start of a stretch of its own, for a job of unknown length."""
        return self.at(index * self._BLOCK)


def dispersed_counts(generator: np.random.Generator, means: Floats, dispersion: float) -> Ints:
    """Negative binomial, with a variance of `dispersion` times the mean; at 1, Poisson."""
    extra = dispersion - 1
    return np.asarray(generator.poisson(generator.gamma(means / extra, extra) if extra else means))
