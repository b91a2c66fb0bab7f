"""Simulated lives. Each runs to the oldest donor's age, and is sampled as every donor was."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from feller.batch.stem_cells.priors import AXES, Priors
from feller.batch.stem_cells.statistics import Design
from feller.numerics.arrays import Floats
from feller.numerics.streams import Stream, Use
from feller.parallel import Workers
from feller.simulation.ancestry import splits_after_birth
from feller.simulation.plan import Plan

Summary = Callable[[Design, Floats], Floats]

_TIPS_IN_A_TASK, _TIPS_A_LIFE_COSTS = 100_000, 8000
"""A task then takes about a second."""


@dataclass(frozen=True)
class Lives:
    priors: Priors
    designs: Sequence[Design]
    seed: int

    def _one(self, summary: Summary, number: int, point: Floats) -> list[Floats]:
        """Its number, and not its worker, sets its random numbers."""
        generator = Stream(self.seed, Use.LIVES).block(number)
        ages = sorted({age for design in self.designs for age in design.ages})
        plan = Plan.of(age=ages, early=(1, 1), **self.priors.keywords(point))
        life = plan.competition.run(generator)
        return [summary(e, splits_after_birth(generator, life, e.tip_ages)) for e in self.designs]

    def _several(self, summary: Summary, task: list[tuple[int, Floats]]) -> Floats:
        return np.array([self._one(summary, *each) for each in task], dtype=np.float32)

    def summarised(
        self,
        summary: Summary,
        points: Floats,
        first: int,
        workers: Workers,
        advance: Callable[[int], None],
    ) -> dict[Design, Floats]:
        """For each design, a row for the life at each point. They are numbered from `first`."""
        tips = _TIPS_A_LIFE_COSTS + sum(sum(design.tips) for design in self.designs)
        size, numbered = max(_TIPS_IN_A_TASK // tips, 1), list(enumerate(points, first))
        tasks = (numbered[start : start + size] for start in range(0, len(points), size))
        done = []
        for rows in workers.map(partial(self._several, summary), tasks):
            done.append(rows)
            advance(len(rows))
        return dict(zip(self.designs, np.concatenate(done).swapaxes(0, 1), strict=True))

    def seconds_each(self) -> float:
        """On one core, from a life that is a little busier than the priors' middle one."""
        start = time.perf_counter()
        self._one(Design.statistics, 0, np.full(len(AXES), 0.6))
        return time.perf_counter() - start
