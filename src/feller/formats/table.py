"""Text tables of coalescent times: ours, or as people type them and spreadsheets save them."""

import csv
import math
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, groupby, islice
from typing import IO, Any

import numpy as np
import orjson

from feller import checks
from feller.errors import InputError, InputWarning
from feller.formats import columns, source
from feller.formats.entries import Entry, Options
from feller.formats.style import Style
from feller.numerics.arrays import Floats
from feller.trees.collection import Trees
from feller.trees.tree import Tree

HEADER = ",".join(columns.NAMES).encode()

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_VALUE = re.compile(r"(?i)[,\s]*[+-]?\.?\d|(-?inf(inity)?|nan?|n/a|null|#.*|)$")
"""What starts like a number, or stands in for one, and so is no title."""
_RANK = re.compile(r"t_?(\d+)")
_EMPTY = ("", "NA", "N/A", "#N/A", "NaN", "nan", "null", "NULL")
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "'")
_NO_TREE = (
    "no tree was found: expected Newick, NEXUS, ms output, a trace, or a table with a column "
    "of coalescent times named time or height"
)

Row = tuple[int, list[str]]


def as_text(cell: str) -> str:
    """A cell that a spreadsheet shows as text, and does not run as a formula."""
    return "'" + cell if cell.startswith(_FORMULA) else cell


def _from_text(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA) else cell


def _numbers(cells: list[str], line: int, *, commas: bool = False) -> Floats:
    """Cells as numbers, NaN where empty. `commas` says that a comma must be a decimal mark."""
    cells = [cell.strip() for cell in cells]
    marked = [cell for cell in cells if "," in cell]
    doubtful = not commas and all(_THOUSANDS.fullmatch(cell) for cell in marked)
    if marked and (doubtful or any("." in cell for cell in cells)):
        raise InputError(
            f"line {line} on: in {marked[0]!r} the comma may mark decimals or thousands; "
            "save the numbers with a decimal point and no thousands separator"
        )
    for cell in cells:
        if cell not in _EMPTY and not _NUMBER.fullmatch(cell) and cell.lower() != "inf":
            raise InputError(
                f"line {line} on: {cell[:40]!r} is no plain number; remove units, notes and totals"
            )
    return np.array([math.nan if c in _EMPTY else float(c.replace(",", ".")) for c in cells])


def _is_comment(cell: str) -> bool:
    """It starts with #, and is no spreadsheet error such as #N/A."""
    return cell.startswith("#") and not re.fullmatch(r"#N/A|#[A-Z/0]+[!?]", cell)


def _rows(lines: Iterable[str], delimiter: str, first: int) -> Iterator[Row]:
    """The rows that are neither blank nor comments, with their line numbers."""
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if any(cell.strip() for cell in row) and not _is_comment(row[0]):
                yield first + reader.line_num - 1, row
    except csv.Error as error:
        raise InputError(f"line {first + reader.line_num - 1}: {error}; close the quote") from None


@dataclass(frozen=True)
class _Header:
    line: int
    delimiter: str
    names: list[str]

    def column(self, name: str) -> int | None:
        return self.names.index(name) if name in self.names else None

    def ranks(self) -> dict[int, int]:
        """The columns named T1, T2, …, by their k."""
        matches = map(_RANK.fullmatch, self.names)
        return {int(match[1]): i for i, match in enumerate(matches) if match}

    def times(self) -> list[int]:
        """The columns that may hold the times. R and pandas leave an index column unnamed."""
        found = [i for i, name in enumerate(self.names) if columns.TIME.search(name)]
        return found or ([1] if len(self.names) == 2 and not self.names[0] else [])

    def fits(self, rows: list[Row]) -> bool:
        wide = len(self.ranks()) > 1
        if tuple(self.names) == columns.NAMES:
            return True
        if len(self.names) < 2 or not (wide or self.times()):
            return False
        if any(_NUMBER.fullmatch(name) for name in self.names if name != "0"):
            return False
        cells = rows[0][1] if rows else []
        lone = len([name for name in self.names if name]) == 1 and self.names[0]
        if lone or not any(_NUMBER.fullmatch(cell.strip()) for cell in cells):
            return False
        return wide or len(cells) >= len(self.names) - (self.names[-1] == "origin")


