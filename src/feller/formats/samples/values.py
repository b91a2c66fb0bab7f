"""The ages, sensitivities and labels that a sample sheet gives the tips of one tree."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from feller.errors import InputError, warn
from feller.formats.lab.columns import Columns
from feller.formats.lab.meanings import (
    AGE,
    BIRTH,
    DATE,
    IN_A_YEAR,
    SENSITIVITY,
    in_words,
    naming,
    unit_of,
    years_in_one,
)
from feller.formats.lab.table import Table
from feller.formats.plumbing.stored_tree import located
from feller.formats.samples import dates
from feller.formats.tables.spreadsheet_text import EMPTY, number_or_nan
from feller.numerics.arrays import Bools, Floats, Ints
from feller.spelling import flag
from feller.trees.early import Early
from feller.trees.facts import SheetLabels

_OVERSHOOT = 1.2
"""A sensitivity is an estimate, so one a little over 1 is taken as 1."""

_ROUNDED = 0.05
"""Two figures for one thing may differ by this share, and two ages by a year at most."""

_SHORTEST_GESTATION, _GESTATIONS = 12 / IN_A_YEAR["day"], 200
"""No mammal is born in under 12 days, or lives 200 times as long as that took."""


def are_alike(values: Floats, others: Floats | float) -> Bools:
    alike: Bools = np.abs(values - others) <= np.minimum(1, _ROUNDED * np.abs(others))
    return alike


def _differ_by_rounding(values: Floats, others: Floats) -> Bools:
    """As 60 does from 60.7, or 0.85 from 0.8512."""
    is_whole, apart = (values % 1 == 0) != (others % 1 == 0), np.abs(values - others)
    return np.where(is_whole, are_alike(values, others), apart <= _ROUNDED / 10 * np.abs(others))


@dataclass(frozen=True)
class Samples:
    """What a sheet says of some tips, in their order."""

    table: Table
    tips: Sequence[str]
    bounds: Ints
    """Tip i has the rows from bounds[i] up to bounds[i + 1]."""

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def columns(self) -> Columns:
        return self.table.columns

    def _one_each(self, values: Floats, column: int) -> Floats:
        """A tip that is listed again may leave a cell empty there, but not give another value."""
        low, high = (each.reduceat(values, self.bounds[:-1]) for each in (np.fmin, np.fmax))
        if (differs := low < high).any():
            tip = int(differs.argmax())
            raise InputError(
                f"{self.name} has {np.diff(self.bounds)[tip]} rows for the tip {self.tips[tip]!r}, "
                f"and in {self.columns.names[column]!r} they have "
                f"{' and '.join(self.texts(column)[tip][:2])}; keep one. If they are of different "
                "donors, give each tree file's name in a column named donor"
            )
        return np.asarray(low)

    def any_numbers(self, column: int) -> Floats:
        """The numbers of a column that was not taken, which may hold anything."""
        values = np.array(list(map(number_or_nan, self.table.texts(column))))
        return np.asarray(np.fmin.reduceat(values, self.bounds[:-1]))

    def _values(self, meaning: str) -> Floats | None:
        """Those of the column that was taken. Any other that has the meaning must agree."""
        if (column := self.columns.taken(meaning)) is None:
            return None
        with located(self.name):
            numbers = self.table.numbers(column, are_shares=meaning == SENSITIVITY)
        values = self._one_each(numbers, column)
        for rival in self.columns.sure[meaning][1:]:
            others = self.any_numbers(rival)
            if (np.isfinite(others) & ~_differ_by_rounding(values, others)).any():
                raise self._unclear(meaning, column, rival)
        return values

    def _unclear(self, meaning: str, *columns: int) -> InputError:
        names = [self.columns.names[i] for i in columns]
        remedy = " or ".join(naming(meaning, name) for name in names)
        return InputError(
            f"{self.name}: the columns {' and '.join(map(repr, names))} may each be a tip's "
            f"{in_words(meaning)}, and they differ; "
            + (f"choose with {remedy}" if names[0] != names[1] else "rename one of them")
        )

    def sensitivities(self) -> Floats | None:
        seen = self._values(SENSITIVITY)
        if seen is None or np.isnan(seen).all():  # In a cohort's sheet, one donor may have none.
            return None
        if (bad := ~((seen > 0) & (seen <= _OVERSHOOT))).any():
            given = "empty" if np.isnan(seen[bad][0]) else f"{seen[bad][0]:g}"
            raise InputError(
                f"{self.name}: the sensitivity of {self.tips[int(bad.argmax())]!r} must be "
                f"above 0 and at most 1 (85% is 0.85), not {given}; correct it, or {flag('drop')} "
                "the tip"
            )
        return np.minimum(seen, 1)

    def ages(self, early: Early) -> Floats | None:
        """In years if they come from dates, or if `early` is in years."""
        if self.columns.taken(DATE) is not None:
            return self.ages_from_dates()
        if (ages := self._values(AGE)) is None:
            return None
        name = self.columns.names_taken()[AGE]
        if early.is_in_years:
            return ages * years_in_one(name)
        too_short = early.duration * years_in_one(name) < _SHORTEST_GESTATION
        if (
            (unit := unit_of(name))
            and early.duration
            and (too_short or (ages > _GESTATIONS * early.duration).any())
        ):
            warn(
                f"{self.name}: the ages in {name!r} are in {unit}s, so the time before birth was "
                f"taken as {early.duration:g} {unit}s; if that is wrong, give {flag('early')} in "
                f"{unit}s too"
            )
        return ages

    def ages_from_dates(self) -> Floats:
        """Both dates are read together, so that either can show whether the day comes first."""
        sure = self.columns.sure
        for meaning in (DATE, BIRTH):
            first, *rivals = sure[meaning]
            for rival in rivals:
                if self.table.texts(rival) != self.table.texts(first):
                    raise self._unclear(meaning, first, rival)
        with located(self.name):
            cells = self.table.texts(sure[DATE][0]) + self.table.texts(sure[BIRTH][0])
            sampled, born = dates.in_years(cells).reshape(2, -1)
        births = np.unique(born[np.isfinite(born)])  # It is often filled in only once.
        if len(births) != 1:
            raise InputError(
                f"{self.name}: the tips of this tree have {len(births)} dates of birth; give them "
                "one, or give their ages in a column named age"
            )
        sampled = self._one_each(sampled, sure[DATE][0])
        if (lacking := np.isnan(sampled)).any():
            raise InputError(
                f"{self.name}: {self.tips[int(lacking.argmax())]!r} lacks its date of collection; "
                "fill it in"
            )
        ages: Floats = (dates.by_visit(sampled) - births[0]).round(3)
        return ages

    def texts(self, column: int) -> list[tuple[str, ...]]:
        """For each tip, the different things that its rows hold."""
        cells = self.table.texts(column)
        return [
            tuple(dict.fromkeys(c for c in cells[start:stop] if c not in EMPTY))
            for start, stop in pairwise(self.bounds.tolist())
        ]

    def labels(self) -> SheetLabels:
        return {
            name: dict(zip(self.tips, self.texts(i), strict=True))
            for i, name in enumerate(self.columns.names)
        }
