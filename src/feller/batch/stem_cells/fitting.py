"""From donors to their stem cells: the steps, in order."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from feller import checks
from feller.batch.stem_cells import cohort
from feller.batch.stem_cells.goodness import Goodness
from feller.batch.stem_cells.likelihood import Likelihood, degree_for, terms
from feller.batch.stem_cells.lives import Lives
from feller.batch.stem_cells.observed import Observed, once_each
from feller.batch.stem_cells.posterior import EVERY_CELL, Points, Posterior, within
from feller.batch.stem_cells.priors import AXES, Priors, Quantities
from feller.batch.stem_cells.result import CohortFit, DonorFit, Lineages
from feller.batch.stem_cells.statistics import Design
from feller.batch.study import PlacedTree, Study
from feller.errors import InputError, warn
from feller.formats.options import ReadOptions
from feller.inference import notes
from feller.inference.estimates import UNKNOWN, check_level
from feller.inference.notes import Note
from feller.numerics.arrays import Bools, Floats
from feller.numerics.streams import Stream, Use
from feller.parallel import Workers
from feller.spelling import flag
from feller.trees.place import Place
from feller.words import plural

SIMULATIONS = 2000

_FOR_THE_COHORT, _FOR_THE_FIGURE = 0.3, 0.04
"""Shares of the lives. The figure's are extra."""
_POOR, _DIFFERENT = 0.05, 2
"""Below this p-value a donor is left out, and above this scatter the donors are said to differ."""
_MOST_LIVES, _MOST_SAMPLES = 200_000, 3_000_000
"""The statistics of so many samples take 1 GB."""


class Request(NamedTuple):
    priors: Priors
    simulations: int
    seed: int
    level: float

    @classmethod
    def of(cls, priors: Any, simulations: float, seed: int | None, level: float) -> "Request":
        count = checks.count("simulations", simulations, 100)
        return cls(Priors.of(priors), count, checks.seed(seed), check_level(level))

    @property
    def for_the_figure(self) -> int:
        return min(max(round(_FOR_THE_FIGURE * self.simulations), 20), 400)

    @property
    def lives(self) -> int:
        return self.simulations + self.for_the_figure


def _in_words(seconds: float) -> str:
    hours = seconds / 3600
    return f"{hours:.1f} hours" if hours < 48 else f"{hours / 24:,.0f} days"


