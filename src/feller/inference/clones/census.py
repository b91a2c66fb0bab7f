"""How many of the tips of each visit, or of each group within it, a clone holds."""

from collections import Counter
from collections.abc import Iterable
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from feller.errors import InputError
from feller.inference.dating.donor import DatedDonor
from feller.inference.estimates import Estimate
from feller.inference.growth.shapes import Share
from feller.spelling import flag

NO_GROUP = "no group"

_MOST_GROUPS = 30


class Sampled(NamedTuple):
    """A clone at one visit."""

    age: float | None
    height: float
    share: Share
    group: str | None = None
    """None stands for all the groups together."""

    def estimate(self, level: float) -> Estimate:
        z = NormalDist().inv_cdf((1 + level) / 2)
        return Estimate(*self.share.at(np.array([0, -z, z])).tolist())


class Census:
    """Shares are of all the donor's tips, even if only a clade of them was searched."""

    def __init__(self, donor: DatedDonor, groups: dict[str, tuple[str, ...]] | None) -> None:
        everyone = donor if donor.clade_ids is None else DatedDonor.of(donor.dates)
        labels, self._visits = list(everyone.labels), donor.visits
        self._age_of = dict(zip(labels, everyone.tip_ages, strict=True))
        groups = groups if groups and any(groups[tip] for tip in labels) else None
        self._group_of = {tip: _group(tip, groups[tip]) for tip in labels} if groups else {}
        self._totals = self._counted(labels)
        if (count := len(set(self._group_of.values()))) > _MOST_GROUPS:
            raise InputError(
                f"the column of {flag('group')} has {count} different values, and shares are given "
                f"for at most {_MOST_GROUPS} groups; name a column such as the type of cell"
            )

    def _counted(self, tips: Iterable[str]) -> Counter[tuple[float | None, str | None]]:
        return Counter(
            (self._age_of[tip], group) for tip in tips for group in {None, self._group_of.get(tip)}
        )

    def of(self, tips: Iterable[str]) -> list[Sampled]:
        """For each visit: all its tips, and then each group that it has."""
        inside, groups = self._counted(tips), [None, *sorted(set(self._group_of.values()))]
        return [
            Sampled(age, height, Share(inside[age, group], total), group)
            for age, height in self._visits
            for group in groups
            if (total := self._totals[age, group])
        ]


def _group(tip: str, values: tuple[str, ...]) -> str:
    if values[1:]:
        raise InputError(
            f"the tip {tip!r} is in the groups {values[0]!r} and {values[1]!r}; put it in only one"
        )
    return values[0] if values else NO_GROUP