def _header(head: list[str]) -> _Header | None:
    """The line that names several columns and is followed by numbers, past any title."""
    for index, line in enumerate(head[:30]):
        for delimiter in "\t;,| ":
            if delimiter in line and (rows := list(islice(_rows(head[index:], delimiter, 1), 2))):
                names = [name.strip().lower() for name in rows[0][1]]
                while not names[-1]:
                    names.pop()
                header = _Header(index + 1, delimiter, names)
                if rows[0][0] == 1 and header.fits(rows[1:]):
                    return header
    return None


def _checked(rows: Iterator[Row], header: _Header) -> Iterator[Row]:
    width = len(header.names)
    for line, row in rows:
        if any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"line {line} has more cells than the {width} that the header names; with decimal "
                "commas, separate the columns by ';' or tabs"
            )
        if len(row) == 1 and not _NUMBER.fullmatch(row[0].strip()):
            raise InputError(f"line {line}: {row[0][:40]!r} is no row of the table; remove it")
        yield line, row + [""] * (width - len(row))


def _wide(rows: Iterator[Row], header: _Header) -> Iterator[Entry]:
    ranks = header.ranks()
    if sorted(ranks.keys() - {1}) != list(range(2, max(ranks) + 1)):
        raise InputError(f"line {header.line}: the columns must run T2, T3, … with none left out")
    places = [ranks[k] for k in range(2, max(ranks) + 1)]
    for line, row in rows:
        cells = [row[ranks[1]] if 1 in ranks else "", *(row[place] for place in places)]
        yield Entry(partial(_build_wide, cells, line, header.delimiter == ";"), line)


def _build_wide(cells: list[str], line: int, commas: bool, options: Options) -> Tree:
    values = _numbers(cells, line, commas=commas)
    last = np.flatnonzero(~np.isnan(values)).max(initial=1)
    return columns.to_tree(values[1 : last + 1], None, values[0], options)


def _long(rows: Iterator[Row], header: _Header) -> Iterator[Entry]:
    if len(times := header.times()) > 1:
        raise InputError(
            f"line {header.line}: the columns {', '.join(header.names[i] for i in times)} may each "
            "hold the coalescent times; keep one"
        )
    tree, origin = header.column("tree"), header.column("origin")
    ours = header.names[times[0]] == "height"
    label = header.column("label") if ours else None
    seen = set()
    for key, group in groupby(rows, lambda row: "" if tree is None else row[1][tree].strip()):
        line, first = next(group)
        if key in seen:
            raise InputError(f"line {line}: the rows of tree {key!r} are apart; put them together")
        seen.add(key)
        cells, labels = ["" if origin is None else first[origin]], []
        for _, row in chain([(line, first)], islice(group, checks.MAX_TIPS)):
            cells.append(row[times[0]])
            if label is not None:
                labels.append(_from_text(row[label]))
        if ours and label is None and not cells[-1].strip():
            cells.pop()
        checks.count("the number of rows in one tree", len(cells) - 1, 0, checks.MAX_TIPS)
        yield Entry(
            partial(_build_long, cells, labels or None, line, header.delimiter == ";"), line
        )


def _build_long(
    cells: list[str], labels: list[str] | None, line: int, commas: bool, options: Options
) -> Tree:
    values = _numbers(cells, line, commas=commas)
    return columns.to_tree(values[1:], labels, values[0], options)


