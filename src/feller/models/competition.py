"""Clones that compete for a pool of stem cells, followed forward through a life.

Cells with the same drivers are one genotype. Over a short step each genotype's share is a Feller
diffusion that grows by its advantage over the pool's mean: a Poisson number of families survive
the step, and each has an exponential size. The shares are then scaled to sum to 1. A new genotype
is a single family. No cell is followed, so the cost does not depend on the size of the pool.

Ages count forward from birth.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from feller.errors import InputError
from feller.models.advantages import Advantages
from feller.models.pool import E_FOLDS, Pool
from feller.numerics.arrays import Floats, Ints

NORMAL = 0
"""The genotype with no driver. The given clones come next, and then the drivers as they arise."""

_FEWEST_STEPS = 150
"""In a life, so that a slow clone's first years and the arrival of drivers are resolved."""

_NEGLIGIBLE = 1e-3
"""A genotype that is shrinking from a smaller share need not shorten the steps."""

_MOST_FAMILIES = 1e15
"""More make no noise that a float can hold, and NumPy could not count them."""

_MOST_SHARES = 40_000_000
"""Of all genotypes at all steps: about 500 MB."""


class Drivers(NamedTuple):
    """Those that arise by chance."""

    rate: float
    """For each cell and unit of time."""
    advantages: Advantages


class Founder(NamedTuple):
    """A clone that is given, and is made to survive."""

    onset: float
    growth: float
    """Its advantage over normal cells."""
    parent: int


@dataclass(frozen=True, eq=False)
class Life:
    """Every genotype that arose, and the shares of those that were alive at each of some ages."""

    ages: Floats
    """From birth to the last visit. Every visit and every onset is among them."""
    drifts: Floats
    """Of each step from one age to the next."""
    mean_growths: Floats
    """The pool's mean advantage over normal cells, at the start of each step."""
    alive: list[tuple[Ints, Floats]]
    """At each age: the genotypes, and their shares."""
    parents: Ints
    growths: Floats
    first_steps: Ints
    """For each genotype, the place of its onset among the ages."""

    def shares(self, groups: Ints) -> Floats:
        """Summed by the group of each genotype, with a row for each group. Group −1 is left out."""
        bins = groups + 1
        count = int(bins.max()) + 1
        sums = [np.bincount(bins[who], each, count)[1:] for who, each in self.alive]
        return np.array(sums, dtype=float).T

    @cached_property
    def _in_one_row(self) -> tuple[Ints, Floats]:
        """Every share, under a key that rises with the step and then with the genotype."""
        count = len(self.parents)
        keys = np.concatenate([step * count + who for step, (who, _) in enumerate(self.alive)])
        order = keys.argsort(kind="stable")  # Only the given clones are out of place.
        return keys[order], np.concatenate([shares for _, shares in self.alive])[order]

    def shares_of(self, genotype: int, last_step: int) -> Floats:
        """From 0 at its onset, to a step at which it is still alive."""
        keys, shares = self._in_one_row
        wanted = np.arange(self.first_steps[genotype], last_step + 1) * len(self.parents) + genotype
        places = keys.searchsorted(wanted)
        return np.where(keys[places] == wanted, shares[places], 0)


class _Genotypes(NamedTuple):
    """Some genotypes, side by side."""

    numbers: Ints
    growths: Floats
    shares: Floats

    def survivors(self, shares: Floats) -> "_Genotypes":
        """Those that have any of these new shares, which are scaled to sum to 1."""
        alive = shares.nonzero()[0]
        return _Genotypes(self.numbers[alive], self.growths[alive], shares[alive] / shares.sum())

    def beside(self, numbers: Ints, growths: Floats) -> "_Genotypes":
        """With new ones, whose shares are still 0."""
        new = numbers, growths, np.zeros(len(numbers))
        return _Genotypes(*(np.concatenate(pair) for pair in zip(self, new, strict=True)))


class _Step(NamedTuple):
    start: float
    end: float
    mean_growth: float
    drift: float
    """`Pool.drift` with no growth."""

    def e_folds(self, growths: Floats) -> Floats:
        """Against the pool's mean. They are never quite 0, so that they can divide."""
        return np.maximum((growths - self.mean_growth) * (self.end - self.start), -300) + 1e-100

    def drifts(self, e_folds: Floats) -> Floats:
        """The same with growth. Within a step the pool's size hardly changes."""
        return np.asarray(-np.expm1(-e_folds) / e_folds * self.drift)


def _new_drivers(
    generator: np.random.Generator, drivers: Drivers, now: _Genotypes, step: _Step, exposure: float
) -> tuple[Ints, Floats]:
    """The parents and growths of those that arise in a time of `exposure`, and outlive the step."""
    weights = np.cumsum(
        now.shares / step.drifts(step.e_folds(now.growths + drivers.advantages.mean))
    )
    count = generator.poisson(drivers.rate * exposure * weights[-1])
    parents = weights.searchsorted(generator.random(count) * weights[-1], "right")
    return now.numbers[parents], now.growths[parents] + drivers.advantages.draw(generator, count)


def _given_survival(
    generator: np.random.Generator, families: float, mean_size: float, later_drift: float
) -> float:
    """A share after a step, given that it has descendants once `later_drift` has passed too.

    `families` is their expected number. Those that will last are a Poisson number above 0, and
    each is the larger for it; those that will not are the smaller.
    """
    lasts = mean_size / (mean_size + later_drift)
    expected = families * lasts
    after_the_first = expected + math.log1p(generator.random() * math.expm1(-expected))
    lasting = 1 + generator.poisson(max(after_the_first, 0))
    every = lasting + generator.poisson(families - expected)
    return mean_size * (generator.gamma(lasting) + (1 - lasts) * generator.gamma(every))


