"""Printing results as they come: as CSV or JSON records, or as lines for people."""

import io
import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, Protocol, TextIO, TypeVar

from feller.cli import console
from feller.cli.flags import TableFlags, TableFormat
from feller.cli.wording import sheet_lines
from feller.formats.options import ReadOptions
from feller.views.numbers import short


class _HasRecord(Protocol):
    def record(self) -> dict[str, Any]: ...

    def records(self) -> list[dict[str, Any]]: ...


Row = TypeVar("Row", bound=_HasRecord)


def print_records(
    records: Iterable[dict[str, Any]],
    flags: TableFlags,
    default: str = "table",
    keys: Sequence[str] = (),
) -> None:
    with _opened(flags.output) as out:
        _write(records, _format_of(flags, default), out, keys)


def is_for_people(flags: TableFlags) -> bool:
    return _format_of(flags, "table") == TableFormat.table


def print_report(
    lines: Iterable[str], flags: TableFlags, reading: ReadOptions | None = None
) -> None:
    with _opened(flags.output) as out:
        out.writelines(
            line + "\n" for line in chain(lines, sheet_lines(reading) if reading else ())
        )


def print_results(
    records: Iterable[dict[str, Any]],
    flags: TableFlags,
    reading: ReadOptions,
    keys: Sequence[str] = (),
) -> None:
    """Records have no room for what was made of the tables that were read, so that is a note."""
    print_records(records, flags, keys=keys)
    for remark in reading.remarks():
        console.note(remark)


def print_rows(
    rows: Iterable[Row],
    flags: TableFlags,
    reading: ReadOptions,
    report: Callable[[Iterable[Row]], Iterable[str]],
) -> list[dict[str, Any]]:
    """Print the rows' records, or for a table their `report`. Returns what a figure will need."""
    kept = []

    def keeping() -> Iterator[Row]:
        for row in rows:
            if flags.plot:
                kept.append(row.record())
            yield row

    if is_for_people(flags):
        print_report(report(keeping()), flags, reading)
    else:
        print_results((record for row in keeping() for record in row.records()), flags, reading)
    return kept


def _format_of(flags: TableFlags, default: str) -> TableFormat:
    suffix = flags.output.suffix.lower()[1:] if flags.output else ""
    return flags.format or TableFormat(suffix if suffix in ("csv", "json") else default)


@contextmanager
def _opened(output: Path | None) -> Iterator[TextIO]:
    if output is None:
        yield sys.stdout
        return
    from feller.formats.plumbing.safe_writing import replacing

    with replacing(output) as file:
        text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
        yield text
        text.detach()


def _json(record: dict[str, Any]) -> str:
    """JSON has no infinity, but its readers take 1e999 for one."""
    values = ("1e999" if value == math.inf else json.dumps(value) for value in record.values())
    pairs = (f'"{key}": {value}' for key, value in zip(record, values, strict=True))
    return "{" + ", ".join(pairs) + "}"


def _in_columns(first: str, *others: str) -> str:
    return f"{first:>9}" + "".join(f"{cell:>13}" for cell in others) + "\n"


def _write(
    records: Iterable[dict[str, Any]], format: TableFormat, out: TextIO, keys: Sequence[str]
) -> None:
    from feller.formats.tables.records import write_csv

    if format == TableFormat.csv:
        write_csv(records, out, keys)
        return
    count = 0
    for count, record in enumerate(records, 1):
        if format == TableFormat.json:
            out.write(("[\n" if count == 1 else ",\n") + _json(record))
        else:
            if count == 1:
                out.write(_in_columns(*record.keys()))
            out.write(_in_columns(*(short(value, 5) for value in record.values())))
    if format == TableFormat.json:
        out.write("\n]\n" if count else "[]\n")