def _lone_cells(lines: Iterator[str], name: str) -> tuple[list[str], int]:
    """The lines below any title and header, and the number of the first."""
    cells: list[str] = []
    first, title, named = 0, "", False
    for number, line in enumerate(lines, 1):
        text = line.strip().strip(";\t ").rstrip(",")
        if not text or _is_comment(text):
            continue
        cell = text.strip('"').strip()
        if not (cells or _VALUE.match(cell) or (named and re.search(r"\d", cell))):
            title, named = cell, named or bool(columns.TIME.search(cell.lower()))
            if number > 1000:
                break
            continue
        first = first or number
        cells.append(cell)
        if len(cells) % 2**16 == 0:  # Endless input is refused before it fills the memory.
            _numbers(re.split(r"[,;\s]+", cell), number)
            checks.count("the number of times", len(cells), 1, checks.MAX_TIPS)
    if not any(_NUMBER.match(cell.lstrip(", ")) for cell in cells):
        raise InputError(_NO_TREE)
    if not named and re.search(r"\d", title):
        message = (
            f"{name}: {title[:40]!r} was taken as a title; if it is a time, leave only the number"
        )
        warnings.warn(message, InputWarning, stacklevel=1)
    return cells, first


def _bare(lines: Iterator[str], name: str) -> Iterator[Entry]:
    """Numbers under no header of several columns: one column, or a tree a row."""
    cells, first = _lone_cells(lines, name)
    pairs = [cell.split(",") for cell in cells]
    indexed = len(cells) > 1 and all(pair[0].isdecimal() and len(pair) == 2 for pair in pairs)
    if indexed and all(int(pair[0]) == int(pairs[0][0]) + i for i, pair in enumerate(pairs)):
        raise InputError(
            f"line {first} on: {cells[0]!r} may be one number or two columns; use a decimal point, "
            "or add a header that names the column of times"
        )
    split = re.compile(r"[;\s]+" if re.search(r"[;\t]|\d +\d", cells[0]) else r"\s*,\s*").split
    if (
        _NUMBER.fullmatch(cells[0])
        or _THOUSANDS.fullmatch(cells[0])
        or not all(map(_NUMBER.fullmatch, split(cells[0])))
    ):
        yield Entry(partial(_build_long, ["", *cells], None, first, False), first)
        return
    rows = [_numbers(split(cell), first) for cell in cells]
    if len(rows) > 1 and not all(len(row) > 2 and (np.diff(row) <= 0).all() for row in rows):
        raise InputError(
            f"line {first} on: the table has several columns and no header; name the column of "
            "times 'time', or for a tree a row name them T2, T3, …"
        )
    for row in rows:
        yield Entry(partial(columns.to_tree, row, None, math.nan), first)


def entries(chunks: Iterator[bytes], name: str) -> Iterator[Entry]:
    lines = source.lines(chunks)
    head = list(islice(lines, 60))
    header = _header(head)
    if header is None:
        return _bare(chain(head, lines), name)
    rows = _rows(chain(head[header.line :], lines), header.delimiter, header.line + 1)
    return (_wide if len(header.ranks()) > 1 else _long)(_checked(rows, header), header)


def _cells(values: Any) -> list[bytes]:
    text = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)
    return text[1:-1].replace(b"null", b"").split(b",")


def _quoted(label: str) -> bytes:
    cell = as_text(label)
    return ('"' + cell.replace('"', '""') + '"' if re.search(r'[",;\s]', cell) else cell).encode()


def encode(trees: Trees, style: Style, first: int) -> list[bytes]:
    index, labels, heights, origins = columns.of_trees(trees, style, first)
    pieces = []
    for start in range(0, len(index), 2**15):
        part = slice(start, start + 2**15)
        names = map(_quoted if trees._extras else str.encode, labels[part])
        ages = _cells(origins[part])
        for i in np.flatnonzero(np.isinf(origins[part])):
            ages[i] = b"inf"
        rows = zip(_cells(index[part]), names, _cells(heights[part]), ages, strict=True)
        pieces.append(b"\n".join(map(b",".join, rows)) + b"\n")
    return pieces


def save(parts: Iterable[list[bytes]], file: IO[bytes], record: dict[str, Any]) -> None:
    """CSV has no room for the record: a comment line would trip pandas and spreadsheets."""
    file.write(HEADER + b"\n")
    for pieces in parts:
        file.writelines(pieces)
