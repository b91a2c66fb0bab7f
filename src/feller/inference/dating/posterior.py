"""The posterior of a donor's node ages, under a prior that is learnt from the tree.

The clock's rough dates give each node a window. Then, a few times over, the prior is set to the
ages' smoothed distribution, the posterior is computed, and the windows close in on it.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from feller.inference.dating import burdens
from feller.inference.dating.clock import MutationClock
from feller.inference.dating.factors import SCORES
from feller.inference.dating.free_prior import SAMPLE, FreePrior
from feller.inference.dating.lattice import REACH, Lattice
from feller.inference.dating.passes import CELLS, NEGLIGIBLE
from feller.numerics.arrays import Bools, Floats, Ints, Real
from feller.trees.skeleton import Skeleton

_ROUNDS = 5
"""The prior is learnt so many times over, which made intervals hold on simulated donors. It is
learnt up to as often again while any posterior spills from its window."""

_MARGIN = 0.1
"""A window grows by this share beyond its node's posterior, to leave room for another prior."""


@dataclass(frozen=True, eq=False)
class NodePosterior:
    """Arrays run over the skeleton's inner nodes, in expected mutations before the last visit."""

    clock: MutationClock
    lattice: Lattice
    prior: FreePrior
    means: Floats
    deviations: Floats
    by_faster_clock: Floats
    """The means if the clock of each region is faster by its standard error."""
    by_later_prior: Floats
    """The means if the prior is out by its standard error."""
    nodes: Ints
    """For every node, tips too: where it stands in the skeleton of all the donor's tips."""
    visit: float = 0.0
    """The visit that times count back from. No node is younger."""

    @property
    def skeleton(self) -> Skeleton:
        return self.lattice.skeleton

    def only(self, tips: Ints, visit: float) -> "NodePosterior":
        """That of some of the file's tips, whose lattice can be integrated under another prior."""
        skeleton, nodes = self.skeleton.only(tips)
        inner = self.skeleton.inner.searchsorted(nodes[skeleton.inner])
        lattice = self.lattice.only(skeleton, nodes, inner, visit)
        own = self.means[inner], self.deviations[inner]
        moved = self.by_faster_clock[inner], self.by_later_prior[inner]
        return NodePosterior(self.clock, lattice, self.prior, *own, *moved, nodes, visit)

    def time(self, mutations: Real) -> Real:
        """Before that visit."""
        return self.clock.scale.time(mutations) - self.clock.scale.time(self.visit)

    def heights(self, mutations: Floats) -> Floats:
        """The same for rows of the nodes' ages, put in the order of a `Tree`."""
        return np.asarray(self.time(mutations[..., self.skeleton.in_order]))

    @cached_property
    def _messages(self) -> Floats:
        return _messages(self.lattice, self.prior)

    def quantiles(self, level: float) -> Floats:
        return self.lattice.quantiles(self.lattice.marginals(self._messages), level)

    def draw(self, uniforms: Floats) -> Floats:
        return self.lattice.draw(self._messages, np.zeros(len(uniforms), np.int64), uniforms)

    def with_clock_error(self, ages: Floats, scores: Floats) -> Floats:
        """Rows of ages, were the rate of each region at a normal score: a column for each."""
        regions, own = self.clock.regions, self.clock.region[self.nodes[self.skeleton.inner]]
        errors = [
            np.interp(z, SCORES, each.log_error) / max(each.standard_error, 1e-300)
            for z, each in zip(scores.T, regions, strict=True)
        ]
        return self._moved(ages, self.by_faster_clock, np.transpose(errors)[:, own])

    def with_prior_error(self, ages: Floats, scores: Floats) -> Floats:
        return self._moved(ages, self.by_later_prior, scores[:, None])

    def _moved(self, ages: Floats, towards: Floats, times: Floats) -> Floats:
        """Move each age by so many times the way from the means to `towards`.

        A node keeps between its parent and its oldest tip, and how far it has gone is stretched.
        """
        parent, floor = self.lattice.parent, np.maximum(self.lattice.floor, self.visit)
        ceiling = self.lattice.top or 2 * self.lattice.high[0]

        def steps_of(ages: Floats) -> Floats:
            above = ages[..., parent]
            above[..., 0] = ceiling
            steps: Floats = np.log(np.maximum([above - floor, ages - floor], 1e-300))
            return np.asarray(np.maximum(steps[0] - steps[1], 1e-12))

        stretch = np.clip(steps_of(towards) / steps_of(self.means), 1 / 2, 2)
        shares = np.exp(-steps_of(ages) * stretch**times).T
        moved = np.full((len(parent) + 1, len(ages)), float(ceiling))  # The root's parent is last.
        for node, above in enumerate(parent.tolist()):
            moved[node] = floor[node] + (moved[above] - floor[node]) * shares[node]
        return moved[:-1].T