@dataclass(frozen=True, eq=False)
class Fitting:
    request: Request
    donors: Sequence[tuple[Place, Observed]]
    workers: Workers

    def _check(self) -> None:
        """That it can be done, and how long it will take if that is over an hour."""
        units = {donor.unit or "year": place for place, donor in self.donors}
        if len(units) > 1:
            each = ", and ".join(f"{plural(unit)} for {place}" for unit, place in units.items())
            raise InputError(f"the ages are in {each}; give them all in one unit")
        count, designs = self.request.simulations, self._lives.designs
        self.request.priors.check(max(design.ages[-1] for design in designs))
        cores, most = self.workers.count, min(_MOST_LIVES, _MOST_SAMPLES // len(designs))
        seconds = self._lives.seconds_each() * count / cores
        takes = f"{count:,} lives would take about {_in_words(seconds)} with {cores} at a time"
        if count > most:
            raise InputError(
                f"{takes}, and too much memory; give {flag('simulations', most)} or fewer. The "
                f"default, {SIMULATIONS:,}, is enough for most cohorts"
            )
        if seconds > 3600:
            warn(f"{takes}; use more workers, or lower {flag('simulations')}")

    @cached_property
    def _lives(self) -> Lives:
        designs = dict.fromkeys(donor.design for _, donor in self.donors)
        return Lives(self.request.priors, list(designs), self.request.seed)

    def _random(self, step: int) -> np.random.Generator:
        return Stream(self.request.seed, Use.POINTS).block(step)

    @cached_property
    def _prior(self) -> Posterior:
        return Posterior.of(Points(self.request.priors, within(EVERY_CELL, self._random(0))))

    def run(self, advance: Callable[[int], None] = lambda count: None) -> CohortFit:
        """`advance` is told of the lives as they are done."""
        self._check()
        request, prior = self.request, self._prior
        later = round(_FOR_THE_COHORT * request.simulations) if self.donors[1:] else 0
        at = self._random(1).random((request.simulations - later, len(AXES)))
        simulated = self._lives.summarised(Design.statistics, at, 0, self.workers, advance)
        everyone = [donor for _, donor in self.donors]
        logs = np.array(list(_logs(everyone, at, simulated, prior.points)))
        goodness = _goodness(everyone, at, simulated)

        in_cohort = goodness >= _POOR
        if in_cohort.any():
            in_cohort[in_cohort] = cohort.are_alike(logs[in_cohort])
        together, said = self._together(in_cohort, logs[in_cohort], later, advance)
        lineages = self._lineages(together or prior, advance)
        each = [
            self._alone(*one)
            for one in zip(self.donors, logs, goodness, in_cohort, lineages, strict=True)
        ]
        if left_out := [one.name for one in each if not one.in_cohort]:
            said.insert(0, notes.LEFT_OUT(f"Left out: {', '.join(left_out)}."))
        if request.priors == Priors() and not all(donor.may_be_human for donor in everyone):
            said.insert(0, notes.HUMAN_PRIORS())
        return CohortFit(
            **self._summary(together, said),
            each=each,
            priors=request.priors._asdict(),
            level=request.level,
            simulations=request.simulations,
            seed=request.seed,
            _prior_densities=prior.densities(prior),
            _unit=everyone[0].unit,
        )

    def _together(
        self, in_cohort: Bools, logs: Floats, lives: int, advance: Callable[[int], None]
    ) -> tuple[Posterior | None, list[Note]]:
        """The first round shows where the cohort lies. The likelihoods are learned afresh there."""
        if len(logs) < 2:
            advance(lives)
            return Posterior.of(self._prior.points, logs[0]) if len(logs) else None, []
        scatter, generator = cohort.scatter(logs), self._random(2)
        guide = Posterior.of(self._prior.points, cohort.guide(logs, scatter))
        at = within(guide.draw(lives, generator), generator)
        first = self.request.simulations - lives
        simulated = self._lives.summarised(Design.statistics, at, first, self.workers, advance)
        cells = np.resize(cohort.region(guide.weights), 2 * len(EVERY_CELL))
        points = Points(self.request.priors, within(cells, generator))
        members = [donor for (_, donor), is_in in zip(self.donors, in_cohort, strict=True) if is_in]
        product = sum(each.astype(float) for each in _logs(members, at, simulated, points))
        together = Posterior.of(points, cohort.power(len(logs), scatter, lives) * product)
        return together, [notes.DONORS_DIFFER()] if scatter > _DIFFERENT else []

    def _lineages(self, fitted: Posterior, advance: Callable[[int], None]) -> Iterator[Lineages]:
        request = self.request
        at = fitted.points.in_cube[fitted.draw(request.for_the_figure, self._random(3))]
        rows = self._lives.summarised(
            Design.lineages, at, request.simulations, self.workers, advance
        )
        levels = 0.5, (1 - request.level) / 2, (1 + request.level) / 2
        for _, donor in self.donors:
            band = np.quantile(rows[donor.design], levels, axis=0, method="weibull")
            yield Lineages(donor.design.curve_ages, donor.lineages, band)

    def _summary(self, posterior: Posterior | None, said: list[Note]) -> dict[str, Any]:
        if posterior is None:
            nothing = {"notes": said, "simulation": {}, "_densities": {}}
            return dict.fromkeys(Quantities._fields, UNKNOWN) | nothing
        estimates = {key: posterior.estimate(key, self.request.level) for key in Quantities._fields}
        return estimates | {
            "notes": [*said, *posterior.limits(self._prior)],
            "simulation": posterior.typical(),
            "_densities": posterior.densities(self._prior),
        }

    def _alone(
        self,
        placed: tuple[Place, Observed],
        logs: Floats,
        goodness: float,
        in_cohort: bool,
        lineages: Lineages,
    ) -> DonorFit:
        place, donor = placed
        why_not = notes.NOT_OF_THE_MODEL() if goodness < _POOR else notes.UNLIKE()
        said = donor.notes if in_cohort else [why_not, *donor.notes]
        return DonorFit(
            **self._summary(Posterior.of(self._prior.points, logs), said),
            name=place.name or place.briefly(),
            age=donor.design.ages[-1],
            tips=sum(donor.design.tips),
            goodness=float(f"{goodness:.3g}"),
            in_cohort=bool(in_cohort),
            _place=place,
            _lineages=lineages,
        )


def _logs(
    donors: Sequence[Observed], at: Floats, simulated: dict[Design, Floats], points: Points
) -> Iterator[Floats]:
    """Each donor's log likelihood at the points, less its largest, as learned from some lives."""
    x = terms(points.in_cube, degree_for(len(at)))
    learned = {e: Likelihood.learned(at, simulated[e]) for e in {d.design for d in donors}}
    for donor in donors:
        logs = learned[donor.design].log_at(x, donor.versions)
        yield (logs - logs.max()).astype(np.float32)


def _goodness(donors: Sequence[Observed], at: Floats, simulated: dict[Design, Floats]) -> Floats:
    tests = {design: Goodness(at, statistics) for design, statistics in simulated.items()}
    return np.array([tests[donor.design].p_value(donor.versions) for donor in donors])


def observed(study: Study, trees: Iterable[PlacedTree]) -> list[tuple[Place, Observed]]:
    return list(study.analyse(Observed.of, once_each(trees)))


def with_warnings(found: CohortFit) -> CohortFit:
    """For a caller who may never look at the notes."""
    for note in found.notes:
        if note.tag in (notes.LEFT_OUT.tag, notes.HUMAN_PRIORS.tag):
            warn(str(note))
    return found


def fit_donors(
    donors: Any,
    *,
    simulations: int = SIMULATIONS,
    seed: int | None = None,
    level: float = 0.95,
    priors: Mapping[str, Any] | None = None,
    executor: Executor | None = None,
    **reading: Any,
) -> CohortFit:
    """How many stem cells donors have, and how often and how strongly drivers arise in them.

    It is the inverse of `simulate_donor`, and has its words and units. Each tree must be a random
    sample of the donor's cells, with a known age. A donor that does not fit the model, or is unlike
    the others, is left out of the estimates for all together, with an `InputWarning`.

    Args:
        donors: A `Donor`, a dated `Tree` or a path; a list of them; or a dict of them by name.
        simulations: How many lives to simulate. Fewer are quicker, and give wider intervals.
        seed: The same seed gives the same digits, with any executor.
        level: The coverage of the intervals.
        priors: Ranges in place of those for human blood, which are `{"pool": (1e4, 3e6),
            "drivers": (5, 1000), "shape": (0.1, 2), "rate": (15, 120), "least": 0.05}`. `drivers`
            arise in the whole pool in a year, and the last three are those of `simulate_donor`'s
            `advantage`. One number in place of a range fixes it.
        executor: Date the donors and simulate the lives in parallel on this.
        **reading: For paths, the options of `read_donors` with `mutations=True`, or of `read`.
    """

    def refuse(error: InputError) -> None:
        raise error

    request, study = Request.of(priors, simulations, seed, level), Study(Workers(executor), refuse)
    options = ReadOptions.for_call("fit_donors", reading)
    if not (placed := observed(study, study.named(donors, options, list(reading)))):
        raise InputError("there are no donors; give one, a list of them, or a dict by name")
    return with_warnings(Fitting(request, placed, study.workers).run())
