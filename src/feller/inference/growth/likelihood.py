"""The exact likelihood of a shape of growth, with ages in units of the crown age.

At a growth rate r, put y = −log z(τ), by the shape's clock. Under every scheme the y are
logistic but for a shift s = log a, or for a known population close to it. So a case has only to
say how it transforms the ages, and which columns it hands to `location.tabulate`:

    class             z is measured from   extra columns
    BoundedOrigin     no top               the crown and any bound: the origin lies between
    KnownOrigin       no top               none: the origin is one more height
    UnknownFraction   the top              the crown, unless the top is the origin
    KnownFraction     the top              the same
    KnownPopulation   the top              the same, and then a contour integral

With no top, z is 1/W, and the likelihood continues smoothly to r < 0.

One likelihood holds many versions of a tree: draws of its dates, or shapes of its growth. Every
array has a row for each version, or one row for them all. Rates have a row for each, along which
the rate varies, and the nodes lie along one more axis.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from feller.inference.growth import location
from feller.inference.growth.shapes import CONSTANT, Shape
from feller.laws.frame import Frame
from feller.laws.scheme import Scheme
from feller.models.constant_clock import mean_share
from feller.numerics.arrays import Floats, Ints, Real, by_row, quiet, rows_of
from feller.numerics.binning import grouped

_CELLS = 2**15
"""How many (rate, height) pairs are worked on at a time, so that they stay in the cache."""

_ALL_APART = 500

RESOLUTION = 1e-12
"""Ages closer than this to the present or to the top are moved that far from it."""


def weighted(times: Floats) -> tuple[Floats, Floats]:
    """Rows of node ages, oldest first, in units of the first; and how many each stands for.

    The likelihood is smooth in the ages, so in a large tree neighbours are taken together. The
    groups narrow as the tree grows, and move no estimate by a tenth of its standard error.
    """
    times, nodes = np.maximum(times / times[:, :1], RESOLUTION), times.shape[1]
    if nodes <= _ALL_APART:
        return times, np.ones(nodes)
    groups = round(20 * nodes**0.25)
    gaps = nodes - times[0, ::-1].searchsorted(np.linspace(times[0, -1], 1, groups // 4))
    return grouped(times, groups, gaps)


class Heights(NamedTuple):
    """The ages that count as heights, and for each rate their y and log dy/dτ."""

    ages: Floats
    counts: Floats
    y: Floats
    log_slopes: Floats
    bound: Floats | None = None
    """The y of an upper bound on the origin, if z is not measured from there."""


class Table(NamedTuple):
    """The log likelihood on a grid of shifts, for each version and rate."""

    shifts: Floats
    values: Floats
    log_prior: Floats


@dataclass(frozen=True)
class Likelihood(ABC):
    times: Floats
    """Oldest first."""
    counts: Floats
    """How many nodes each of the times stands for."""
    top: Floats
    """The origin, or its upper bound."""
    free_origin: bool
    """Whether the origin is one more draw, above the crown, and not fixed at the top."""
    shape: Shape = field(default=CONSTANT, kw_only=True)
    ended: Floats = field(default_factory=lambda: np.empty((1, 0)), kw_only=True)
    """The ages at which lineages left the clone, each to found a subclone."""

    @abstractmethod
    def heights(self, rates: Floats) -> Heights:
        """The tree as each rate sees it."""

    @abstractmethod
    def lowest(self, rates: Floats) -> Real:
        """The least shift that each rate allows."""

    @abstractmethod
    def log_b(self, rates: Real, shifts: Real) -> Real:
        """The log of b, which is the birth rate times the share sampled."""

    @abstractmethod
    def _scheme(self, rate: float, shift: float) -> Scheme:
        """How the heights are drawn at one point of the conditional likelihood."""

    @cached_property
    def tips(self) -> int:
        return int(self.counts.sum()) + 1

    @property
    def versions(self) -> int:
        return max(len(self.times), len(self.top), len(self.shape))

    @property
    def has_top(self) -> bool:
        return bool(self.top[0] < np.inf)

    def take(self, rows: Ints | slice) -> Self:
        times, top, ended = (rows_of(each, rows) for each in (self.times, self.top, self.ended))
        return replace(self, times=times, top=top, ended=ended, shape=self.shape.take(rows))

    def conditional(self) -> "Likelihood":
        """The likelihood given b and the number of tips, as a `Genealogy` has it."""
        return self

    def rough(self) -> "Likelihood":
        """A likelihood that is cheaper and a little more spread out, if there is one."""
        return self

    def with_tips(self, tips: int) -> Self:
        """The same case for a smaller sample, to simulate from."""
        return replace(self, times=np.ones((1, tips - 1)), counts=np.ones(tips - 1))

    def frame(self, rate: float, shift: float) -> Frame:
        """The exact law at one point of the conditional likelihood of one version."""
        fixed = int(not self.free_origin)
        return Frame(self.shape.clock(rate), self._scheme(rate, shift), self.top.item(), fixed)

    def fastest(self) -> Floats:
        """For each version, a rate beyond which the likelihood is negligible."""
        middle = self.counts.cumsum().searchsorted((self.tips - 1) // 2, "right")
        spread = np.abs(self.times - self.times[:, middle, None]) @ self.counts
        early = self.shape.early_spread(self.times, self.counts)  # Late splits rule out no rate.
        rates: Floats = (2 * self.tips + 40) / np.where(early > 0, early, spread)
        return np.broadcast_to(rates, self.versions)

    def steepest_decline(self) -> Floats:
        """The same below 0."""
        return np.broadcast_to(-30 / self.times[:, 1], self.versions)

    def log_floor(self, rates: Real) -> Real:
        """log 1/W(top)."""
        return -self.shape.clock(rates).log_odds(by_row(self.top, rates))

    @quiet
    def table(self, rates: Floats, count: int, *, prior: bool = False) -> Table:
        """The log likelihood, up to a constant, at `count` shifts; at the best, if that is 1.

        With `prior` it has the fiducial one, and otherwise 1/(1 + r)², which is much like it.
        """
        step = max(1, _CELLS // (len(self.counts) * rates.shape[1]))
        if len(rates) > step:
            chunks = (slice(start, start + step) for start in range(0, len(rates), step))
            parts = [self.take(rows).table(rates[rows], count, prior=prior) for rows in chunks]
            return Table(*map(np.concatenate, zip(*parts, strict=True)))
        heights = self.heights(rates)
        log_prior = self._log_prior(rates, heights) if prior else -2 * np.log1p(np.abs(rates))
        return Table(*self._tabulate(rates, heights, count), log_prior)

    def profile(self, rates: Floats) -> tuple[Floats, Floats]:
        """The best shift at each rate, and the log likelihood there."""
        best = self.table(rates, 1)
        return best.shifts[..., 0], best.values[..., 0]

    def _tabulate(self, rates: Floats, heights: Heights, count: int) -> tuple[Floats, Floats]:
        _, counts, y, log_slopes, _ = heights
        extra, more_slope, constant = self._extra_columns(heights)
        columns, weights = [y, extra], [2 * counts, np.ones(extra.shape[-1])]
        if ended := self.ended.shape[1]:
            # Such a lineage's height is known to be older than its end, which divides by 1 − F.
            columns.append(self.shape.clock(rates[..., None]).log_odds(self.ended[:, None]))
            weights.append(np.full(ended, -1.0))
        slope = counts.sum() + more_slope
        shifts, values = location.tabulate(
            np.concatenate(columns, axis=-1),
            np.concatenate(weights),
            slope,
            self.lowest(rates),
            count,
        )
        return shifts, values + ((y + log_slopes) @ counts + constant)[..., None]

    def _extra_columns(self, heights: Heights) -> tuple[Floats, int, Real]:
        """Those that count once, what they add to the slope, and a term that no shift changes."""
        return heights.y[..., : int(self.free_origin)], 0, 0.0

    def _pull(self, rates: Floats, ages: Floats) -> Real:
        """dy/dr, up to a term that all ages share."""
        return ages * mean_share(rates * ages)

    def _log_prior(self, rates: Floats, heights: Heights) -> Real:
        """The generalised fiducial weight (Hannig et al. 2016) of (r, s).

        It is √det(JᵀJ), where row j of J is how age j must move with r and s to keep its y + s.
        Every shape takes that of constant growth, so that their evidence can be compared.
        """
        if self.shape is not CONSTANT:
            heights = replace(self, shape=CONSTANT).heights(rates)
        pull = self._pull(rates[..., None], heights.ages)
        least = heights.log_slopes.min(axis=-1, keepdims=True)
        weights = np.exp(2 * (least - heights.log_slopes)) * heights.counts
        total = weights.sum(axis=-1, keepdims=True)
        pull -= (weights * pull).sum(axis=-1, keepdims=True) / total
        spread = (weights * pull * pull).sum(axis=-1)
        return 0.5 * np.log(total[..., 0] * spread) - 2 * least[..., 0]

    def has_mirror(self, rates: Real, shifts: Real) -> Real:
        """Corollary 1: a decline gives the same law where γ = r/b is below 1."""
        return np.log(rates) < self.log_b(rates, shifts)

    def origins(self, rates: Floats, shifts: Floats, u: Floats) -> Floats:
        """The origin at quantiles u: one more height, given that it is older than the crown."""
        top = by_row(self.top, rates)
        if not self.free_origin:
            return np.broadcast_to(top, rates.shape)
        clock = self.shape.clock(rates)
        log_crown = clock.log_z(1.0, top - 1)
        log_z = log_crown + np.log(u / (1 + (1 - u) * np.exp(log_crown - shifts)))
        origins: Floats = np.clip(clock.ages(top, log_z, np.ones(rates.shape)), 1, top)
        return origins