def posterior_of_ages(clock: MutationClock, *, anchored: bool) -> NodePosterior:
    """The tree is `anchored` if the donor's age fixes its top."""
    skeleton = clock.skeleton
    ages, deviations = clock.ages[skeleton.inner], clock.deviations[skeleton.inner]
    dispersions = np.array([each.dispersion for each in clock.regions])[clock.region]
    top, ends = clock.scale.total if anchored else None, clock.ages * skeleton.is_tip
    low, high = ages - REACH * deviations, ages + REACH * deviations
    lattice = Lattice.of(skeleton, dispersions, ends, top, low, high, CELLS).within(low, high)
    prior = FreePrior.around(np.clip(ages, lattice.low, lattice.high), deviations / 2)
    for done in range(1, 2 * _ROUNDS + 1):
        marginals = lattice.marginals(_messages(lattice, prior))
        prior = FreePrior.around(*lattice.moments(marginals))
        lattice, spilled = _refocused(lattice, marginals), _spills(lattice, marginals).any()
        if done >= _ROUNDS and not spilled:
            break
    means, deviations = lattice.moments(lattice.marginals(_messages(lattice, prior)))
    errors = _Errors(lattice, prior, means := lattice.in_order_of_descent(means))
    moved = errors.by_faster_clock(clock), errors.by_later_prior()
    return NodePosterior(clock, lattice, prior, means, deviations, *moved, np.arange(len(ends)))


class _Errors:
    """How the mean ages follow the errors that many nodes share."""

    def __init__(self, lattice: Lattice, prior: FreePrior, means: Floats) -> None:
        self._lattice, self._prior, self._means = lattice, prior, means
        skeleton, ages = lattice.skeleton, lattice.ends.copy()
        ages[skeleton.inner] = means
        above = np.append(lattice.top or ages[0], ages[skeleton.parent[1:]])
        self._lengths = np.maximum(above - ages, NEGLIGIBLE)
        self._variances = lattice.dispersion * self._lengths / skeleton.exposure

    def by_faster_clock(self, clock: MutationClock) -> Floats:
        errors = np.expm1([each.standard_error for each in clock.regions])[clock.region]
        errors[[each.node for each in clock.regions[1:]]] = 0  # A stem is not the clone's.
        if not errors.any():
            return self._means
        follows = self._prior_errors(-(errors * self._lengths)[:, None])[:, 0]
        return _means_under(self._lattice.faster_by(1 + errors), self._prior.shifted(follows))

    def by_later_prior(self) -> Floats:
        """A crowd of nodes can move together, and the prior that was learnt from them would follow.

        Held fixed, it would pin them.
        """
        normal = np.random.default_rng(0).standard_normal((len(self._variances), SAMPLE))
        errors = self._prior_errors(normal * np.sqrt(self._variances)[:, None])
        return _means_under(self._lattice, self._prior.shifted(-np.sqrt((errors**2).mean(axis=1))))

    def _prior_errors(self, noise: Floats) -> Floats:
        """How far the prior's kernels would move, were the branches out by each column of noise."""
        skeleton, anchored = self._lattice.skeleton, self._lattice.top is not None
        errors = burdens.age_errors(skeleton, self._variances, noise, anchored=anchored)
        return self._prior.shared(self._means, errors)


def _messages(lattice: Lattice, prior: FreePrior) -> Floats:
    messages = prior.masses(lattice.edges, lattice.top)[:, None].copy()
    lattice.integrate(messages)
    return messages


def _means_under(lattice: Lattice, prior: FreePrior) -> Floats:
    for _ in range(_ROUNDS):
        marginals = lattice.marginals(_messages(lattice, prior))
        means = lattice.moments(marginals)[0]
        if not _spills(lattice, marginals).any():
            break
        lattice = _refocused(lattice, marginals)
    return lattice.in_order_of_descent(means)


def _spills(lattice: Lattice, marginals: Floats) -> Bools:
    """For each node and each end of its window, whether the posterior may go on past it."""
    room = [lattice.low > lattice.floor, lattice.high < (lattice.top or math.inf)]
    spills: Bools = (marginals[:, [0, -1]] > math.sqrt(NEGLIGIBLE)) & np.transpose(room)
    spills[0] &= not lattice.root_is_top
    return spills


def _refocused(lattice: Lattice, marginals: Floats) -> Lattice:
    low, high = (lattice.quantiles(marginals, level) for level in (NEGLIGIBLE, 1 - NEGLIGIBLE))
    margins = _MARGIN * (high - low) + lattice.width
    margins = margins + _spills(lattice, marginals).T * (lattice.high - lattice.low) / 2
    return lattice.within(low - margins[0], high + margins[1])
