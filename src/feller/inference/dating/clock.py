"""The donor's clock: its rate, how much counts scatter about it, and what runs on a clock apart."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from feller.errors import InputError
from feller.inference.dating.calibration import Calibration
from feller.inference.dating.factors import SCORES, law_of
from feller.numerics.arrays import Bools, Floats, Ints, Real
from feller.trees.early import NO_EARLY, Early
from feller.trees.mutations import Counts
from feller.trees.skeleton import Skeleton, skeleton_of

_SLACK = 0.1
"""A user's round figures may be out by this share: a rate against the burdens and the age, and a
newborn's age against the time before birth. So soon after birth, no later rate can be told."""


class TimeScale(NamedTuple):
    """From mutations before the last visit, as the clock expects them, to time before it."""

    total: float
    """The mutations from the top to the last visit."""
    rate: float
    """Mutations per unit of time; 1 if time is measured in mutations."""
    early: Early
    """None is kept if every tip was sampled by about birth. The rate is then the early one."""

    @property
    def birth(self) -> float | None:
        """The mutations from birth to the last visit, if there is an early phase."""
        return None if self.early == NO_EARLY else self.total - self.early.mutations

    def time(self, mutations: Real) -> Real:
        if (birth := self.birth) is None:
            return mutations / self.rate
        early_rate = self.early.mutations / self.early.duration
        return (
            np.minimum(mutations, birth) / self.rate + np.maximum(mutations - birth, 0) / early_rate
        )


class Region(NamedTuple):
    """A clone less its subclones, or the rest of the donor. Laws are quantiles at `SCORES`."""

    node: int
    log_factor: Floats
    """The law of its rate over the donor's."""
    log_error: Floats
    """The law of its true rate over the one in use."""
    dispersion: float
    is_apart: bool = False
    """Whether its factor is more likely in the tail of the prior than in the core."""

    @property
    def standard_error(self) -> float:
        """Of the log of its rate."""
        return float(np.ptp(np.interp([-1, 1], SCORES, self.log_error))) / 2


@dataclass(frozen=True, eq=False)
class MutationClock:
    """Arrays run over the skeleton's nodes, and lengths are in mutations of the donor's clock."""

    skeleton: Skeleton
    """Of all the donor's tips, with every factor in its exposures."""
    scale: TimeScale
    error: float
    """The rate's standard error, as a share of it."""
    dispersion: float
    regions: list[Region]
    """The first is the rest of the donor."""
    region: Ints
    ages: Floats
    """Before the last visit: exact for the tips, and by least squares for the other nodes."""
    deviations: Floats
    """The standard errors of those."""
    expected: Floats
    """The count that the rest of the tree implies for each branch, before its own factor."""
    is_odd: Bools


def _design(counts: Counts, tips: Ints) -> tuple[Floats, Floats, Early]:
    """Each tip's offset and time. With no ages the time is 1, and the rate the mean burden."""
    early = counts.early
    if counts.ages is None:
        return np.zeros(len(tips)), np.ones(len(tips)), early
    ages = counts.ages[tips]
    if ages.max() <= _SLACK * early.duration or early == NO_EARLY:
        return np.zeros(len(tips)), ages + early.duration, NO_EARLY
    return early.mutations * np.minimum(1 + ages / early.duration, 1), np.maximum(ages, 0), early


def _calibrated(counts: Counts, skeleton: Skeleton) -> tuple[Calibration, Early]:
    offsets, times, early = _design(counts, skeleton.tips)
    anchored, burden = counts.ages is not None, float(skeleton.burden[skeleton.is_tip].mean())
    birth = early.mutations if early == counts.early else np.inf  # A newborn's is all embryo.
    fit = Calibration(skeleton, offsets, times, birth, anchored=anchored)
    least = 0.0 if anchored else early.mutations
    if fit.now.rate <= least:
        raise InputError(
            f"the tips have {burden:.3g} mutations on average, which leaves none after the "
            f"{early.mutations:g} that early puts before birth; give a lower count in early"
            if early.mutations
            else "the tips have no mutations, so there is nothing to date them by"
        )
    fit = fit.settled(least)
    if anchored and (given := counts.mutation_rate) and early == counts.early:
        if abs(given - fit.now.rate) > _SLACK * fit.now.rate + 3 / np.sqrt(fit.now.precision):
            raise InputError(
                f"mutation_rate is {given:g}, but at this age the burdens give {fit.now.rate:.3g}; "
                "give only one of age and mutation_rate, or check early and the sensitivities"
            )
        fit.given = given
        fit = fit.settled(least)
    return fit, early


def _regions(fit: Calibration, error: float) -> list[Region]:
    parent, nodes = fit.skeleton.parent, np.flatnonzero(fit.is_clone)
    spreads = fit.dispersions(fit.region, fit.dispersion)
    regions = [Region(0, 0 * SCORES, error * SCORES, spreads[0])]
    if not len(nodes):
        return regions
    factors, log_speeds, errors = fit.factor_posterior()
    for i, node in enumerate(nodes.tolist()):
        outer = regions[fit.region[parent[node]] if node else 0]
        inherited = errors[i] * SCORES if outer is regions[0] else outer.log_error
        log_factor = law_of(-np.log(factors.inverse[i]), factors.weights[i], outer.log_factor)
        log_error = law_of(log_speeds[i], factors.weights[i], inherited)
        is_apart = factors.weights[i] @ factors.in_tail[i] > 0.5
        regions.append(Region(node, log_factor, log_error, spreads[i + 1], is_apart))
    return regions


def clock_of(counts: Counts) -> MutationClock:
    skeleton = skeleton_of(counts)
    fit, early = _calibrated(counts, skeleton)
    now, is_tip, anchored = fit.now, skeleton.is_tip, counts.ages is not None
    # Student's t in place of the normal law, since the dispersion is itself an estimate.
    error = anchored * (1 + 1.25 / (is_tip.sum() + 1)) / np.sqrt(now.precision) / now.rate
    at_tips = fit.offsets + now.rate * fit.times
    ages = at_tips.max() - skeleton.from_top(fit.lengths)
    ages[is_tip] = at_tips.max() - at_tips
    below = now.found.below_variance
    variance = below * (1 - below / now.found.gap_variance) + (0 if anchored else below[0])
    expected = np.maximum(now.counts - now.excess, 0.5)
    factor = fit.factor * np.where(fit.is_odd, (now.counts + 0.5) / expected, 1)
    return MutationClock(
        replace(skeleton, exposure=skeleton.exposure * factor),
        TimeScale(at_tips.max(), now.rate if anchored else counts.mutation_rate or 1.0, early),
        error,
        fit.dispersion,
        _regions(fit, error),
        fit.region,
        ages,
        np.sqrt(variance + fit.dispersion**2),
        expected * skeleton.exposure * fit.factor,
        fit.is_odd,
    )
