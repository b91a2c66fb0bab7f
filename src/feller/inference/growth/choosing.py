"""From a dated donor and the user's options to the tree that is fitted, and its posterior."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from feller.errors import InputError
from feller.inference.dating.donor import DatedDonor
from feller.inference.growth.from_counts import of_counts
from feller.inference.growth.options import FitOptions
from feller.inference.growth.posterior import Posterior, posterior_of
from feller.inference.growth.shapes import Share
from feller.inference.growth.versions import of_exact_dates
from feller.trees.shape import is_star

_SEVERAL = 5
"""Lineages. With fewer, the later visits' splits are worth more than the risk of a therapy."""


class Fitted(NamedTuple):
    given: DatedDonor
    """It counts back from the last visit of its own tips."""
    then: DatedDonor
    """As it stood at the visit at which it was fitted. The posterior counts back from there."""
    posterior: Posterior

    @property
    def delay(self) -> float:
        return self.then.height - self.given.height


def for_growth(donor: DatedDonor) -> DatedDonor:
    """The tree as it stood at the earliest visit at which it had several lineages.

    A clone's splits come long before it is large enough to be sampled, so at its first visit the
    tips of later ones are lineages already. Nothing after that, such as therapy, bends the fit.
    """
    each = donor.as_of_each_visit()
    enough = min(max(one.tips for one in each), _SEVERAL)
    return next(one for one in each if one.tips >= enough)


def _share_of(clade: DatedDonor) -> Share:
    """From the tips of its visit, and of the donor's later ones."""
    heights = clade.whole.tip_heights
    visits = [heights == each for each in np.unique(heights[heights <= clade.height])[::-1]]
    return Share.of_visits([(int(each[clade.clade_ids].sum()), int(each.sum())) for each in visits])


def require_a_rate(donor: DatedDonor) -> None:
    if donor.tips < 3:
        raise InputError(
            f"a fit needs 3 tips or more, but the tree has {donor.tips}; sample more, or for a "
            "clade name tips from both sides of its root"
        )
    if reason := donor.dates.why_a_star(donor):
        raise InputError(
            f"this is a star tree: {reason}, so growth was faster than the tree can resolve; a "
            "rate needs at least two different node ages"
        )


def fitted(
    donor: DatedDonor, options: FitOptions, others: Sequence[tuple[DatedDonor, float]] = ()
) -> Fitted:
    """`others` are the clades that a clone may be instead, each with its chance."""
    given = donor.counting_from(donor.visits[-1])
    then, is_clade = for_growth(given), donor.clade_ids is not None
    options = options.settled(is_clone=is_clade)
    if given.visits[1:]:
        options = options.earlier_by(then.height - given.height)
    require_a_rate(then)
    if is_clade and options.share is None:
        options = replace(options, share=_share_of(then))
    if then.has_exact_dates:
        versions = of_exact_dates(then.heights, options.with_stem(then).about(then, then.crown))
    else:
        versions = of_counts(then, options)
    moved = []
    for other, chance in others:
        visits = [each for each in other.timeline.visits if each.age == then.age]
        if (other.tip_heights <= visits[0].height).sum() < 3:
            continue
        if (clade := other.as_of(visits[0])).tips >= 3 and not is_star(clade.heights):
            moved.append((versions.moved(then, clade, chance), chance))
    return Fitted(given, then, posterior_of(versions, moved))
