"""The cells of a lab's table, from a text, a workbook or a data frame."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from feller.errors import InputError
from feller.formats import unread
from feller.formats.lab.meanings import ROW_NAMES
from feller.formats.plumbing import decoding
from feller.formats.tables import text, workbook
from feller.formats.tables.header import Header
from feller.formats.tables.rows import Rows, joined
from feller.formats.tables.spreadsheet_text import is_comment

_A_FRAME = 'pandas.DataFrame({"tip": labels, …}), or in R data.frame(tip = …, …)'

_LONGEST_PREAMBLE = 500
"""In lines, besides comments."""


class Wanted(NamedTuple):
    option: str
    headers: Sequence[text.Fits]
    """Tests of whether a line is its header. Each is tried if no line passes the one before."""
    needed: str
    """What to say if none does."""


def load(
    source: Any, name: str, encoding: str | None, wanted: Wanted
) -> dict[str, tuple[Header, Rows]]:
    """By their titles, the sheets of a workbook that would do; or one table, which has no title."""
    if isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as file:
            return _from_file(file, name, encoding, wanted)
    if hasattr(source, "read"):
        return _from_file(source, name, encoding, wanted)
    return {"": _from_frame(source, wanted)}


def _from_frame(source: Any, wanted: Wanted) -> tuple[Header, Rows]:
    columns = _columns_of(source)
    if not columns or any(isinstance(c, str) or not isinstance(c, Collection) for _, c in columns):
        raise InputError(
            f"{wanted.option} must be a path, an open file or a table, but this "
            f"{type(source).__name__} has no columns; make one with {_A_FRAME}"
        )
    if len({len(cells) for _, cells in columns}) > 1:
        raise InputError("its columns differ in length; give each a value in every row")
    rows = Rows([np.array(list(map(_cell, cells)), dtype=object) for _, cells in columns])
    return with_row_names([" ".join(str(key).split()) for key, _ in columns]), rows


def _columns_of(source: Any) -> list[tuple[Any, Any]]:
    """Of a mapping, or a table of Arrow, Polars or pandas, whose index may hold the labels."""
    if hasattr(source, "to_pydict"):
        return list(source.to_pydict().items())
    if not hasattr(source, "items"):
        return [(key, source[key].to_list()) for key in getattr(source, "columns", ())]
    if not hasattr(source, "reset_index"):
        return list(source.items())
    if source.ndim == 1 and source.name is None:
        raise InputError("the Series has no name; say what it holds, as in .rename('age')")
    frame, index = source.to_frame() if source.ndim == 1 else source, source.index
    levels = [(name, index.get_level_values(i)) for i, name in enumerate(index.names)]
    wanted = (level for level in levels if level[0] or level[1].dtype.kind not in "iu")
    return [*((name or ROW_NAMES, c) for name, c in wanted if name not in frame), *frame.items()]


def with_row_names(names: list[str]) -> Header:
    return Header([ROW_NAMES if names[0] in ("", "Unnamed: 0") else names[0], *names[1:]])


def _cell(value: Any) -> str:
    return "" if value is None or str(value) in ("nan", "<NA>", "NaT") else str(value)


def _from_file(
    file: IO[Any], name: str, encoding: str | None, wanted: Wanted
) -> dict[str, tuple[Header, Rows]]:
    head, chunks = decoding.unpacked(file)
    unread.refuse_as_table(head, name)
    if head.startswith(workbook.MAGIC):
        with decoding.seekable(chunks) as copy:
            texts = {title: iter([each]) for title, each in workbook.sheets(copy, name).items()}
    else:
        texts = {"": decoding.as_utf8(head, chunks, name, encoding)}
    tables = {title: table for title, each in texts.items() if (table := _from_text(each, wanted))}
    if not tables:
        raise InputError(wanted.needed)
    return tables


def _with_header_bared(lines: list[str]) -> list[str]:
    """Annotators start the header with #, as they do the comments above it."""
    first = next((i for i, line in enumerate(lines) if line.strip() and not is_comment(line)), 0)
    last = max((i for i in range(first) if lines[i].strip()), default=None)
    return [re.sub("^#+ ?", "", line) if i == last else line for i, line in enumerate(lines)]


def _from_text(chunks: Iterator[bytes], wanted: Wanted) -> tuple[Header, Rows] | None:
    lines = list(decoding.lines(chunks))
    for fits in wanted.headers:
        for each in (lines, _with_header_bared(lines)):
            if table := text.find_table(each, iter(()), fits, _LONGEST_PREAMBLE, whole=False):
                header, nothing = with_row_names(table[0].names), np.zeros(0, dtype=object)
                return header, joined(list(table[1]) or [Rows([nothing] * len(header.names))])
    return None
