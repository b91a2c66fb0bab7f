"""Numbers, units, columns and notes, set out for people to read."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING

from feller.errors import InputError, printable
from feller.views.numbers import value_and_interval
from feller.words import plural, singular

if TYPE_CHECKING:
    from feller.batch.study import PlacedTree
    from feller.formats.options import ReadOptions
    from feller.inference.estimates import Estimate
    from feller.inference.notes import Note

_WIDTH = 88

ROWS_AHEAD = 100
"""The first rows of a table set its widths, so that the rest can stream."""


class Unit:
    """The unit of time: the user's word for it, or else the one that every tree read states."""

    def __init__(self, given: str | None) -> None:
        self._given = given
        self._seen: set[str | None] = set()

    def watching(self, trees: Iterable["PlacedTree"]) -> Iterator["PlacedTree"]:
        for placed in trees:
            self.see(placed.tree.unit)
            yield placed

    def see(self, unit: str | None) -> None:
        if unit == "year" and singular(self._given or "").lower() in ("month", "week", "day"):
            raise InputError("the times are in years, and --unit only names them; leave it out")
        self._seen.add(unit)

    @property
    def stated(self) -> str | None:
        """In the singular, or None if there is none."""
        unit = self._given or (next(iter(self._seen)) if len(self._seen) == 1 else None)
        return unit and printable(singular(unit))

    def __str__(self) -> str:
        return self.stated or "time unit"

    @property
    def plural(self) -> str:
        return plural(str(self))


def estimates_heading(level: float) -> str:
    return f"{'':20}{'estimate':10} {100 * level:g}% interval"


def estimate_line(title: str, estimate: "Estimate", measure: str) -> str:
    return "  {:18}{:10} {:22} {}".format(title, *value_and_interval(estimate), measure)


def dispersion_line(dispersion: float) -> str:
    return f"  {'dispersion':18}{dispersion:<33.1f} a count's variance over its mean"


def goodness_line(p: float, model: str = "constant") -> str:
    return (
        f"{model.capitalize()} growth: {'rejected' if p < 0.05 else 'not rejected'} (p = {p:.2g})"
    )


def wrapped(text: object, lead: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_on_hyphens=False,
    )


def note_lines(notes: Iterable["Note"]) -> Iterator[str]:
    return chain.from_iterable(wrapped(note, "Note: ") for note in notes)


def sheet_lines(reading: "ReadOptions") -> list[str]:
    """The foot of a report: which columns of the sample sheet and the drivers were taken."""
    return [line for each in reading.tables for line in ("", *wrapped(each.account()))]


def aligned(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    rest = ([printable(cell) for cell in row] for row in rows)
    head = [titles, *islice(rest, ROWS_AHEAD)]
    widths = [max(map(len, column)) for column in zip(*head, strict=True)]
    for row in chain(head, rest):
        yield "  ".join(map(str.ljust, row, widths)).rstrip()


def table(rows: Sequence[dict[str, str]]) -> Iterator[str]:
    """Each row has its cells by their titles."""
    return aligned(list(rows[0]), (list(row.values()) for row in rows))


class Legend:
    """The notes of a table: a tag in each row, and their meanings once, at the foot."""

    _NAMING = (
        "odd tip",
        "duplicates",
        "own clock",
        "groups",
        "no fit",
        "sweep",
        "mostly prior",
        "prior's end",
    )
    """These name a tip or a clade, or give a figure, so their details are listed too."""

    def __init__(self) -> None:
        self._meanings: dict[str, str] = {}
        self._details: dict[str, dict[str, list[str]]] = {tag: {} for tag in self._NAMING}

    def tags(self, row: str, notes: Sequence["Note"]) -> str:
        for note in notes:
            self._meanings[note.tag] = note.meaning
            if note.tag in self._details and len(self._details[note.tag]) < ROWS_AHEAD:
                self._details[note.tag].setdefault(note.detail, []).append(row)
        return ", ".join(note.tag for note in notes)

    def lines(self) -> Iterator[str]:
        for tag, meaning in self._meanings.items():
            yield from wrapped(meaning, lead := f"{tag}: ")
            for detail, rows in self._details.get(tag, {}).items():
                named = ", ".join(dict.fromkeys(rows[:ROWS_AHEAD]))
                yield from wrapped(f"{named}: {detail}", " " * len(lead))
