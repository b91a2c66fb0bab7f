"""One fit of the donor's rate, the dispersion, and the factors of its tips and clones.

A tip's expected burden is offset + rate × time. With each branch's count divided by its factor,
generalised least squares over the tree gives the rate, and says how far each branch is from what
all the others imply. That gives its factor a posterior, whose spread becomes more variance on the
branch (expectation propagation). The two steps take turns until nothing moves. The branches that
are furthest out are given their factors first, so that they do not make sound ones seem odd.
"""

import math
from copy import copy

import numpy as np

from feller.inference.dating import burdens, factors
from feller.inference.dating.factors import FactorPosterior
from feller.numerics.arrays import Bools, Floats, Ints, Real, ranked
from feller.trees import embryo
from feller.trees.skeleton import Skeleton

LEAST_CLADE = 3
"""So many tips that agree can show a clock of their own. Two are as likely two odd tips."""

_USUAL_DISPERSION, _BORROWED = 2.0, 3.0
"""Published blood trees mostly have 2 to 4. A donor borrows that, and a clone the donor's, as if
from so many contrasts; it matters only where there are few tips."""

_STILL = 1e-3
"""The fit ends once no factor moves by this share. The published donors take under 20 turns."""


def _has_long_stem(skeleton: Skeleton) -> Bools:
    """Too long for chance, were it one more of the branches between the clade's splits."""
    stems, inner = skeleton.adjusted, np.maximum(skeleton.tips_below - 2, 1)
    within = np.abs(skeleton.from_below(stems * ~skeleton.is_tip) - stems)
    long: Bools = inner * np.log1p(stems / (within + inner)) > -np.log(factors.RARE)
    return long


class _Regression:
    """The least squares of one turn. Lengths are in mutations of the donor's clock.

    Each is given at least half a mutation, as Jeffreys's prior has it, so that none is exact.
    """

    def __init__(self, fit: "Calibration") -> None:
        skeleton, self.extra = fit.skeleton, fit.extra_variance.copy()
        self.counts = skeleton.adjusted / fit.factor
        self.noise = fit.dispersion * (fit.lengths + 0.5) / (skeleton.exposure * fit.factor)
        burden = skeleton.from_top(self.counts - fit.extra_mean)
        at_tips = np.column_stack([burden[skeleton.is_tip] - fit.offsets, fit.times])
        self.found = found = burdens.compare(skeleton, self.noise + self.extra, at_tips)
        # Within a clone, the gain from one visit to the next tells of the clone's rate alone.
        outside = skeleton.from_top(fit.is_clone | fit.like_a_clone)[skeleton.inner] == 0
        gain, time = np.vstack([found.contrasts[outside], found.gaps[:1]]).T
        weights = time / np.append(found.contrast_variance[outside], found.gap_variance[0])
        self.precision = np.inf if fit.given else float(weights @ time)
        self.rate = fit.given or float(weights @ gain) / self.precision
        self.contrasts, self.gaps = found.contrasts @ [1, -self.rate], found.gaps @ [1, -self.rate]
        self.height = np.maximum(found.below[:, 0] - burden + fit.offsets.max(), 0.5)
        """From each node down to its tips."""
        leverage = found.gaps[:, 1] ** 2 / found.gap_variance / self.precision
        left_out = np.maximum(1 - leverage, 1e-9)
        self.excess = fit.extra_mean + self.gaps / left_out
        """How many more mutations each branch has than the rest of the tree implies."""
        self.variance = np.maximum(found.gap_variance / left_out - self.extra, self.noise)