class _Course:
    """A life so far."""

    def __init__(self, founders: Sequence[Founder]) -> None:
        self.age, self.now = 0.0, _Genotypes(np.array([NORMAL]), np.zeros(1), np.ones(1))
        self._onsets, growths, parents = np.array([(0, 0, -1), *founders], dtype=float).T
        # The first of each is for the founders, and then there is one for each step's drivers.
        self._parents, self._growths = [parents.astype(np.int64)], [growths]
        self._steps: list[_Step] = []
        self._alive = [(self.now.numbers, self.now.shares)]
        self._genotypes, self._shares_held, self._mutated_until = len(growths), 0, 0.0

    def start_founders(self) -> None:
        starting = np.flatnonzero(self._onsets[1:] == self.age) + 1
        self.now = self.now.beside(starting, self._growths[0][starting])

    def exposure_for(self, step: _Step) -> float:
        """The drivers up to the middle of a step arise at its start, unless it is too short."""
        middle, length = (step.start + step.end) / 2, step.end - step.start
        exposure = min(middle - self._mutated_until, 2 * length)
        self._mutated_until += exposure
        return exposure

    def add(self, parents: Ints, growths: Floats) -> None:
        self._parents.append(parents)
        self._growths.append(growths)
        self.now = self.now.beside(self._genotypes + np.arange(len(parents)), growths)
        self._genotypes += len(parents)

    def take(self, step: _Step, after: _Genotypes) -> None:
        self.age, self.now = step.end, after
        self._steps.append(step)
        self._alive.append((after.numbers, after.shares))
        self._shares_held += len(after.shares)
        if self._shares_held > _MOST_SHARES:
            raise InputError(
                f"by age {self.age:.3g} the drivers are too many, or too strong, to follow; lower "
                "driver_rate, their advantages or the pool"
            )

    def life(self) -> Life:
        ages = np.array([0.0, *(step.end for step in self._steps)])
        new_at_each = [len(each) for each in self._parents[1:]]
        of_drivers = np.repeat(np.arange(len(new_at_each)), new_at_each)
        return Life(
            ages,
            np.array([step.drift for step in self._steps]),
            np.array([step.mean_growth for step in self._steps]),
            self._alive,
            np.concatenate(self._parents),
            np.concatenate(self._growths),
            np.concatenate([ages.searchsorted(self._onsets), of_drivers]),
        )


@dataclass(frozen=True)
class Competition:
    """What happens in a donor's pool."""

    pool: Pool
    founders: Sequence[Founder]
    """In the order of their onsets. Founder i is genotype i + 1."""
    drivers: Drivers | None
    visits: Sequence[float]

    def run(self, generator: np.random.Generator) -> Life:
        course = _Course(self.founders)
        for stop in self._stops():
            course.start_founders()
            while course.age < stop:
                step = self._next_step(course.now, course.age, stop)
                if self.drivers:
                    exposure = course.exposure_for(step)
                    course.add(*_new_drivers(generator, self.drivers, course.now, step, exposure))
                course.take(step, self._advance(generator, course.now, step))
        return course.life()

    def _stops(self) -> list[float]:
        """The ages at which a step must end."""
        events = [each.onset for each in self.founders]
        events += [self.pool.bottleneck.age] if self.pool.bottleneck else []
        return sorted({*self.visits, *events} - {0.0})

    def _next_step(self, now: _Genotypes, age: float, stop: float) -> _Step:
        mean = float(now.growths @ now.shares)
        growths = now.growths - mean
        fastest = max(growths.max(), -growths[now.shares > _NEGLIGIBLE].min(initial=0))
        fastest += self.drivers.advantages.mean if self.drivers else 0
        longest = min(self.visits[-1] / _FEWEST_STEPS, self.pool.longest_step(age))
        steps_left = math.ceil((stop - age) * max(fastest / E_FOLDS, 1 / longest))
        end = age + (stop - age) / steps_left if steps_left > 1 else stop
        return _Step(age, end, mean, max(self.pool.drift(age, end - age), 1e-300))

    def _advance(self, generator: np.random.Generator, now: _Genotypes, step: _Step) -> _Genotypes:
        e_folds = step.e_folds(now.growths)
        drifts = np.maximum(step.drifts(e_folds), now.shares / _MOST_FAMILIES)
        families, mean_sizes = now.shares / drifts, drifts * np.exp(e_folds)
        is_new = now.shares == 0
        shares = mean_sizes * generator.standard_gamma(generator.poisson(families) + is_new)
        for i in np.flatnonzero(now.numbers <= len(self.founders)).tolist():
            if (left := self._needed_until(now.numbers[i]) - step.end) >= 0:
                later = self.pool.drift(step.end, left, now.growths[i] - step.mean_growth)
                shares[i] = _given_survival(generator, families[i], mean_sizes[i], later)
        return now.survivors(shares)

    def _needed_until(self, genotype: int) -> float:
        """A given clone must live to the last visit, and normal cells to their last clone."""
        if genotype != NORMAL:
            return self.visits[-1]
        return max((each.onset for each in self.founders if each.parent == NORMAL), default=0.0)
