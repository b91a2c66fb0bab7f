"""The genealogy of the sampled cells, followed backward through the shares of a life.

Within a genotype, two lineages meet at the rate 2/(its share × the pool's size). Its share is 0 at
its onset, so by then they have all met, and the one that is left passes to the parent genotype.
The lineages that reach birth are a random sample of an embryo whose cells only divide.
"""

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from feller.laws.genealogy import Genealogy
from feller.models.competition import NORMAL, Life
from feller.models.constant import BirthDeath
from feller.numerics.arrays import Floats, Ints, quiet


class Ancestry(NamedTuple):
    """The tips are in the tree's order, from left to right."""

    splits: Floats
    """The donor's age at the common ancestor of each tip and the next."""
    tip_ages: Floats
    clades: dict[int, slice]
    """The tips that carry each driver, for the genotypes that have any; parents first."""


class _Lineage(NamedTuple):
    """The first and the last of the tips that descend from it."""

    first: int
    last: int


class _Chain:
    """Tips in rows, which are joined end to end as their lineages meet."""

    def __init__(self, tips: int) -> None:
        self.following, self.splits = [0] * tips, [0.0] * tips

    def join(self, left: _Lineage, right: _Lineage, age: float) -> _Lineage:
        self.following[left.last], self.splits[left.last] = right.first, age
        return _Lineage(left.first, right.last)

    def in_order(self, root: _Lineage) -> list[int]:
        tips = [root.first]
        while tips[-1] != root.last:
            tips.append(self.following[tips[-1]])
        return tips


class _Meetings:
    """A genotype's clock: how often a pair of its lineages would have met, from an age back.

    Within a step its share is taken to change evenly.
    """

    @quiet
    def __init__(self, ages: Floats, drifts: Floats, shares: Floats) -> None:
        later, earlier = shares[:0:-1], shares[-2::-1]
        falls = 1 - earlier / later + 1e-100
        rates = 2 * drifts[::-1] / later
        self.elapsed: list[float] = [0.0, *np.cumsum(rates * -np.log1p(-falls) / falls).tolist()]
        """At each age, latest first."""
        self._ages, self._rates, self._falls = (e.tolist() for e in (ages[::-1], rates, falls))

    def age_at(self, elapsed: float) -> float:
        step = min(bisect_right(self.elapsed, elapsed), len(self._rates)) - 1
        fall, (later, earlier) = self._falls[step], self._ages[step : step + 2]
        part = -math.expm1(-fall * (elapsed - self.elapsed[step]) / self._rates[step]) / fall
        return float(later + min(part, 1) * (earlier - later))


def _coalesce(
    generator: np.random.Generator,
    chain: _Chain,
    meetings: _Meetings,
    arrivals: list[tuple[float, _Lineage]],
) -> list[_Lineage]:
    """Kingman's coalescent of lineages that arrive at some readings of the clock, lowest first."""
    lineages: list[_Lineage] = []
    waits = iter(generator.standard_exponential(2 * len(arrivals)).tolist())
    picks = iter(generator.random(2 * len(arrivals)).tolist())

    def pick() -> _Lineage:
        place = int(next(picks) * len(lineages))
        lineages[place], lineages[-1] = lineages[-1], lineages[place]
        return lineages.pop()

    stops = [elapsed for elapsed, _ in arrivals[1:]] + [meetings.elapsed[-1]]
    for (now, lineage), stop in zip(arrivals, stops, strict=True):
        lineages.append(lineage)
        while (count := len(lineages)) > 1:
            if (now := now + next(waits) / math.comb(count, 2)) >= stop:
                break
            lineages.append(chain.join(pick(), pick(), meetings.age_at(now)))
    return lineages


def _with_ancestors(parents: Ints, genotypes: Sequence[int]) -> list[int]:
    """Each comes before its parent, which has a lower number."""
    waiting, found = sorted(-each for each in genotypes), [-1]
    while waiting:
        if (genotype := -heapq.heappop(waiting)) not in (found[-1], -1):
            found.append(genotype)
            heapq.heappush(waiting, -int(parents[genotype]))
    return found[1:]


def _embryo(generator: np.random.Generator, lineages: int, cells: float, span: float) -> Floats:
    """The ages of its splits, which are negative."""
    if lineages == 1:
        return np.zeros(0)
    model = BirthDeath(math.log(cells) / span, 0)
    law = Genealogy(model, lineages, origin=span, population=math.ceil(cells))
    return -law.simulate(seed=int(generator.integers(2**62)))[0].heights


def _back_to_birth(
    generator: np.random.Generator, life: Life, tip_ages: Floats
) -> tuple[_Chain, list[_Lineage], dict[int, _Lineage]]:
    """The lineages that are left at birth, and that of each driver."""
    arriving: defaultdict[int, list[tuple[int, _Lineage]]] = defaultdict(list)
    for age in np.unique(tip_ages):
        step, tips = int(life.ages.searchsorted(age)), np.flatnonzero(tip_ages == age).tolist()
        genotypes, shares = life.alive[step]
        drawn = generator.choice(genotypes, len(tips), p=shares).tolist()
        for tip, each in zip(tips, drawn, strict=True):
            arriving[each].append((step, _Lineage(tip, tip)))

    chain, clades = _Chain(len(tip_ages)), {}
    for genotype in _with_ancestors(life.parents, list(arriving)):
        steps, lineages = map(list, zip(*sorted(arriving[genotype], reverse=True), strict=True))
        first, last = int(life.first_steps[genotype]), steps[0]
        if len(lineages) > 1 and last > first:
            shares = life.shares_of(genotype, last)
            meetings = _Meetings(life.ages[first : last + 1], life.drifts[first:last], shares)
            readings = [meetings.elapsed[last - step] for step in steps]
            lineages = _coalesce(
                generator, chain, meetings, [*zip(readings, lineages, strict=True)]
            )
        if genotype != NORMAL:
            (clades[genotype],) = lineages
            arriving[int(life.parents[genotype])].append((first, clades[genotype]))
    return chain, lineages, clades


def splits_after_birth(generator: np.random.Generator, life: Life, tip_ages: Floats) -> Floats:
    """As `Ancestry.splits`, with 0 for any in the embryo."""
    chain, (root, *others), _ = _back_to_birth(generator, life, tip_ages)
    for other in others:
        root = chain.join(root, other, 0)
    return np.array(chain.splits)[chain.in_order(root)[:-1]]


def ancestry(
    generator: np.random.Generator, life: Life, tip_ages: Floats, cells: float, gestation: float
) -> Ancestry:
    """Of tips that are sampled at random, at some of the ages of a life."""
    chain, lineages, clades = _back_to_birth(generator, life, tip_ages)
    root, *others = (lineages[i] for i in generator.permutation(len(lineages)))
    for other, age in zip(others, _embryo(generator, len(lineages), cells, gestation), strict=True):
        root = chain.join(root, other, age)
    order = chain.in_order(root)
    place = np.argsort(order).tolist()
    return Ancestry(
        np.array(chain.splits)[order[:-1]],
        tip_ages[order],
        {each: slice(place[a], place[b] + 1) for each, (a, b) in sorted(clades.items())},
    )
