"""Which format a file is in, judged by its content."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import IO, Any

from feller.errors import InputError, warn
from feller.formats import logs, nexus, tree_sequence, unread
from feller.formats.newick import reader as newick
from feller.formats.plumbing import decoding
from feller.formats.plumbing.stored_tree import StoredTree
from feller.formats.plumbing.tokens import OPEN, Statement, count_lines
from feller.formats.tables import parquet, tip_rows, workbook
from feller.formats.tables import text as table
from feller.formats.tables.spreadsheet_text import NO_VALUE, UNCALCULATED

_NEXUS = re.compile(rb"(?im)(?:^|\r)[ \t]*(#nexus|begin\s+(trees|taxa|data)\s*;)")
_MS = re.compile(rb"[\r\n]//[^\r\n]*[\r\n]+(\[[^\]\r\n]*\])?\(")
_LINE_START = re.compile(rb"(?:^|(?<=\r))[ \t]*(?:\[[^\]\r\n]*\][ \t]*)*\((?![^:,(]*\))", re.M)
_IN_A_FIELD = re.compile(
    rb"(?m)(?:^[\w.-]++|[\t =,;\"])\(++[^:(\r\n]{0,300}+:\s*[\d.]++[^,\r\n]{0,300}+,"
)
_LONE_TIP = re.compile(rb"('[^']*'|[A-Za-z]\w*)(:[\d.eE+-]+)?;\s*(\Z|\(|t1[:;])")


def stored_trees(
    file: IO[Any], name: str, encoding: str | None, position: float | None = None
) -> Iterator[StoredTree]:
    """Only a tree sequence heeds the position."""
    head, chunks = decoding.unpacked(file)
    unread.refuse_by_start(head, name)
    for magic, reader in (
        (parquet.MAGIC, parquet.stored_trees),
        (tree_sequence.MAGIC, partial(tree_sequence.stored_trees, position=position)),
        (workbook.MAGIC, _trees_in_workbook),
    ):
        if head.startswith(magic):
            with decoding.seekable(chunks) as copy:
                yield from reader(copy, name)
            return
    yield from _trees_in_text(*decoding.peek(decoding.as_utf8(head, chunks, name, encoding)), name)


def _trees_in_workbook(file: IO[bytes], name: str) -> Iterator[StoredTree]:
    """Every sheet is read. Among several, one that holds no trees is passed over aloud."""
    sheets = workbook.sheets(file, name)
    for title, text in sheets.items():
        try:
            yield from _trees_in_text(*decoding.peek(iter([text])), name)
        except InputError as error:
            why = NO_VALUE if UNCALCULATED.encode() in text else str(error)
            if len(sheets) == 1:
                raise InputError(why) from None
            warn(f"{name}: the sheet {title!r} was passed over: {why}")


def _trees_in_text(head: bytes, chunks: Iterator[bytes], name: str) -> Iterator[StoredTree]:
    start = Statement(head, 1, closed=False).next_token()
    unread.refuse_by_start(head, name)
    if not _NEXUS.match(head[start : start + 100]) and head[start : start + 1] != b"(":
        unread.refuse_log(head, name)
    if head.startswith(tip_rows.HEADER):
        return table.stored_trees(chunks, name)
    if start < len(head) and (head[start] in (OPEN, ord("[")) or _LONE_TIP.match(head, start)):
        return newick.stored_trees(chunks, name)
    if _NEXUS.match(head[start : start + 100]):
        return nexus.stored_trees(chunks, name)
    if _MS.search(head):
        return logs.stored_trees(chunks, name, ms=True)
    line, field = _LINE_START.search(head), _IN_A_FIELD.search(head)
    for match, reader in ((_NEXUS.search(head), nexus), (line, newick)):
        if match and (reader is nexus or not field or match.end() <= field.end()):
            # What stands before it is a title, or the counts that PHYLIP and PAML put there.
            text = b"\n" * count_lines(head, match.start()) + next(chunks)[match.start() :]
            return reader.stored_trees(chain([text], chunks), name)  # type: ignore[no-any-return]
    return logs.stored_trees(chunks, name, ms=False) if field else table.stored_trees(chunks, name)
