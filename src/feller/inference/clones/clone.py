"""One clone: its fit, its shares through life, and its records."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from feller import checks
from feller.errors import InputError
from feller.inference import notes
from feller.inference.clones.census import Sampled
from feller.inference.clones.pool import SharedPool
from feller.inference.estimates import Band, Estimate, columns
from feller.inference.growth.result import Fit, fits_poorly, origin_columns, summarise
from feller.inference.notes import Note
from feller.numerics.arrays import Floats, plain
from feller.trees.labels import Labels
from feller.trees.shape import Span

_FROM_THE_FIT = ("growth", "doubling_time", "origin", "onset")

_FIRST_SEEN = 0.01
"""The share at which a clone could first be found in blood by sequencing."""

KEYS = (
    *("age", "clone", "clade", "parent", "tips", *columns("share", None), "p_value"),
    *(key for name in _FROM_THE_FIT for key in columns(name, None)),
    *("goodness", "fitted_tips", "level", "warnings", *columns("clock_factor", None)),
    *("model", "levelled_off", *columns("age_at_1_percent", None)),
    *("found", "driver", "group"),
)
"""Those of a clone's record."""

SHARE_KEYS = (
    *("clone", "parent", "age", "before_sampling"),
    *(*columns("share", None), "sampled_share", "level"),
)

_WHY_POOR = "The clone's growth may have changed, or it may hold a subclone too small to find."


