"""A clone as it is fitted: without its faster subclones, and at its share of what is left to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from feller.errors import InputError
from feller.inference.clones.candidates import FITTABLE
from feller.inference.clones.census import Sampled
from feller.inference.clones.search import Found, ids_in
from feller.inference.dating.donor import DatedDonor
from feller.inference.growth.choosing import Fitted, fitted, for_growth, require_a_rate
from feller.inference.growth.options import FitOptions
from feller.inference.growth.shapes import Share
from feller.numerics.arrays import Bools
from feller.trees.shape import Span


@dataclass(frozen=True, eq=False)
class Expansion:
    donor: DatedDonor
    found: Found
    options: FitOptions
    displaced: tuple[Span, ...] = ()
    """The younger clones, whose tips it has no share of. Its own subclones are among them."""

    def _own(self, span: Span) -> DatedDonor:
        return self.donor.clade(span).without(ids_in(self.donor, self.found.faster))

    @cached_property
    def own(self) -> DatedDonor:
        """Its tree, with one lineage in place of each faster subclone."""
        return self._own(self.found.span)

    @cached_property
    def why_not_fitted(self) -> str | None:
        if self.own.tips < FITTABLE:
            return "nearly all its tips are in its subclones, so too few splits are its own"
        if np.median(self.own.heights) >= self.own.embryo_end:
            return (
                "most of its own splits came before birth, and show the embryo's growth and not a "
                "driver's; check that the driver is on the right branch"
            )
        try:
            require_a_rate(for_growth(self.own))
        except InputError as error:
            return str(error)
        return None

    def _tips_in(self, spans: list[Span]) -> Bools:
        """Among all the donor's, since later visits tell of a clone that was found in one."""
        tips = np.zeros(self.donor.whole.tips, dtype=bool)
        for span in spans:
            tips[self.donor.clade(span).clade_ids] = True
        return tips

    def sampled(self, subclones: Sequence[Span]) -> list[Sampled]:
        """At each visit, its tips outside these subclones among those that are left to it.

        A subclone was founded by one of its cells, which counts as one more tip of both kinds.
        """
        whole = DatedDonor.of(self.donor.dates)
        of_subclones = [self._tips_in([span]) for span in subclones]
        own = self._tips_in([self.found.span]) & ~np.any(of_subclones, axis=0)
        left, each = own | ~self._tips_in([*self.displaced, self.found.span]), []
        for age, height in whole.visits:
            sampled = whole.tip_heights == height
            founders = sum(bool(tips[sampled].any()) for tips in of_subclones)
            share = Share(
                int(own[sampled].sum()) + founders, max(int(left[sampled].sum()) + founders, 1)
            )
            each.append(Sampled(age, height - self.donor.height, share))
        return each

    @cached_property
    def fitted(self) -> Fitted:
        """There must be no reason why not."""
        then = for_growth(self.own)
        since = [
            each
            for each in self.sampled(self.found.faster)
            if each.height + self.donor.height <= then.height + 1e-9
        ]
        ends = (self.donor.clade(span).whole_crown - then.height for span in self.found.faster)
        options = replace(
            self.options,
            share=Share.of_visits([each.share[:2] for each in since]),
            ended=tuple(end for end in ends if end > 0),
        )
        others = [(self._own(span), chance) for span, chance in self.found.other_spans]
        return fitted(self.own, options, others)
