"""Tables as text: finding the header and the separator, past any title."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, pairwise
from typing import TypeAlias

import numpy as np

from feller.errors import InputError
from feller.formats import unread
from feller.formats.plumbing import decoding
from feller.formats.plumbing.stored_tree import StoredTree
from feller.formats.tables import headerless, layouts, tip_rows
from feller.formats.tables.header import Header
from feller.formats.tables.rows import Rows
from feller.formats.tables.spreadsheet_text import NUMBER, is_comment

_SUMMARY = re.compile(r"(?i)\s*(grand )?(total|sum|mean|average|median|sd|min|max)\W*")

_BATCH = 4096

Row: TypeAlias = tuple[int, list[str]]
Fits: TypeAlias = Callable[[Header, list[str]], bool]
"""Whether a line is the header that is wanted, given the row below it."""


def _split(lines: Iterable[str], delimiter: str, first: int) -> Iterator[Row]:
    """The rows that are neither blank nor comments, with the lines on which they start."""
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    reader, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), first
    try:
        for row in reader:
            if any(cell.strip() for cell in row) and not is_comment(row[0]):
                yield start, row
            start = first + reader.line_num
    except csv.Error as error:
        raise InputError(f"line {start}: {error}; close the quote") from None


def find_table(
    head: list[str], rest: Iterator[str], fits: Fits, reach: int = 30, *, whole: bool = True
) -> tuple[Header, Iterator[Rows]] | None:
    """The table under the first line of `head` that fits, with whatever separator.

    So many lines are tried, besides comments. If the `whole` table is to be used, a total or a
    footnote among its rows is refused.
    """
    for index, line in islice(((i, e) for i, e in enumerate(head) if not is_comment(e)), reach):
        goes_on = line.count('"') % 2  # A name with a line break is in quotes.
        for delimiter in (each for each in "\t;,| " if each in line or goes_on):
            rows = list(islice(_split(head[index:], delimiter, 1), 2))
            if not rows or rows[0][0] != 1:
                continue
            names = [" ".join(name.split()) for name in rows[0][1]]
            below = rows[1][1] if rows[1:] else []
            while not names[-1]:
                names.pop()
            # R's write.table gives the row names no header.
            if delimiter in "\t " and line.startswith('"') and len(below) == len(names) + 1 > 2:
                names.insert(0, "")
            if fits(Header(names), below):
                body = islice(_split(chain(head[index:], rest), delimiter, index + 1), 1, None)
                checked = _refusing_strays(body) if whole else body
                return Header(names), _batches(checked, len(names), delimiter == ";")
    return None


def _refusing_strays(rows: Iterator[Row]) -> Iterator[Row]:
    """A word such as SD marks a summary, unless it is a name that the next row has too."""
    before = None
    for (line, row), (_, after) in pairwise(chain(rows, [(0, [""])])):
        is_footnote = len(row) == 1 and not NUMBER.fullmatch(row[0].strip())
        if is_footnote or (row[0] not in (before, after[0]) and _SUMMARY.fullmatch(row[0])):
            raise InputError(f"line {line}: {row[0][:40]!r} is no row of the table; remove it")
        yield line, row
        before = row[0]


def _checked(line: int, row: list[str], width: int) -> list[str]:
    if any(cell.strip() for cell in row[width:]):
        raise InputError(
            f"line {line} has more cells than the {width} that the header names; put quotes "
            "around a cell that holds a comma; with decimal commas, separate the columns by ';' "
            "or tabs; from R, leave out the row names"
        )
    return row[:width] + [""] * (width - len(row))


def _batches(rows: Iterator[Row], width: int, decimal_commas: bool) -> Iterator[Rows]:
    while batch := list(islice(rows, max(1, _BATCH * 4 // width))):
        cells = np.array([_checked(line, row, width) for line, row in batch], dtype=object)
        yield Rows(list(cells.T), np.array([line for line, _ in batch]), decimal_commas)


def _holds_trees(header: Header, below: list[str]) -> bool:
    """Several columns are named, one as a tree's would be, and numbers follow."""
    names, wide = header.names, bool(header.ranks())
    if tuple(names) == tip_rows.NAMES or (header.links() and below):
        return True
    if len(names) < 2 or not (wide or header.times()):
        return False
    if any(NUMBER.fullmatch(name) for name in names if name != "0"):
        return False
    if not any(NUMBER.fullmatch(cell.strip()) for cell in below):
        return False
    return wide or len(below) >= len(names) - (names[-1].lower() == "origin")


def stored_trees(chunks: Iterator[bytes], name: str) -> Iterator[StoredTree]:
    lines = decoding.lines(chunks)
    head = list(islice(lines, 60))
    table = find_table(head, lines, _holds_trees)
    if not (table and table[0].links()):
        unread.refuse_matrix(head, by_shape=not table)
    if table:
        return layouts.stored_trees(*table, name)
    return headerless.stored_trees(chain(head, lines), name)