@dataclass(frozen=True, eq=False, repr=False)
class Clone:
    """A clade that outgrew its neighbours, or one that was given by a driver or a label.

    Its shares are of the cells that the tips were drawn from, such as the stem cells that grow
    into colonies. Blood may hold more or less of it.

    Attributes:
        name: A, B, … by size, and A.1 for a subclone; or its driver, or its label.
        labels: All its tips, those of its subclones and of every visit included.
        clade: Two tips whose common ancestor is the clone's, as `clade` takes them.
        parent: The clone that it arose in, or None.
        share: The share of the last visit's tips that it holds. The interval is for its share of
            the pool of cells that they were drawn from.
        p_value: The chance that any clade would stand out this much, if it and its neighbours all
            grew alike. It is corrected for the number of clades that were tested.
        found: Whether the test singles it out. If not, it is listed because it was given.
        driver: The drivers on its stem, or else the label that most of its tips have; or None.
    """

    name: str
    labels: Labels
    clade: str
    parent: "Clone | None"
    share: Estimate
    p_value: float
    found: bool = field(kw_only=True, default=True)
    driver: str | None = field(kw_only=True, default=None)
    _pool: SharedPool = field(kw_only=True)
    _span: Span = field(kw_only=True)
    _census: list[Sampled] = field(kw_only=True)
    """Its tips at each visit: among them all, and in each group."""

    @property
    def tips(self) -> int:
        """The number of its tips."""
        return len(self.labels)

    @property
    def _why_not_fitted(self) -> str | None:
        return self._pool.expansions[self._span].why_not_fitted

    @cached_property
    def fit(self) -> Fit | None:
        """The fit of its growth and origin, in which each faster subclone counts as one lineage.

        It is None if the clone could not be fitted, and `notes` then says why.
        """
        return None if self._why_not_fitted else summarise(self._pool.expansions[self._span].fitted)

    def _last_age(self) -> float:
        """For a question about its share through life."""
        if (age := self._census[-1].age) is None:
            raise InputError("the donor's age is not known; give age or samples when you read it")
        if self._why_not_fitted:
            raise InputError(f"clone {self.name} could not be fitted: {self._why_not_fitted}")
        return age

    @property
    def levelled_off(self) -> float | None:
        """The chance that by the last visit it had lost 80% of its growth.

        It loses that as it nears the size at which it levels off, and to younger clones that
        overtake it. It is None unless the clone was fitted as logistic.
        """
        is_logistic = self.fit and self.fit.model == "logistic"
        return self._pool.levelled_off(self._span) if is_logistic else None

    def share_at(self, ages: ArrayLike) -> Band:
        """Its share of the pool at these ages of the donor: a value, a low and a high array.

        Subclones are included. The ages count from birth, and run up to the last visit.
        """
        at, last = checks.array("ages", ages), self._last_age()
        if (later := at > last + 1e-9 * abs(last)).any():
            raise InputError(
                f"age {at[later][0]:g} is after the last visit, at {last:g}, and the tree says "
                "nothing of what came then; ask for earlier ages"
            )
        bands = self._pool.bands(np.maximum(last - at.ravel(), 0))
        rows = next(band for span, band in bands if span == self._span)
        return Band(*(plain(row.reshape(at.shape)) for row in rows))

    def age_at(self, share: float) -> Estimate:
        """The donor's age when it first had this share of the pool; inf if it has not yet."""
        share, last = checks.share("share", share, whole=False), self._last_age()
        value, high, low = (last - each for each in self._pool.height_of(self._span, share))
        return Estimate(value, low, high)

    @property
    def notes(self) -> list[Note]:
        """What is doubtful in its fit, as (tag, meaning, detail)."""
        is_ladder = self._pool.expansions[self._span].found.is_ladder
        said = [notes.LADDER()] if is_ladder else [] if self.found else [notes.GIVEN()]
        if not self.fit:
            return [*said, notes.NO_FIT(f"It seems that {self._why_not_fitted}.")]
        if fits_poorly(self.fit):
            said.append(notes.POOR_FIT(_WHY_POOR))
        unwanted = (notes.POOR_FIT.tag, notes.NO_SIZE.tag)  # A clone's record has no size.
        return said + [
            n for n in self.fit.notes if not notes.is_of_donor(n) and n.tag not in unwanted
        ]

    def to_dict(self) -> dict[str, Any]:
        """A flat record of its last visit, keyed as the columns of `feller clones` are."""
        return overall_records(self)[-1]

    def to_records(self) -> list[dict[str, Any]]:
        """A record for each visit; with `group`, for each visit and group of tips.

        They differ in `age`, which is the donor's at that visit, and in `group`, `tips`, `share`
        and `origin`.
        """
        return [dict(each) for each in self._records if each["group"]] or overall_records(self)

    @cached_property
    def _records(self) -> list[dict[str, Any]]:
        level, fit = self._pool.level, self.fit
        record: dict[str, Any] = dict.fromkeys(KEYS) | {"clone": self.name, "clade": self.clade}
        record |= {"parent": self.parent and self.parent.name, "p_value": self.p_value}
        record |= {"level": level, "warnings": " ".join(map(str, self.notes))}
        record |= {"found": self.found, "driver": self.driver}
        if fit:
            for name in (*_FROM_THE_FIT, "clock_factor"):
                record |= columns(name, getattr(fit, name))
            record |= {"goodness": fit.goodness, "fitted_tips": fit.tips, "model": fit.model}
            record |= {"levelled_off": self.levelled_off}
            record |= columns("age_at_1_percent", fit.onset and self.age_at(_FIRST_SEEN))
        return [
            record
            | {"age": visit.age, "group": visit.group, "tips": visit.share.inside}
            | columns("share", visit.estimate(level))
            | (origin_columns(fit, visit.age) if fit else {})
            for visit in self._census
        ]

    def __repr__(self) -> str:
        return f"<Clone {self.name}: {self.tips} tips>"


def overall_records(clone: Clone) -> list[dict[str, Any]]:
    """One for each visit, over all its groups of tips."""
    return [dict(each) for each in clone._records if not each["group"]]


def share_records(clone: Clone) -> Iterator[dict[str, Any]]:
    """Earliest first. One that could not be fitted has only its sampled shares."""
    sampled = {each.height: each for each in clone._census if each.group is None}
    last = clone._census[-1].age
    heights, bands = share_table(clone) if clone.fit else (np.array(list(sampled)), None)
    for index, height in enumerate(heights.tolist()):
        visit = sampled.get(height)
        yield {
            "clone": clone.name,
            "parent": clone.parent and clone.parent.name,
            "age": None if last is None else round(last - height, 9),
            "before_sampling": float(f"{height:.12g}"),
            **columns("share", None if bands is None else Estimate(*bands[:, index].tolist())),
            "sampled_share": visit and visit.share.inside / visit.share.total,
            "level": clone._pool.level,
        }


def share_table(clone: Clone) -> tuple[Floats, Floats]:
    """Times before the last visit, earliest first; and rows for the value and the ends of a fitted
    clone's share at each."""
    return clone._pool.heights, clone._pool.table[clone._span]
