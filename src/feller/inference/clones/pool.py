"""A donor's one pool, and each clone's share of it through life.

A younger clone displaces all older cells alike, so it leaves the ratios between them as they were.
The clones are therefore peeled off, youngest first. Clone k is fitted at its share ℓ_k of what the
younger ones leave, and its own cells are then ℓ_k ∏ (1 − ℓ_j) of the pool, over the younger j. Its
share is that and its subclones'. So shares add up to at most 1, and a clone can rise and then fall.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from feller.inference.clones.expansion import Expansion
from feller.inference.clones.search import Found, with_subclones
from feller.inference.clones.share_curve import ShareCurve, share_curve
from feller.inference.dating.donor import DatedDonor
from feller.inference.estimates import Estimate
from feller.inference.growth.options import FitOptions
from feller.inference.growth.shapes import LEVELLED
from feller.numerics.arrays import Floats, Real, logit, quiet
from feller.trees.shape import Span

_DRAWS, _IN_THE_TAILS, _MOST_DRAWS = 1000, 50, 20_000
"""Of the curves: at least so many in all and outside a band, but for a level very near 1."""

_STEPS = 150
"""The most ages in the table of shares, besides those of the visits."""

_ONE_CELL = 1e-7
"""The share at which a clone is taken to begin, between two of those ages."""


class SharedPool:
    """Clones go by their spans. One that cannot be fitted is left among the cells around it."""

    def __init__(self, donor: DatedDonor, outermost: list[Found], options: FitOptions) -> None:
        self._donor, self.level = donor, options.level
        self.expansions = {e.span: Expansion(donor, e, options) for e in with_subclones(outermost)}
        fitted = [span for span, each in self.expansions.items() if not each.why_not_fitted]
        middles = {span: float(np.median(self.expansions[span].own.heights)) for span in fitted}
        # A clone is no younger than its subclones.
        ages = {span: max(middles[each] for each in fitted if span.holds(each)) for span in fitted}
        self._youngest_first = sorted(fitted, key=lambda span: (round(ages[span], 9), span.size))
        self._parent: dict[Span, Span | None] = {}
        for index, span in enumerate(self._youngest_first):
            younger, older = self._youngest_first[:index], self._youngest_first[index + 1 :]
            self._parent[span] = next((each for each in older if each.holds(span)), None)
            self.expansions[span] = Expansion(
                donor, self.expansions[span].found, options, tuple(younger)
            )

    @cached_property
    def _curves(self) -> dict[Span, ShareCurve]:
        """Of ℓ, youngest first."""
        count = min(max(_DRAWS, round(_IN_THE_TAILS / (1 - self.level))), _MOST_DRAWS)
        curves: dict[Span, ShareCurve] = {}
        ages = [visit.age for visit in self._donor.visits]
        for seed, span in enumerate(self._youngest_first):
            expansion = self.expansions[span]
            sampled = expansion.sampled([each for each in curves if self._parent[each] == span])
            visits = [each for each in sampled if each.age in ages]
            curves[span] = share_curve(expansion.fitted, visits, count, seed)
        return curves

    def bands(self, heights: Floats) -> Iterator[tuple[Span, Floats]]:
        """For each clone, rows for the value and the two ends of its share at these heights.

        The values are peeled from the median curves, so that they add up as every draw does.
        """
        left: Real = 1.0
        in_subclones: defaultdict[Span | None, Real] = defaultdict(float)
        for span, curve in self._curves.items():
            draws = curve.at(heights)
            middle = np.sort(draws)[:, draws.shape[1] // 2]
            of_left = np.column_stack([middle, draws])
            shares, left = left * of_left + in_subclones.pop(span, 0.0), left * (1 - of_left)
            in_subclones[self._parent[span]] += shares
            tail = int((1 - self.level) / 2 * draws.shape[1])
            value, (low, high) = shares[:, 0], np.sort(shares[:, 1:])[:, [tail, -1 - tail]].T
            yield span, np.array([value, np.minimum(low, value), np.maximum(high, value)])

    @cached_property
    def heights(self) -> Floats:
        """From the top of the tree to the last visit: the visits, and round ages between."""
        top, last = self._donor.top, self._donor.age or 0.0
        power = 10.0 ** math.floor(math.log10(top / _STEPS))
        step = next(each * power for each in (1, 2, 5, 10) if top / (each * power) <= _STEPS)
        ages = step * np.arange(math.ceil((last - top) / step), last / step)
        visits = np.array([visit.height for visit in self._donor.visits])
        between = last - ages[np.abs(last - ages - visits[:, None]).min(axis=0) > step / 100]
        return np.sort(np.append(between, visits))[::-1]

    @cached_property
    def table(self) -> dict[Span, Floats]:
        """The bands at those heights."""
        return dict(self.bands(self.heights))

    def height_of(self, span: Span, share: float) -> Estimate:
        """When the value, and each end of the band, first reached a share; −inf if it never did."""
        wanted, heights = logit(share), []
        for odds in logit(np.maximum(self.table[span], min(_ONE_CELL, share / 2))):
            after = int((odds >= wanted).argmax())
            either_side = slice(max(after - 1, 0), after + 1)
            crossing = np.interp(wanted, odds[either_side], self.heights[either_side])
            heights.append(float(crossing) if odds[after] >= wanted else -math.inf)
        return Estimate(*heights)

    @quiet
    def levelled_off(self, span: Span) -> float:
        """The chance that it had lost most of its growth: to its own size, or to younger rivals."""
        own, lost = self._curves[span], 0.0
        for other in self._youngest_first[: self._youngest_first.index(span)]:
            if not span.holds(other):
                rival, last = self._curves[other], self._curves[other].shares[-1]
                lost = lost + rival.growth * last * np.fmin((1 - rival.fullest) / (1 - last), 1)
        return float(np.mean(own.fullest + lost / own.growth > LEVELLED))
