"""How many colonies are needed: simulated donors are analysed as real ones would be."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from feller import checks
from feller.errors import InputError
from feller.inference.clones.clone import Clone
from feller.inference.clones.finding import find_clones
from feller.inference.estimates import check_level
from feller.numerics.streams import Stream, Use
from feller.parallel import Workers
from feller.simulation.donor import SimulatedDonor, as_if_read, sampled_from
from feller.simulation.plan import Plan, listed
from feller.simulation.truth import TrueClone

OVERLAP = 0.8
"""A true clone is found if a reported one shares so much of the tips that are in either."""

_MOST_REPLICATES = 100_000


class _Outcome(NamedTuple):
    """Of one given clone, in one sample of one donor. The widths are NaN unless it was fitted."""

    share: float
    tips: int
    found: bool
    growth_width: float = math.nan
    onset_width: float = math.nan


def _matches(given: Sequence[TrueClone], reported: Sequence[Clone]) -> Iterator[Clone | None]:
    """A reported clone stands for one true clone. If a subclone has swept its parent, it is the
    subclone, whose splits the tree shows."""
    left, matched = list(reported), {}
    for true in sorted(given, key=lambda each: -each.onset):
        tips = set(true.labels)
        overlaps = [len(tips.intersection(c.labels)) / len(tips.union(c.labels)) for c in left]
        if max(overlaps, default=0) >= OVERLAP:
            matched[true] = left.pop(int(np.argmax(overlaps)))
    return map(matched.get, given)


def _outcome(true: TrueClone, best: Clone | None) -> _Outcome:
    if best is None:
        return _Outcome(true.share, true.tips, False)
    estimates = (best.fit.growth, best.fit.onset) if best.fit else ()
    widths = (each.high - each.low for each in estimates if each)
    return _Outcome(true.share, true.tips, True, *widths)


def _mean_with_error(key: str, values: Sequence[float]) -> dict[str, float | None]:
    known = np.array([each for each in values if math.isfinite(each)])
    return {
        key: float(known.mean()) if len(known) else None,
        f"{key}_error": float(known.std(ddof=1)) / math.sqrt(len(known))
        if len(known) > 1
        else None,
    }


def _summary(outcomes: Sequence[_Outcome]) -> dict[str, Any]:
    """The chance's error counts one more success and one more failure, so that it is never 0."""
    shares, tips, found, growth_widths, onset_widths = zip(*outcomes, strict=True)
    cautious = (sum(found) + 1) / (len(found) + 2)
    return (
        {"share": float(np.mean(shares)), "clone_tips": float(np.mean(tips))}
        | {"found": sum(found) / len(found)}
        | {"found_error": math.sqrt(cautious * (1 - cautious) / len(found))}
        | _mean_with_error("growth_width", growth_widths)
        | _mean_with_error("onset_width", onset_widths)
    )


@dataclass(frozen=True)
class PowerStudy:
    plan: Plan
    sizes: list[int]
    replicates: int
    seed: int
    min_tips: int
    level: float

    @classmethod
    def of(
        cls, plan: Plan, tips: Any, replicates: float, seed: int | None, min_tips: int, level: float
    ) -> "PowerStudy":
        if not plan.clones:
            raise InputError(
                "no clone is given; give the one that is to be found, by the donor's age at its "
                "onset and its growth, such as 20,0.3"
            )
        sizes = sorted({checks.count("tips", each, 1) for each in listed(tips)})
        if not sizes:
            raise InputError(
                "tips is empty; give the sizes of sample to compare, such as 50 and 100"
            )
        for size in sizes:
            plan.tip_ages(size)
        return cls(
            plan,
            sizes,
            checks.count("replicates", replicates, 2, _MOST_REPLICATES),
            checks.seed(seed),
            checks.count("min_tips", min_tips, 3),
            check_level(level),
        )

    def _samples(self, replicate: int) -> Iterator[SimulatedDonor]:
        """One life is sampled at every size. No sample depends on which other sizes are asked."""
        stream = Stream(self.seed, Use.POWER)
        life = self.plan.competition.run(stream.block(replicate))
        for size in self.sizes:
            generator = stream.block(size * _MOST_REPLICATES + replicate)
            yield sampled_from(generator, self.plan, life, self.plan.tip_ages(size), self.seed)

    def _outcomes(self, sample: SimulatedDonor) -> list[_Outcome]:
        given = sample.clones[: len(self.plan.clones)]
        reported: Sequence[Clone] = []
        if any(each.tips >= OVERLAP * self.min_tips for each in given):
            reported = find_clones(as_if_read(sample), min_tips=self.min_tips, level=self.level)
        return list(map(_outcome, given, _matches(given, reported)))

    def of_one_donor(self, replicate: int) -> list[_Outcome]:
        """For each size, and within it each clone."""
        return [each for sample in self._samples(replicate) for each in self._outcomes(sample)]

    def records(
        self, workers: Workers, advance: Callable[[int], None] = lambda count: None
    ) -> list[dict[str, Any]]:
        donors = []
        for outcomes in workers.map(self.of_one_donor, range(self.replicates)):
            donors.append(outcomes)
            advance(1)
        clones = sorted(self.plan.clones, key=lambda each: each.number)
        rows = (
            {"clone": clone.name, "onset": clone.onset, "growth": clone.growth, "tips": size}
            for size in self.sizes
            for clone in clones
        )
        rest = {"level": self.level, "replicates": self.replicates, "seed": self.seed}
        return [
            row | _summary(outcomes) | rest
            for row, outcomes in zip(rows, zip(*donors, strict=True), strict=True)
        ]


def power(
    *,
    age: float | Sequence[float],
    tips: int | Sequence[int],
    clones: Sequence[tuple[float, float] | Mapping[str, Any]],
    replicates: int = 100,
    seed: int | None = None,
    min_tips: int = 5,
    level: float = 0.95,
    executor: Executor | None = None,
    **donor: Any,
) -> list[dict[str, Any]]:
    """The chance of finding a clone, and how well it would be measured, by the size of the sample.

    It gives the table of `feller power`: a record for each size and clone. `found` is the chance,
    and `growth_width` and `onset_width` are the mean widths of the intervals where it was found.
    Each has its standard error from the simulation, as `found_error` and so on.

    Args:
        age: As for `simulate_donor`, as are `clones` and any keyword that is not listed here.
        tips: The sizes of sample to compare. With several visits, each has so many tips.
        clones: Those that are to be found.
        replicates: How many donors are simulated.
        seed: The same seed gives the same table, with any executor.
        min_tips: As for `find_clones`, as is `level`.
        level: The coverage of the intervals.
        executor: Analyse the donors in parallel on this.
    """
    plan = Plan.of(age=age, clones=clones, **donor)
    return PowerStudy.of(plan, tips, replicates, seed, min_tips, level).records(Workers(executor))
