"""Calendar dates in a sample sheet. One that can be read in two ways is refused."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from feller.errors import InputError
from feller.formats.lab.meanings import IN_A_YEAR
from feller.formats.tables.spreadsheet_text import EMPTY
from feller.numerics.arrays import Floats

ONE_VISIT = 7.5 / IN_A_YEAR["day"]
"""Dates within a week of one another, as of a draw of blood and one of marrow, are one visit."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME_OF_DAY = re.compile(r"[ T]\d\d?:\d\d.*")


def in_years(cells: Sequence[str]) -> Floats:
    """Each date as years from a fixed day; NaN for an empty cell.

    Where day and month are both numbers, some cell must show which comes first.
    """
    readings, failed = [], []
    for day_first in (True, False):
        days = [_day(cell.strip(), day_first=day_first) for cell in cells]
        if None in days:
            failed.append(cells[days.index(None)])
        else:
            readings.append(np.array(days, dtype=float))
    if not readings:
        raise InputError(
            f"{max(failed, key=cells.index)[:40]!r} is no date; write it as 2019-03-14"
        )
    if (differs := np.abs(readings[0] - readings[-1]) > 0).any():
        raise InputError(
            f"in {cells[int(differs.argmax())]!r} either the day or the month may come first; "
            "write the dates as 2019-03-14"
        )
    years: Floats = readings[0] / IN_A_YEAR["day"]
    return years


def by_visit(years: Floats) -> Floats:
    """Each date as the last of its visit."""
    days = np.unique(years)
    lasts = days[np.append(~(np.diff(days) <= ONE_VISIT), True)]
    return np.asarray(lasts[lasts.searchsorted(years)])


def _day(cell: str, *, day_first: bool) -> float | None:
    if cell in EMPTY:
        return np.nan
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", _TIME_OF_DAY.sub("", cell).lower())
    parts = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdecimal():
        year, month, day = parts
    elif parts[1].isalpha() or (day_first and parts[0].isdecimal()):
        day, month, year = parts
    else:
        month, day, year = parts
    try:
        number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        return date(int(year), number, int(day)).toordinal() if len(year) == 4 else None
    except (ValueError, OverflowError):
        return None
