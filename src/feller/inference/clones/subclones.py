"""Which subclones grew faster than their parent.

Real trees are less balanced than the model's, so a clade within a clone can hold too many tips and
yet be no faster than the rest. To take it out would leave the parent only its earliest splits,
which look like instant growth. So it stays in the parent's fit, and is listed only if it was given.
"""

from collections.abc import Collection
from dataclasses import replace
from operator import itemgetter

import numpy as np

from feller.inference.clones.expansion import Expansion
from feller.inference.clones.search import Found, with_subclones
from feller.inference.clones.share_curve import share_curve
from feller.inference.dating.donor import DatedDonor, Dates
from feller.inference.growth.options import FitOptions
from feller.trees.shape import Span

_CREDIBLE = 0.9
"""The chance of being faster that sets a subclone apart, once its size has singled it out. It was
chosen on the published donors, and on simulated donors with one subclone or two."""

_DRAWS = 1000


def _at_mean_dates(donor: DatedDonor, found: Found) -> Expansion:
    exact, certain = replace(donor, dates=Dates(donor.whole)), found._replace(other_spans=())
    return Expansion(exact, certain, FitOptions.of(model="logistic"))


def _chances_of_faster(donor: DatedDonor, parent: Found, subclones: list[Found]) -> list[float]:
    """For each: that it grew faster than the parent did at the time of the subclone's first split.

    A parent that had levelled off by then is outgrown by a slower subclone too. One that has too
    few splits of its own to be fitted leaves nothing to compare with.
    """
    rest = _at_mean_dates(donor, parent._replace(faster=[each.span for each in subclones]))
    if rest.why_not_fitted:
        return [1.0] * len(subclones)
    (visit,) = (
        each for each in rest.sampled(rest.found.faster) if each.age == rest.fitted.then.age
    )
    curve, chances = share_curve(rest.fitted, [visit], _DRAWS, 0), []
    for subclone in (_at_mean_dates(donor, each) for each in subclones):
        if subclone.why_not_fitted:
            chances.append(0.0)
            continue
        then = np.sort(curve.growth_at(subclone.own.crown))
        chances.append(
            float(then.searchsorted(subclone.fitted.posterior.points.growth).mean()) / _DRAWS
        )
    return chances


def set_apart(donor: DatedDonor, clone: Found, named: Collection[Span]) -> Found:
    """The clone with its faster subclones marked, and without those that are no clones."""
    subclones = [set_apart(donor, each, named) for each in clone.subclones]
    faster = list(subclones)
    while faster:
        chance, slowest = min(
            zip(_chances_of_faster(donor, clone, faster), faster, strict=True), key=itemgetter(0)
        )
        if chance >= _CREDIBLE:
            break
        # Its own faster subclones are now to be compared with this clone.
        faster.remove(slowest)
        faster += [
            each for each in with_subclones(slowest.subclones) if each.span in slowest.faster
        ]
        if slowest in subclones and not (
            slowest.span in named or slowest.is_given or clone.is_given
        ):
            subclones.remove(slowest)
            subclones += slowest.subclones
    return clone._replace(subclones=subclones, faster=[each.span for each in faster])
