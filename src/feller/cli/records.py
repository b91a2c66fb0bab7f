"""Streaming flat records as CSV or JSON."""

import csv
import io
import json
import math
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from feller.cli.options import TableFormat


def format_of(
    format: TableFormat | None, output: Path | None, default: str = "table"
) -> TableFormat:
    suffix = output.suffix.lower()[1:] if output else ""
    return format or TableFormat(suffix if suffix in ("csv", "json") else default)


@contextmanager
def opened(output: Path | None) -> Iterator[TextIO]:
    if output is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        yield sys.stdout
        return
    from feller.formats.output import replacing

    with replacing(output) as file:
        text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
        yield text
        text.detach()


def _json(record: dict[str, Any]) -> str:
    """JSON has no infinity, but its readers take 1e999 for one."""
    values = ("1e999" if value == math.inf else json.dumps(value) for value in record.values())
    return (
        "{"
        + ", ".join(f'"{key}": {value}' for key, value in zip(record, values, strict=True))
        + "}"
    )


def short(value: Any, digits: int = 3) -> str:
    """A number for people: to so many digits, with no exponent unless it is far from 1."""
    if not isinstance(value, float):
        return str(value)
    if value == 0 or not 1e-4 <= abs(value) < 1e6:
        return f"{value:.{digits}g}"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.{max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)}f}"


def write(records: Iterable[dict[str, Any]], format: TableFormat, out: TextIO) -> None:
    from feller.formats.cells import as_text

    count, rows = 0, csv.writer(out, lineterminator="\n")
    for count, record in enumerate(records, 1):
        if format == TableFormat.json:
            out.write(("[\n" if count == 1 else ",\n") + _json(record))
        elif format == TableFormat.csv:
            rows.writerows([list(record)] * (count == 1))
            rows.writerow(
                as_text(value) if isinstance(value, str) else value for value in record.values()
            )
        else:
            for cells in [list(record)] * (count == 1) + [[short(v, 5) for v in record.values()]]:
                out.write(f"{cells[0]:>9}" + "".join(f"{cell:>13}" for cell in cells[1:]) + "\n")
    if format == TableFormat.json:
        out.write("\n]\n" if count else "[]\n")