class Calibration:
    """`birth` is the burden at birth, or 0 if not known. The tree is `anchored` if it has ages."""

    def __init__(
        self,
        skeleton: Skeleton,
        offsets: Floats,
        times: Floats,
        birth: float,
        *,
        anchored: bool,
    ) -> None:
        self.skeleton, self.offsets, self.times, self.anchored = skeleton, offsets, times, anchored
        self.given: float | None = None
        """The rate, if it is not to be fitted."""
        is_donor = anchored or birth > 0
        birth = birth or embryo.BEFORE_BIRTH * skeleton.burden[skeleton.is_tip].mean()
        self.may_differ = (skeleton.burden > birth) & (skeleton.tips_below >= LEAST_CLADE)
        self.may_differ[0] &= is_donor  # Otherwise any rate that was given is that of these tips.
        first_born = is_donor & (skeleton.burden - skeleton.adjusted <= birth)
        self.like_a_clone = self.may_differ & (first_born | _has_long_stem(skeleton))
        """The clades that have a factor from the first: others get one only if they need it."""
        self.is_clone, self.is_odd = np.zeros((2, len(skeleton.parent)), dtype=bool)
        self.region = np.zeros(len(skeleton.parent), np.int64)
        """For each node: 0, or the number from 1 of the innermost clone that holds it."""
        self.inverse = np.ones(len(skeleton.parent))
        """At each clone's node, 1 over its factor against the clock that it arose in."""
        self.explained = np.zeros(len(skeleton.parent))
        """At the same, how many of a tip's mutations are put down to that factor."""
        self.extra_mean, self.extra_variance = np.zeros((2, len(skeleton.parent)))
        """The normal law that stands in for the prior of each branch's factor."""
        self.factor, self.dispersion = np.ones(len(skeleton.parent)), _USUAL_DISPERSION
        """For each branch, how many times as fast as the donor's clock it is taken to run."""
        # By its own count a blank tip would have no variance, and outweigh all the others.
        self.lengths = skeleton.adjusted.copy()
        self.lengths[skeleton.is_tip] += np.median(skeleton.burden[skeleton.is_tip])
        self.now = _Regression(self)

    def settled(self, least_rate: float) -> "Calibration":
        """A turn that takes the rate to `least_rate`, or out of bounds, is the last, and lost."""
        fit, first_calm, tried = self, math.inf, {(self.is_odd | self.is_clone).tobytes()}
        for turn in range(round(1 / _STILL)):
            before, fit = fit, copy(fit)
            # Once no branch has changed sides, ever shorter steps stop any swinging to and fro.
            step = min(3 / max(turn - first_calm, 1), 1)
            fit._update_noise(step, robustly=turn <= first_calm)
            if fit.is_clone.any():
                fit._update_clones(step)
            fit._judge_branches()
            if not least_rate < fit.now.rate < self.now.rate / factors.LEAST_INVERSE:
                return before
            sides = (fit.is_odd | fit.is_clone).tobytes()
            changed, tried = sides not in tried, tried | {sides}
            moves = np.append(fit.factor / before.factor, fit.now.rate / before.now.rate)
            if turn > first_calm and not changed and np.abs(np.log(moves)).max() < _STILL:
                break
            if not changed and turn < first_calm:
                first_calm = turn
                fit._give_clocks(fit.like_a_clone)
        return fit

    def _give_clocks(self, nodes: Bools) -> None:
        self.is_clone |= nodes
        self.region = np.zeros(len(nodes), np.int64)
        for number, node in enumerate(np.flatnonzero(self.is_clone).tolist(), 1):
            self.region[self.skeleton.clade(node)] = number

    def __copy__(self) -> "Calibration":
        twin = object.__new__(Calibration)
        vars(twin).update({name: copy(value) for name, value in vars(self).items()})
        return twin

    def _update_noise(self, step: float, *, robustly: bool) -> None:
        """Until the odd tips are known, the dispersion comes from the median contrast."""
        now, found = self.now, self.now.found
        share = (now.noise + now.extra * self.is_odd) / found.gap_variance
        self.lengths += step * (np.maximum(now.counts - share * now.gaps, 0) - self.lengths)
        dispersion = float(self.dispersions(0 * self.region, _USUAL_DISPERSION)[0])
        if robustly:  # The median of χ² is 0.455.
            typical = self.dispersion * np.median(now.contrasts**2 / found.contrast_variance)
            dispersion = min(dispersion, max(float(typical) / 0.455, _USUAL_DISPERSION))
        self.dispersion = dispersion
        self.now = _Regression(self)

    def dispersions(self, region: Ints, prior: float) -> Floats:
        """For each region, from the contrasts between sisters that are on one clock."""
        skeleton, now = self.skeleton, self.now
        variance = now.found.contrast_variance / self.dispersion
        apart = np.bincount(skeleton.parent[1:], now.extra[1:], len(region))[skeleton.inner] > 0
        weights = ~apart * variance / (variance + 2)  # A contrast of a mutation or two says little.
        squares, count = (
            np.bincount(region[skeleton.inner], each)
            for each in (weights * now.contrasts**2 / variance, weights)
        )
        dispersions: Floats = (squares + prior * _BORROWED) / (count + _BORROWED)
        return np.maximum(dispersions, 1)

    def factor_posterior(self) -> tuple[FactorPosterior, Floats, Floats]:
        """The clones' posteriors; the log of their own rate at each point, against that in use;
        and the standard error which the donor's rate adds to that."""
        skeleton, now, nodes = self.skeleton, self.now, np.flatnonzero(self.is_clone)
        inverse = self.inverse[nodes]
        within = (skeleton.from_below(now.counts * ~skeleton.is_tip) - now.counts)[nodes]
        spacing = within / inverse / (skeleton.tips_below[nodes] - 2)
        onsets = factors.onsets_of(now.height[nodes] / inverse, self._stems(), spacing)
        posterior = FactorPosterior.of(
            onsets, now.excess[nodes] + self.explained[nodes], now.variance[nodes]
        )
        donors_rate, errors = self._rate_given(posterior.excess)
        speed = donors_rate * inverse[:, None] / posterior.inverse
        return posterior.given(self._between_visits(speed)), np.log(speed), errors

    def _rate_given(self, excess: Floats) -> tuple[Floats, Floats]:
        """The donor's rate over that in use, at each excess of each clone; and its error then.

        Where a clone is most of what sets the rate, that falls as the clone's excess rises.
        """
        now, nodes = self.now, np.flatnonzero(self.is_clone)
        outermost = self.anchored & ((nodes == 0) | (self.region[self.skeleton.parent[nodes]] == 0))
        time, variance = now.found.gaps[nodes, 1], now.found.gap_variance[nodes]
        of_counts = np.maximum(variance - now.extra[nodes], now.noise[nodes])
        precision = now.precision + time**2 * (1 / of_counts - 1 / variance)
        lever = outermost * time / of_counts / precision / now.rate
        rates = np.maximum(1 - lever[:, None] * (excess - self.explained[nodes, None]), _STILL)
        return rates, outermost / np.sqrt(precision) / now.rate

    def _between_visits(self, speed: Floats) -> Real:
        """The log chance of what each clone gained from visit to visit, were it so much faster.

        The tips of a visit are cultured and read together, and so share errors. However many they
        are, their mean is trusted no more than one tip's count.
        """
        now, regions = self.now, self.region[self.skeleton.inner]
        expected = now.rate * now.found.contrasts[:, 1]
        slope, information = (
            np.bincount(regions, each * expected / now.found.contrast_variance)[1:, None]
            for each in (now.contrasts, expected)
        )
        span, of_a_tip = (
            now.rate * np.ptp(self.times),
            self.dispersion * now.height[self.is_clone, None],
        )
        trust = span**2 / (span**2 + information * of_a_tip + _STILL)
        return trust * ((speed - 1) * slope - (speed - 1) ** 2 * information / 2)

    def _stems(self) -> Floats:
        """Of the clones, each by the clock that it arose in."""
        inherited = np.exp(self.skeleton.from_top(np.log(self.inverse)))
        stems: Floats = (self.skeleton.adjusted * inherited / self.inverse)[self.is_clone]
        return stems

    def _update_clones(self, step: float) -> None:
        now, nodes, posterior = self.now, np.flatnonzero(self.is_clone), self.factor_posterior()[0]
        height = now.height[nodes] / self.inverse[nodes]
        inverse, explained, variance = (
            self.inverse[nodes],
            self.explained[nodes],
            now.variance[nodes],
        )
        inverse += step * (posterior.median(posterior.inverse) - inverse)
        explained += step * (posterior.median(posterior.excess) - explained)
        # The extra law is the one that, with the rest of the tree, gives this posterior back. It
        # stands for the prior, so it is no wider. Otherwise nested clones drive each other apart.
        spread = posterior.mean((posterior.excess - explained[:, None]) ** 2) + _STILL
        extra = 1 / np.maximum(
            1 / spread - 1 / variance, 1 / factors.widest_excess(height + self._stems())
        )
        self.extra_variance[nodes] = extra
        self.extra_mean[nodes] = (
            -extra / variance * (now.excess[nodes] + self.explained[nodes] - explained)
        )
        self.inverse[nodes], self.explained[nodes] = inverse, explained
        # The excess that is not below a clone's first split is on the lower part of its stem.
        stem = self._stems() + _STILL
        of_stem = 1 - (explained - height * (1 - inverse)) / stem
        self.factor = np.exp(-self.skeleton.from_top(np.log(self.inverse)))
        self.factor[nodes] *= inverse / np.clip(
            of_stem, np.minimum(inverse, 1), np.maximum(inverse, 1)
        )
        self.now = _Regression(self)

    def _judge_branches(self) -> None:
        """Move the branches with the best odds into the tail of the prior, or back out of it."""
        skeleton, now = self.skeleton, self.now
        expected = np.maximum(now.counts - now.excess, 0.5)
        # On the scale of square roots a count scatters alike at any mean: hence the mean between.
        between = (np.sqrt(now.counts) + np.sqrt(expected)) ** 2 / 4 + 0.5
        variance = now.variance + now.noise * (between / (self.lengths + 0.5) - 1)
        of_tips = factors.odds_of_odd_tip(now.counts, expected, variance)
        of_tips = np.where(skeleton.is_tip, np.where(self.is_odd, -of_tips, of_tips), 0)
        gained = now.height + now.counts
        of_clades = factors.odds_of_own_clock(gained, now.excess, now.variance, self.like_a_clone)
        of_clades[self.is_clone | ~self.may_differ] = 0
        if of_clades.max() > of_tips.max():
            self._give_clocks(np.arange(len(of_clades)) == of_clades.argmax())
        elif count := np.count_nonzero(of_tips > 0):
            # One odd tip makes its neighbours seem odd, so only the clearest move in each turn.
            self.is_odd[ranked(-of_tips)[: int(np.sqrt(count / 2)) or 1]] ^= True
        wide = self.is_odd * (now.counts + expected) ** 2
        self.extra_variance[skeleton.is_tip] = wide[skeleton.is_tip]
        self.now = _Regression(self)
