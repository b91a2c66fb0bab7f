"""The flags that several commands share."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from feller.errors import InputError
from feller.formats.options import ReadOptions

if TYPE_CHECKING:
    from feller.formats.plumbing.write_options import WriteOptions


class TableFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


OriginMax = Annotated[
    float | None,
    Option(
        metavar="AGE", help="The origin is unknown, but no older than this (the donor's age, say)."
    ),
]
Fraction = Annotated[
    float | None,
    Option(
        metavar="SHARE",
        help="Each individual is sampled with this probability; 1 is the complete tree.",
    ),
]
Population = Annotated[
    float | None, Option(metavar="SIZE", help="The tips are drawn at random from this many.")
]
Replicates = Annotated[str, Option(metavar="N", help="How many to draw.")]
Seed = Annotated[int | None, Option(metavar="N", help="Without it, a seed is drawn and reported.")]

Files = Annotated[list[str], Argument(metavar="FILES...", help="Trees, or - for standard input.")]
Level = Annotated[float, Option(metavar="SHARE", help="Coverage of the intervals.")]
MinTips = Annotated[int, Option(metavar="N", help="The fewest tips in a clone.")]
Model = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="constant, or logistic for a clone that may have levelled off. By default a donor's "
        "clone is logistic, and any other tree is constant.",
    ),
]
Pool = Annotated[
    bool,
    Option(
        "--pool",
        help="The trees are versions of one tree, as from an MCMC run: combine them into one "
        "estimate. This is not the pool of stem cells.",
    ),
]
Unit = Annotated[
    str | None,
    Option(metavar="WORD", help="The unit of time, such as year, if the file states none."),
]
Format = Annotated[
    TableFormat | None,
    Option(
        "--format",
        metavar="NAME",
        help="table, csv or json. By default a table, or what --output's extension implies.",
    ),
]
TreeFormat = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="newick, nexus, csv, parquet or tskit. By default, what the extension implies.",
    ),
]
Output = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="Write to this file instead of standard output."),
]
Plot = Annotated[
    Path | None, Option(metavar="FILE", help="Also draw a figure: .png, .svg or .pdf.")
]


@dataclass(frozen=True)
class TableFlags:
    format: Format = None
    output: Output = None
    plot: Plot = None


@dataclass(frozen=True)
class ReportFlags(TableFlags):
    unit: Unit = None


@dataclass(frozen=True)
class WorkerFlags:
    workers: Annotated[
        int | None, Option(metavar="N", help="Use this many of this machine's cores.")
    ] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
    ] = None


Reading = Annotated[ReadOptions, "Reading"]
Table = Annotated[TableFlags, "Output"]
Report = Annotated[ReportFlags, "Output"]
Where = Annotated[WorkerFlags, "Workers"]


def number(flag: str, text: str, others: str = "") -> float:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise InputError(f"--{flag} must be a number{others}, not {text!r}") from None


def numbers(flag: str, text: str) -> list[float]:
    return [number(flag, part, ", or several between commas") for part in text.split(",")]


def age_or_word(flag: str, text: str | None, *words: str) -> float | str | None:
    """`words` are what may stand in place of a number; inf is read as one."""
    if text is None or (text in words and text != "inf"):
        return text
    return number(flag, text, f", {' or '.join(words)}")


def tree_format(name: str | None, output: Path | str | None, options: "WriteOptions") -> str:
    from feller.formats.writing import choose_format

    format = choose_format(name, output, options)
    if format in ("parquet", "tskit") and output is None and sys.stdout.isatty():
        raise InputError(f"{format} is a binary format; name a file with --output")
    return format


def require_suffix(flag: str, path: Path, *suffixes: str) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{flag} writes a {' or '.join(suffixes)} file, not {path}")


def check_files(outputs: dict[str, Path | None]) -> None:
    """Each of the outputs, which go by their flags, needs a folder and a file of its own."""
    taken: dict[Path, str] = {}
    for flag, path in outputs.items():
        if path is not None and not path.parent.is_dir():
            raise InputError(f"cannot write {path}: its folder does not exist; make it first")
        if path is not None and (other := taken.setdefault(path.resolve(), flag)) != flag:
            raise InputError(f"{other} and {flag} are both {path}; give each its own file")


def check_outputs(
    output: Path | None,
    figure: Path | None,
    inputs: Iterable[str] = (),
    reading: ReadOptions | None = None,
    *,
    table: bool = True,
) -> None:
    """Refuse, before any work is done, what could not be written or would replace an input."""
    from feller import checks

    if figure is not None:
        checks.figure_path(figure)
    if table and output and output.suffix.lower() in (".xlsx", ".xls", ".tsv", ".parquet", ".gz"):
        raise InputError(f"a table is written as .csv, .json or .txt, not as {output.suffix}")
    check_files({"--output": output, "--plot": figure})
    inputs = [
        *inputs,
        *(path for each in (reading.tables if reading else ()) for path in each.paths),
    ]
    sources = [Path("/dev/stdin" if name == "-" else name) for name in inputs]
    for path in filter(None, (output, figure)):
        for source in filter(Path.exists, sources if path.is_file() else []):
            if source.samefile(path) or source.samefile(path.resolve().parent):
                raise InputError(
                    f"{path} is an input, and is never overwritten; choose another name"
                )
