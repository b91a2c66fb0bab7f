"""The versions of a tree whose dates come from mutation counts.

On a grid of shapes, growth rates and shifts, one pass up the tree gives the chance of the counts
with every age integrated out. Dates are then drawn from the joint posterior, evenly across that
grid and the clock's error. The posterior given the counts is the mean of the posteriors given
those dates, so every option of a dated fit holds here too.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from feller.errors import InputError
from feller.inference.dating.counted import CountedDates
from feller.inference.dating.donor import DatedDonor
from feller.inference.dating.lattice import AT_TOP, Lattice
from feller.inference.dating.posterior import NodePosterior
from feller.inference.estimates import normal_scores
from feller.inference.growth.grid import log_mass, narrowed
from feller.inference.growth.likelihood import weighted
from feller.inference.growth.options import FitOptions
from feller.inference.growth.shapes import Shape
from feller.inference.growth.size_unknown import BoundedOrigin
from feller.inference.growth.stem import Stem
from feller.inference.growth.versions import Versions
from feller.numerics.arrays import Bools, Floats, Ints, Real, even, log_expit, quiet, ranked
from feller.numerics.compiled import compiled
from feller.numerics.refinement import spread_points

_DRAWS = 64
"""Of the dates. The ends of an interval are then within about 3% of its width."""

_RATES, _SHIFTS, _DROP = 13, 9, 9.0
"""The grid, which closes in until the log posterior falls by about this much at its ends."""

_UNLIKELY = 5.0
"""A shape whose log posterior is this far below the best, by the mean ages, would get no draw."""

_NODES_IN_ALL = 5000
"""Over all the shapes that are weighed, for speed. So large a tree leaves little doubt of one."""

_HELD = 2**17
"""The cells of all priors that are worked on at a time, so that they stay in the cache."""

_MOST_CELLS, _MOST_LINKS = 128, 4e7
"""In one node's window; and the most pairs of cells over all the branches, for memory's sake."""


@dataclass(frozen=True, eq=False)
class _GrowthPrior:
    """Growth as a prior for the ages. A point is a shape, a rate and t = logit F(middle)."""

    ages: NodePosterior
    lattice: Lattice
    origin: Floats
    """Two rows: for each of the root's cells, the ages between which the origin lies."""
    ended: Floats
    """As `FitOptions` has them."""

    @cached_property
    def times(self) -> Floats:
        """The mean node ages, oldest first."""
        return -np.sort(-self.ages.time(self.ages.means))

    @cached_property
    def middle(self) -> float:
        return float(np.median(self.times))

    @cached_property
    def _wanted(self) -> Floats:
        """The ages at which the clock is read: the middle, the origin's ends, and the edges."""
        ages: Real = [
            [self.middle],
            self.origin.ravel(),
            self.ages.time(self.lattice.edges).ravel(),
        ]
        return np.asarray(np.maximum(np.concatenate(ages), 1e-100 * self.times[0]))

    def of_mean_ages(self, shapes: Shape) -> BoundedOrigin:
        """The likelihood as if those were exact, which shows where to look."""
        shapes, no_top = shapes.in_units_of(self.times[0]), np.array([math.inf])
        ended = self.ended[None] / self.times[0]
        return BoundedOrigin(*weighted(self.times[None]), no_top, True, shape=shapes, ended=ended)

    @quiet
    def _masses(self, shapes: Shape, rates: Floats, t: Floats) -> Floats:
        """The lattice's. Each row of t has a shape and a rate."""
        y = shapes.clock(rates[:, None]).log_odds_and_slope(self._wanted)[0]
        y[:, np.isinf(self._wanted)] = np.inf
        odds, scales = (np.exp(np.clip(each, -150, 150)) for each in (y[:, 1:] - y[:, :1], t))
        masses = np.empty((len(self.times), t.size, self.lattice.cells))
        _fill_masses(odds, scales, masses)
        return masses

    def _chunks(self, t: Floats) -> list[slice]:
        step = max(1, _HELD // (t.shape[1] * len(self.times) * self.lattice.cells))
        return [slice(start, start + step) for start in range(0, len(t), step)]

    def log_chances(self, shapes: Shape, rates: Floats, t: Floats) -> Floats:
        each = (self._masses(shapes.take(rows), rates[rows], t[rows]) for rows in self._chunks(t))
        return np.concatenate([self.lattice.integrate(masses) for masses in each]).reshape(t.shape)

    def draw(self, shapes: Shape, rates: Floats, t: Floats, uniforms: Floats) -> Floats:
        """One row of ages at each point."""
        drawn = []
        for rows in self._chunks(t := t[:, None]):
            self.lattice.integrate(
                messages := self._masses(shapes.take(rows), rates[rows], t[rows])
            )
            drawn.append(self.lattice.draw(messages, np.arange(messages.shape[1]), uniforms[rows]))
        return np.vstack(drawn)


@compiled
def _fill_masses(odds: Floats, scales: Floats, masses: Floats) -> None:
    """A cell's mass is the rise across it of F = x/(1 + x), where x is the odds times a scale.

    A row of odds is at the origin's young ends, its old ends, and then each node's edges. The
    root's cells also take the chance of an origin between those ends.
    """
    nodes, _, cells = masses.shape
    for prior in range(scales.size):
        row = prior // scales.shape[1]
        scale = scales[row, prior % scales.shape[1]]
        for node in range(nodes + 1):
            start = 2 * cells + (node - 1) * (cells + 1) if node else 0
            young, old = odds[row, start:], odds[row, start + (1 if node else cells) :]
            out = masses[max(node - 1, 0), prior]
            for i in range(cells):
                low, high = scale * young[i], scale * old[i]
                rise = (high - low) / ((1 + low) * (1 + high))
                out[i] = out[i] * rise if node == 1 else rise


def _fine_enough(ages: NodePosterior) -> Lattice:
    """Cells must be narrower than the spread of the ages, or a faster growth looks no different."""
    lattice = ages.lattice
    spread = max(float(np.std(ages.means)), 0.25)
    wanted = np.median(lattice.high - lattice.low) / (spread / 6)
    most = min(_MOST_CELLS, math.sqrt(_MOST_LINKS / len(ages.means)))
    return replace(lattice, cells=max(lattice.cells, 4 * round(min(wanted, most) / 4)))


def _origin_range(ages: NodePosterior, crown: Floats, stem: Stem, options: FitOptions) -> Floats:
    """For each age of the crown, the ages between which the origin lies; or 0 and 0."""
    crown_age, stem_end = ages.time(crown), ages.time(stem.end(crown, 0.5))
    if options.origin == "stem":
        young = old = stem_end
        possible = np.isfinite(stem_end)
    elif options.origin_known:
        young = old = np.full(len(crown), options.top)
        possible = crown_age <= options.top
    else:
        young, old = crown_age, np.minimum(stem_end, options.top)
        possible = young <= old * (1 + AT_TOP)
    return np.where(possible, [young, np.maximum(old, young * (1 + AT_TOP))], 0)


@quiet
def _grid(prior: _GrowthPrior, shapes: Shape, log_priors: Floats) -> tuple[Floats, Floats, Floats]:
    """Rates, shifts and log posterior masses. The axes are the shapes, the rates and the shifts."""
    ages, crown, tips = prior.ages, prior.times[0], len(prior.times) + 1
    reference = prior.of_mean_ages(shapes)
    blur = float(np.median(ages.deviations) / ages.clock.scale.rate)
    cell = float(np.median(prior.lattice.width) / ages.clock.scale.rate)
    fastest = np.minimum(4 * reference.fastest() + 4 * crown / max(blur, cell), 4 * crown / cell)

    def table(u: Floats, offsets: Floats, wanted: Bools) -> tuple[Floats, Floats, Floats]:
        """At rates sinh(u)/crown, and at shifts so many reaches from the mean ages' best."""
        rates, best = np.sinh(u) / crown, reference.table(np.sinh(u), 1, prior=True)
        log_odds, log_slope = shapes.clock(rates).log_odds_and_slope(prior.middle)
        centre = best.shifts[..., 0] + log_odds - math.log(crown)
        reach = 4 * np.hypot(math.sqrt(3.5 / tips), np.exp(log_slope) * blur)
        t = centre[..., None] + reach[..., None] * offsets
        weights = best.log_prior + np.log(reach * np.cosh(u) * (u[:, 1:2] - u[:, :1]))
        values, by_rate = np.full(t.shape, -np.inf), shapes.take(np.nonzero(wanted)[0])
        values[wanted] = prior.log_chances(by_rate, rates[wanted], t[wanted])
        values += (np.fmax(weights, -np.inf) + log_priors[:, None])[..., None]
        for end in prior.ended:
            values -= log_expit((log_odds - shapes.clock(rates).log_odds(end))[..., None] - t)
        return rates, t, values

    u = even(-math.asinh(3.0), np.arcsinh(np.maximum(fastest, 10)), _RATES)
    for _ in range(12):
        tried, values = u, table(u, np.zeros(1), np.ones(u.shape, bool))[2][..., 0]
        low, high, kept = narrowed(tried, values, _DROP)
        u = even(low, high, _RATES)
        if kept > _RATES // 3:
            break
    # The other shifts are tried only for the shapes and rates that could get a draw.
    expected = np.array([np.interp(*row) for row in zip(u, tried, values, strict=True)])
    return table(u, np.linspace(-1, 1, _SHIFTS), ~(expected < expected.max() - _DROP))


def _likely_shapes(prior: _GrowthPrior, options: FitOptions) -> tuple[Shape, Floats]:
    """With their log priors."""
    shapes, log_priors, scores = options.shapes(
        prior.times, lambda shapes: log_mass(prior.of_mean_ages(shapes))
    )
    best = np.sort(ranked(-scores)[: 1 + _NODES_IN_ALL // len(prior.times)])
    likely = best[scores[best] > scores.max() - _UNLIKELY]
    return shapes.take(likely), log_priors[likely]


def _even_choice(log_masses: Floats, levels: Floats) -> Ints:
    running = np.cumsum(np.exp(log_masses - log_masses.max()))
    return np.asarray(np.searchsorted(running, levels * running[-1]))


def of_counts(donor: DatedDonor, options: FitOptions) -> Versions:
    assert isinstance(donor.dates, CountedDates)
    ages = donor.dates.of(donor)
    stem, lattice = Stem.of(ages, is_clade=donor.clade_ids is not None), _fine_enough(ages)
    if options.origin == "stem" and not stem.bounds:
        raise InputError("origin is 'stem', but the tree has no root edge; give an age instead")
    if options.origin != "stem":
        youngest = ages.time(ages.quantiles(0.005)[0]) if options.top < math.inf else 0.0
        options.about(donor, min(youngest, donor.crown))
    origin = _origin_range(ages, lattice.middles[0], stem, options)
    prior = _GrowthPrior(ages, lattice, origin, np.array(options.ended))
    shapes, log_priors = _likely_shapes(prior, options)
    rates, t, values = _grid(prior, shapes, log_priors)

    for_point, for_clock, for_stem, _ = spread_points(_DRAWS)
    chosen = _even_choice(values.ravel(), for_point)
    shapes = shapes.take(chosen // values[0].size)
    uniforms = np.random.default_rng(0).random((_DRAWS, len(ages.means)))
    drawn = prior.draw(shapes, rates.flat[chosen // _SHIFTS], t.flat[chosen], uniforms)
    scores = normal_scores(_DRAWS)[ranked(ranked(for_clock))]
    moved = ages.with_clock_error(drawn, np.outer(scores, np.ones(len(ages.clock.regions))))
    # A clock that is faster by so much shrinks the shape with the tree.
    scales = np.median(ages.time(drawn) / np.maximum(ages.time(moved), 1e-300), axis=1)

    heights = ages.heights(moved)
    crowns, ends = heights.max(axis=1), ages.time(stem.end(moved[:, 0], for_stem))
    stems = np.maximum(ends - crowns, AT_TOP * crowns)
    if options.origin == "stem":
        tops = crowns + stems
    else:  # No draw is older than a given origin allows.
        heights *= np.minimum(options.top / crowns, 1)[:, None]
        tops = np.minimum(math.inf if options.origin_known else crowns + stems, options.top)
    weights = np.full(_DRAWS, 1 / _DRAWS)
    shapes, tops = shapes.in_units_of(scales), np.atleast_1d(tops)
    return Versions(options, heights, tops, shapes, weights, stems if stem.bounds else None)
