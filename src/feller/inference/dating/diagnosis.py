"""The signs in a tree that its scale, its sheet or its tips are not what was assumed."""

from collections.abc import Iterator

import numpy as np

from feller.inference import notes
from feller.inference.dating.calibration import LEAST_CLADE
from feller.inference.dating.clock import MutationClock
from feller.inference.dating.posterior import NodePosterior
from feller.inference.notes import Note, listed
from feller.numerics.arrays import Floats, ranked
from feller.trees.early import HUMAN, HUMAN_RATES, MOST_IN_BLOOD, NO_EARLY
from feller.trees.facts import Timeline
from feller.trees.labels import Labels
from feller.trees.made_up import sign_of_made_up_lengths
from feller.trees.mutations import Counts
from feller.trees.selection import clade_name

_SCATTERED = 8
"""A dispersion twice the highest that is usual in published blood trees."""

_FEW = 5
"""With fewer mutations than this shared, or to a tip, simulated dates follow the prior."""

_CHANCE_GAP = 7
"""Split in two at the best place, a normal sample of n has halves 2.65 of their deviations apart.
Under 1 in 1,000 simulated samples pass 3 + this/√n."""


def of_times(heights: Floats, timeline: Timeline, is_list: bool) -> Iterator[Note]:
    times, crown = np.sort(heights), heights.max(initial=0)
    if depth := timeline.stretched_from:
        yield notes.STRETCHED(f"It was {depth:.3g} deep, and is now {timeline.top:.3g}.")
    elif timeline.scaled_to_one or (abs(crown - 1) < 1e-6 and timeline.age is None):
        yield notes.RESCALED()
    if not is_list and (sign := sign_of_made_up_lengths(heights)):
        yield notes.NO_TIMES(sign)
    if (np.diff(times) <= 1e-15 * times[:-1]).any():
        yield notes.TIES()
    if (times[:1] <= 1e-12 * crown).any():
        yield notes.JOINED_TIPS()


def of_counts(counts: Counts, ages: NodePosterior, *, is_whole: bool) -> Iterator[Note]:
    """`ages` are those of one cut of the donor."""
    clock, names = ages.clock, counts.branches.tip_names
    if not counts.has_clock:
        yield notes.PER_MUTATION()
    if clock.scale.early != counts.early:
        unused = counts.mutation_rate is not None
        yield notes.BEFORE_BIRTH("The rate that was given is not used." if unused else "")
    shared, burden = ages.skeleton.shared_mutations, ages.means[0] - ages.visit
    if (shared < _FEW and len(ages.means) > 1) or burden < _FEW:
        yield notes.FEW_MUTATIONS(
            f"Below the tips' ancestor {shared:g} are shared, and a tip has about {burden:.2g}."
        )
    yield from _of_the_rate(counts, clock, is_whole=is_whole)
    yield from _of_the_tips(ages, names)
    yield from _own_clocks(ages, names)


def _is_faster_than_blood(clock: MutationClock) -> bool:
    """Beyond the rate's error, which is large in an infant, and where the ages are wrong."""
    _, rate, early = clock.scale
    return early == HUMAN and rate * (1 - 2 * clock.error) > MOST_IN_BLOOD


def _of_the_rate(counts: Counts, clock: MutationClock, *, is_whole: bool) -> Iterator[Note]:
    (total, rate, early), error = clock.scale, clock.error
    if early == HUMAN and rate * (1 + 2 * error) <= HUMAN_RATES[0]:
        yield notes.LOW_RATE(
            f"Here the rate is {rate:.2g}, and {HUMAN.mutations:g} of a tip's {total:.0f} "
            "mutations were put before birth."
        )
    elif error and _is_faster_than_blood(clock):
        yield notes.HIGH_RATE(f"Here it is {rate:.0f}.")
    elif error and is_whole and counts.early == NO_EARLY and HUMAN_RATES[0] < rate < HUMAN_RATES[1]:
        yield notes.NO_EARLY()


def _of_the_tips(ages: NodePosterior, names: Labels) -> Iterator[Note]:
    """Where the burdens fall in groups, the odd tips and the scatter are only its symptoms."""
    clock, skeleton = ages.clock, ages.clock.skeleton
    if groups := _groups(clock):
        yield notes.GROUPS(groups)
    elif clock.dispersion > _SCATTERED and not _is_faster_than_blood(clock):
        yield notes.SCATTERED(f"The dispersion is {clock.dispersion:.0f}, and blood's is 2 to 4.")
    odd = ages.nodes[clock.is_odd[ages.nodes]]
    odd = odd[ranked(-np.abs(np.sqrt(skeleton.count) - np.sqrt(clock.expected))[odd])]
    phrases = [
        f"{names[int(skeleton.source[tip])]!r} has {skeleton.count[tip]:.0f} mutations of its own "
        f"where {clock.expected[tip]:.0f} are expected"
        for tip in odd
    ]
    if phrases:
        yield notes.ODD_TIP(listed(phrases))


def _groups(clock: MutationClock) -> str:
    """Two groups among the tips' own counts, in words; or nothing. A few at either end are none."""
    is_tip, found = clock.skeleton.is_tip, clock.skeleton.count
    misses = np.sort(np.sqrt(found[is_tip]) - np.sqrt(clock.expected[is_tip]))
    if (count := len(misses)) <= 4 * LEAST_CLADE:
        return ""
    misses = misses.clip(misses[LEAST_CLADE], misses[-1 - LEAST_CLADE])
    sizes = np.arange(1, count)
    between = np.cumsum(misses - misses.mean())[:-1] ** 2 / (sizes * (count - sizes))
    split = int(between.argmax()) + 1
    gap = misses[split:].mean() - misses[:split].mean()
    within = max(misses.var() - between.max(), 1 / 4)  # That of the root of a Poisson count.
    if gap > (3 + _CHANCE_GAP / np.sqrt(count)) * np.sqrt(within):
        return f"{split} tips have too few mutations for the other {count - split}."
    return ""


def _own_clocks(ages: NodePosterior, names: Labels) -> Iterator[Note]:
    clock, skeleton = ages.clock, ages.clock.skeleton
    phrases, holds_most = [], False
    for region in (
        clock.regions[i] for i in np.unique(clock.region[ages.nodes[ages.skeleton.inner]])
    ):
        if region.is_apart:
            tips = skeleton.source[skeleton.clade(region.node)]
            labels, outside = names.take(tips[tips >= 0]), len(skeleton.tips) - np.sum(tips >= 0)
            holds_most |= bool(len(labels) > outside)
            phrases.append(
                f"the clade {clade_name(labels)} ({len(labels)} tips) runs at "
                f"{np.exp(np.median(region.log_factor)):.2g} times the donor's rate"
                + (
                    f", if the {outside} outside it can be trusted"
                    if 0 < outside < LEAST_CLADE
                    else ""
                )
            )
    if phrases:
        root = " A tree that is not rooted at the zygote looks the same, so check the root."
        yield notes.OWN_CLOCK(
            f"Here {listed(phrases)}{root * (holds_most and not skeleton.has_top)}"
        )
