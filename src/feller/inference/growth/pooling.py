"""One posterior from many trees that are versions of one, as from an MCMC run."""

from collections import Counter
from collections.abc import Iterable
from itertools import chain

import numpy as np

from feller.errors import InputError
from feller.inference.dating.donor import DatedDonor
from feller.inference.growth.choosing import Fitted
from feller.inference.growth.grid import Points, mixed
from feller.inference.growth.posterior import FittedTree, Posterior

_MEMBERS = 32
"""The most trees that are kept for the test of goodness."""

_WHOLE, _THINNING = 64, 9
"""Past this many trees, only one in this many of each tree's points is kept."""


def require_same_tips(one: DatedDonor, other: DatedDonor) -> None:
    names = [Counter(each.labels) for each in (one, other)]
    if odd := list((names[0] - names[1]) + (names[1] - names[0])):
        raise InputError(
            f"pool is for trees of the same tips, but only some of these have {odd[0]!r}; "
            "pool each donor and sampling age by itself, or fit them without pool"
        )


def _thinned(points: Points, index: int) -> Points:
    return Points._make(each[index % _THINNING :: _THINNING].copy() for each in points)


def pool(each: Iterable[Fitted]) -> Fitted | None:
    """The equal mixture of the trees' posteriors, or None if there are no trees."""
    rest = iter(each)
    if (first := next(rest, None)) is None:
        return None
    growths, crowns, stride = [], [], 1
    points: list[Points] = []
    members: list[FittedTree] = []
    for index, one in enumerate(chain([first], rest)):
        require_same_tips(first.given, one.given)
        if one.then.age != first.then.age and (one.delay or first.delay):
            raise InputError(
                "these trees would be fitted at different visits; pool one visit's tips"
            )
        growths.append(one.posterior.growth)
        crowns.append(one.posterior.crown)
        if index == _WHOLE:
            points = list(map(_thinned, points, range(index)))
        points.append(
            one.posterior.points if index < _WHOLE else _thinned(one.posterior.points, index)
        )
        if index % stride == 0:
            members.append(one.posterior.members[0])
        if len(members) > _MEMBERS:
            members, stride = members[::2], stride * 2
    trees = len(growths)
    growth = mixed(growths, np.full(trees, 1 / trees))
    joined = Points(*map(np.concatenate, zip(*points, strict=True)))
    options, crown = first.posterior.options, float(np.median(crowns))
    return first._replace(posterior=Posterior(options, crown, growth, joined, members, trees=trees))
