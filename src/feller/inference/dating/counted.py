"""Dates that come from counts of mutations: their posterior, in the donor's unit of time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from feller import checks
from feller.inference.dating import diagnosis
from feller.inference.dating.clock import clock_of
from feller.inference.dating.donor import DatedDonor, Dates
from feller.inference.dating.evidence import Evidence
from feller.inference.dating.factors import SCORES
from feller.inference.dating.posterior import NodePosterior, posterior_of_ages
from feller.inference.estimates import Estimate, normal_quantiles
from feller.inference.notes import Note
from feller.numerics.arrays import Floats, Ints
from feller.numerics.streams import Stream, Use
from feller.trees.branches import add_downward
from feller.trees.facts import Facts, Timeline
from feller.trees.mutations import Counts
from feller.trees.tree import assembled

_DRAWS = 24
"""The versions of the dates that analyses average over. A history's bands settle by so many."""


@dataclass(frozen=True, eq=False)
class CountedDates(Dates):
    counts: Counts
    posterior: NodePosterior

    @cached_property
    def draws(self) -> Floats:
        return self.sample(_DRAWS, 0)

    def sample(self, count: int, seed: int) -> Floats:
        posterior = self.posterior
        regions, tips = len(posterior.clock.regions), len(posterior.skeleton.tips)
        checks.count("replicates × tips", count * tips, 0, checks.MAX_HELD // 10)
        u = Stream(seed, Use.DATES).at(0).random((count, regions + tips))
        scores = normal_quantiles(u[:, : regions + 1])
        rows = posterior.with_clock_error(posterior.draw(u[:, regions + 1 :]), scores[:, 1:])
        return posterior.heights(posterior.with_prior_error(rows, scores[:, 0]))

    def interval(self, level: float) -> Floats:
        """Each node's quantiles, widened in quadrature by the errors of clocks and prior."""
        posterior, means, tail = self.posterior, self.posterior.means, (1 - level) / 2
        z = NormalDist().inv_cdf(tail)
        scores = np.outer([z, -z], np.ones(len(posterior.clock.regions)))
        by_clock = posterior.with_clock_error(np.tile(means, (2, 1)), scores) - means
        by_clock = np.abs([by_clock.min(axis=0), by_clock.max(axis=0)])
        own = [posterior.quantiles(q) - means for q in (tail, 1 - tail)]
        reach = np.hypot(np.hypot(own, by_clock), z * (posterior.by_later_prior - means))
        ends = means + reach * [[-1], [1]]
        return posterior.heights(np.clip(ends, posterior.lattice.floor, posterior.lattice.top))

    def of(self, donor: DatedDonor) -> NodePosterior:
        """The posterior of one cut, counting back from its visit."""
        clock, ages = self.posterior.clock, self.counts.ages
        tips, visit = clock.skeleton.tips, 0.0
        if ages is not None:
            visit = float(clock.ages[clock.skeleton.is_tip][ages[tips] == donor.age][0])
        return self.posterior.only(tips[donor.tip_ids], visit)

    def notes(self, donor: DatedDonor) -> Iterator[Note]:
        return diagnosis.of_counts(self.counts, self.of(donor), is_whole=not donor.seems_cut_out)

    def why_a_star(self, donor: DatedDonor) -> str | None:
        is_star = not self.of(donor).skeleton.shared_mutations
        return "no mutation is shared by only some of the tips" if is_star else None

    def mutation_rate(self, level: float) -> Estimate:
        clock = self.posterior.clock
        rate, reach = float(clock.scale.rate), NormalDist().inv_cdf((1 + level) / 2) * clock.error
        return Estimate(rate, float(rate * max(1 - reach, 0)), float(rate * (1 + reach)))

    def evidence(self, donor: DatedDonor, level: float) -> Evidence:
        counts, clock, own = self.counts, self.posterior.clock, self.of(donor)
        skeleton, tips = own.skeleton, own.nodes[own.skeleton.is_tip]
        burdens = np.nan_to_num(counts.branches.length) / counts.seen
        add_downward(counts.branches.parent, burdens)
        region = clock.regions[number := np.bincount(clock.region[tips]).argmax()]
        z = NormalDist().inv_cdf((1 + level) / 2)
        factor = Estimate(*np.exp(np.interp([0, -z, z], SCORES, region.log_factor)).tolist())
        in_order = np.append(np.flatnonzero(skeleton.is_tip), skeleton.inner[skeleton.in_order])
        return Evidence(
            counts=skeleton.count[in_order],
            burdens=burdens[counts.branches.tips[skeleton.tips]],
            expected=clock.scale.total - clock.ages[tips],
            is_odd=clock.is_odd[tips],
            mutation_rate=self.mutation_rate(level) if counts.has_clock else None,
            dispersion=clock.dispersion,
            own_dispersion=float(region.dispersion),
            clock_factor=factor if number else None,
            early=counts.early,
            rate_was_given=bool(counts.mutation_rate),
            has_sensitivities=bool((counts.seen < 1).any()),
        )

    def ends_of_clade(self, tip_ids: Ints) -> Ints:
        """Resolving a polytomy can put two tips of one of the file's clades first and last."""
        in_file, branches = self.posterior.skeleton.tips[tip_ids], self.counts.branches
        spans = branches.ancestor(np.sort(in_file[[0, -1]])) == branches.ancestor(np.sort(in_file))
        return tip_ids[[0, -1] if spans else [in_file.argmin(), in_file.argmax()]]


def dated_from_counts(counts: Counts) -> tuple[DatedDonor, Ints]:
    """The whole donor, and the position of each of its tips among the file's."""
    clock = clock_of(counts)
    posterior = posterior_of_ages(clock, anchored=counts.ages is not None)
    heights, tips, scale = posterior.heights(posterior.means), clock.skeleton.tips, clock.scale
    if counts.ages is None:
        top = float(scale.time(scale.total)) if clock.skeleton.has_top else None
        timeline = Timeline(counts.unit, top=top, birth=scale.birth and scale.birth / scale.rate)
        earlier, stem = np.zeros(len(tips)), None
    else:
        timeline, last = Timeline.of_ages(counts.ages[tips], counts.early), counts.ages[tips].max()
        timeline = timeline._replace(unit=counts.unit)
        earlier, stem = last - counts.ages[tips], max(counts.early.span(last) - heights.max(), 0)
    facts = Facts(counts.branches.name, timeline, counts.table, earlier if earlier.any() else None)
    whole = assembled(heights, counts.branches.tip_names.take(tips), stem, facts)
    return DatedDonor.of(CountedDates(whole, counts, posterior)), tips
