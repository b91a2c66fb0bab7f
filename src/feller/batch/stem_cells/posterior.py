"""A posterior, as weights on points that are spread evenly over the cube, or over part of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import softmax

from feller.batch.stem_cells.priors import AXES, Priors, Quantities
from feller.inference import notes
from feller.inference.estimates import Estimate
from feller.inference.notes import Note
from feller.numerics.arrays import Floats, Ints

_CELLS = 16
"""Along each axis of the cube."""
EVERY_CELL = np.arange(_CELLS ** len(AXES))

_LITTLE = 0.7
"""An interval that is over this share of the prior's, in logarithms, says little more."""
_END = 0.025
"""Of the prior, at each end."""

IN_WORDS = dict(
    zip(
        Quantities._fields,
        ("pool", "mean advantage", "rate of strong drivers", "rate of all drivers"),
        strict=True,
    )
)


def within(cells: Ints, generator: np.random.Generator) -> Floats:
    """A random point in each of these cells."""
    corners = np.transpose(np.unravel_index(cells, [_CELLS] * len(AXES)))
    return np.asarray((corners + generator.random(corners.shape)) / _CELLS)


@dataclass(frozen=True, eq=False)
class Points:
    priors: Priors
    in_cube: Floats

    @cached_property
    def values(self) -> dict[str, Floats]:
        """Each quantity; and the drivers in the whole pool, whose prior has ends."""
        each = self.priors.quantities(self.in_cube)
        return each._asdict() | {"drivers": self.priors.parameters(self.in_cube)[1]}

    @cached_property
    def orders(self) -> dict[str, Ints]:
        return {name: values.argsort(kind="stable") for name, values in self.values.items()}


@dataclass(frozen=True, eq=False)
class Posterior:
    points: Points
    weights: Floats

    @classmethod
    def of(cls, points: Points, logs: Floats | float = 0.0) -> "Posterior":
        """From the log likelihood at each point. With none it is the prior."""
        return cls(points, softmax(logs + np.zeros(len(points.in_cube))))

    def estimate(self, name: str, level: float = 0.95) -> Estimate:
        """The median and the central interval, to four digits, which any processor agrees on."""
        order, tail = self.points.orders[name], (1 - level) / 2
        places = np.cumsum(self.weights[order]).searchsorted([0.5, tail, 1 - tail])
        return Estimate(*(float(f"{each:.4g}") for each in self.points.values[name][order[places]]))

    def draw(self, count: int, generator: np.random.Generator) -> Ints:
        """The positions of some of its points."""
        return np.cumsum(self.weights).searchsorted(generator.random(count) * (1 - 1e-9))

    def densities(self, prior: "Posterior") -> dict[str, tuple[Floats, Floats]]:
        """For each quantity: values over the prior's range, and the density of their logarithm."""
        from scipy.ndimage import gaussian_filter1d

        found = {}
        for name in Quantities._fields:
            ends, (_, low, high) = np.log(prior.estimate(name, 0.998)[1:]), self.estimate(name)
            if np.ptp(ends):
                logs = np.log(self.points.values[name])
                mass, edges = np.histogram(logs, 300, tuple(ends), weights=self.weights)
                step = edges[1] - edges[0]
                smooth = gaussian_filter1d(mass, max(np.log(high / low) / 20 / step, 0.5))
                found[name] = np.exp(edges[1:] - step / 2), smooth / step
        return found

    def typical(self) -> dict[str, Any]:
        """`simulate_donor`'s keywords, at a likely point that is near the median of everything."""
        shapes = self.points.in_cube[:, AXES.index("shape")]
        distances = (shapes - self.weights @ shapes) ** 2 / 10 - np.log(self.weights + 1e-300) / 100
        for name in Quantities._fields:
            value, low, high = self.estimate(name)
            distances += (np.log(self.points.values[name] / value) / np.log(high / low + 1e-3)) ** 2
        pool, rate, law = self.points.priors.keywords(
            self.points.in_cube[distances.argmin()]
        ).values()
        pool, rate, *law = (float(f"{each:.3g}") for each in (pool, rate, *law))
        return {"pool": pool, "driver_rate": rate, "advantage": tuple(law)}

    def limits(self, prior: "Posterior") -> Iterator[Note]:
        """Where the trees add little to the prior, or lie against one of its ends."""
        vague, at_ends = set(), []
        for name in self.points.values:
            (_, low, high), (_, least, most) = (
                self.estimate(name),
                prior.estimate(name, 1 - 2 * _END),
            )
            if np.log(high / low) > _LITTLE * np.log(most / least):
                vague.add(name)
            elif name in ("pool", "advantage", "drivers") and not least <= low <= high <= most:
                end = "lowest" if low < least else "highest"
                at_ends.append(f"the {end} {IN_WORDS.get(name, 'number of drivers')}")
        if named := [words for name, words in IN_WORDS.items() if name in vague]:
            yield notes.MOSTLY_PRIOR(f"That holds for: {', '.join(named)}.")
        if at_ends:
            yield notes.PRIORS_END(f"It reaches {' and '.join(at_ends)}.")
