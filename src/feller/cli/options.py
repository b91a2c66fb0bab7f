"""The flags that several commands share, and the objects that they name."""

from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import feller
from feller.errors import InputError, printable

if TYPE_CHECKING:
    from feller.models.base import Model


NO_UNIT = "time unit"


class TableFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Birth = Annotated[
    str | None,
    Option(metavar="RATE", help="Birth rate; with --breaks, one per epoch, youngest first."),
]
Death = Annotated[str | None, Option(metavar="RATE", help="Death rate, likewise.")]
Breaks = Annotated[
    str | None, Option(metavar="AGES", help="Ages at which the rates change, as in 5,20.")
]
Growth = Annotated[
    float | None,
    Option(
        metavar="RATE", help="Growth rate of a Feller diffusion, instead of --birth and --death."
    ),
]
Tips = Annotated[
    str | None,
    Option(
        metavar="N",
        help="Number of tips; inf for the whole Feller population. Without it, as many as "
        "the process leaves.",
    ),
]
Origin = Annotated[
    str | None,
    Option(metavar="AGE", help="Age of the founder: a number, inf, or uniform for a flat prior."),
]
OriginMax = Annotated[
    float | None,
    Option(
        metavar="AGE", help="The origin is unknown, but no older than this (the donor's age, say)."
    ),
]
Crown = Annotated[
    float | None,
    Option(metavar="AGE", help="Age of the tips' common ancestor, instead of --origin."),
]
Fraction = Annotated[
    float | None,
    Option(
        metavar="SHARE",
        help="Each individual is sampled with this probability; 1 is the complete tree.",
    ),
]
Intensity = Annotated[
    float | None, Option(metavar="NU", help="Poisson sampling of a Feller diffusion.")
]
Population = Annotated[
    float | None, Option(metavar="SIZE", help="The tips are drawn at random from this many.")
]
Oldest = Annotated[
    int | None, Option(metavar="M", help="With --tips inf, how many of the oldest times to keep.")
]
Replicates = Annotated[str, Option(metavar="N", help="How many to draw.")]
Seed = Annotated[int | None, Option(metavar="N", help="Without it, a seed is drawn and reported.")]

Drop = Annotated[
    list[str] | None, Option(metavar="A,B", help="Remove these tips, such as an outgroup.")
]
Clade = Annotated[
    str | None,
    Option(metavar="A,B", help="Keep only the descendants of these tips' common ancestor."),
]
Height = Annotated[
    float | None, Option(metavar="AGE", help="Rescale each tree so that its root has this age.")
]
Burnin = Annotated[
    float | None,
    Option(metavar="N", help="Skip this many trees of each file, or this share if below 1."),
]
Tolerance = Annotated[
    float | None,
    Option(
        metavar="SHARE", help="How far tips may be from level, as a share of the tree's height."
    ),
]
Encoding = Annotated[
    str | None,
    Option(metavar="NAME", help="Code page of a file that is not UTF-8, such as cp1251."),
]

Unit = Annotated[
    str, Option(metavar="WORD", help="What to call the tree's unit of time, such as year.")
]
Format = Annotated[
    TableFormat | None,
    Option("--format", help="By default a table, or what the extension of --output implies."),
]
Output = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="Write to this file instead of standard output."),
]
Plot = Annotated[
    Path | None, Option(metavar="FILE", help="Also draw a figure: .png, .svg or .pdf.")
]
Workers = Annotated[int | None, Option(metavar="N", help="Use this many of this machine's cores.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]


def singular(unit: str) -> str:
    return printable(unit.removesuffix("s") if len(unit) > 3 else unit)


def number(flag: str, text: str, others: str = "") -> float:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise InputError(f"--{flag} must be a number{others}, not {text!r}") from None


def numbers(flag: str, text: str) -> list[float]:
    return [number(flag, part, ", or several between commas") for part in text.split(",")]


def origin_of(origin: str | None, origin_max: float | None, words: str) -> Any:
    if origin_max is not None and origin not in (None, "uniform"):
        raise InputError("--origin and --origin-max cannot go together; give only one of them")
    if origin_max is not None or origin == "uniform":
        from feller import checks

        upper = float("inf") if origin_max is None else origin_max
        return feller.Uniform(checks.positive("--origin-max", upper, infinite=True))
    return None if origin is None else number("origin", origin, f", {words}")


def model_of(
    birth: str | None, death: str | None, breaks: str | None, growth: float | None
) -> "Model":
    if growth is not None and (birth, death, breaks) == (None, None, None):
        return feller.Feller(growth)
    if growth is not None or birth is None or death is None:
        raise InputError("give --birth and --death, or for a Feller diffusion --growth alone")
    if breaks is not None:
        return feller.Skyline(
            numbers("breaks", breaks), numbers("birth", birth), numbers("death", death)
        )
    several = " with a decimal point (several rates need --breaks)"
    return feller.BirthDeath(number("birth", birth, several), number("death", death, several))


def law_of(flags: dict[str, Any]) -> "feller.Genealogy":
    """The law that the flags of `simulate` and `expect` name."""
    tips = flags["tips"]
    return feller.Genealogy(
        model_of(flags["birth"], flags["death"], flags["breaks"], flags["growth"]),
        None if tips is None or tips.lower() == "none" else number("tips", tips, " or inf"),
        origin=origin_of(flags["origin"], flags["origin_max"], "inf or uniform"),
        **{name: flags[name] for name in ("crown", "fraction", "intensity", "population")},
    )


def reading_of(flags: dict[str, Any]) -> Any:
    """The options of `read` that the flags name."""
    from feller.formats.entries import Options
    from feller.trees.selection import split_names

    drop = [name for names in flags["drop"] or [] for name in split_names(names)]
    return Options.of(
        drop, *(flags[name] for name in ("clade", "height", "burnin", "tolerance", "encoding"))
    )


def check_outputs(output: Path | None, figure: Path | None, inputs: Iterable[str] = ()) -> None:
    """Refuse, before any work is done, what could not be written or would replace an input."""
    if figure is not None and figure.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"a figure must be a .png, .svg or .pdf file, not {figure}")
    if output is not None and output.suffix.lower() in (".xlsx", ".xls", ".tsv", ".parquet", ".gz"):
        raise InputError(f"a table is written as .csv, .json or .txt, not as {output.suffix}")
    if output is not None and figure is not None and output.resolve() == figure.resolve():
        raise InputError(f"--output and --plot are both {output}; give each its own file")
    sources = [Path("/dev/stdin" if name == "-" else name) for name in inputs]
    for path in filter(None, (output, figure)):
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: its folder does not exist; make it first")
        for source in filter(Path.exists, sources if path.is_file() else []):
            if source.samefile(path) or source.samefile(path.resolve().parent):
                raise InputError(
                    f"{path} is an input, and is never overwritten; choose another name"
                )
