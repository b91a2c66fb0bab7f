"""`feller history`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from feller.cli import flags, records, running, wording
from feller.errors import printable
from feller.views.numbers import in_cell, short

if TYPE_CHECKING:
    from feller.inference.history.result import History
    from feller.trees.place import Place


@dataclass(frozen=True)
class HistoryFlags:
    level: flags.Level = 0.95
    pool: flags.Pool = False
    without_clones: Annotated[
        bool, Option("--without-clones", help="Leave out the tips of every clone that is found.")
    ] = False
    birth_rate: Annotated[
        float | None,
        Option(metavar="RATE", help="Births per cell and unit of time, to give a number of cells."),
    ] = None
    at: Annotated[
        str | None, Option(metavar="T1,T2", help="Report at these times before sampling.")
    ] = None


def history(
    files: flags.Files,
    fitting: Annotated[HistoryFlags, "Fitting"],
    reading: flags.Reading,
    out: flags.Report,
    where: flags.Where,
) -> None:
    """Estimate the population's size and growth through time.

    In CSV and JSON, age is the time before sampling, and donor_age counts from birth.

    \b
    Examples:
      feller history species.nwk --unit Myr --plot size.png
      feller history donor.nwk --mutations --age 29 --early human --without-clones
      feller history posterior.trees --burnin 0.1 --pool -o history.csv
    """
    from feller import checks
    from feller.batch.histories import histories

    flags.check_outputs(out.output, out.plot, files, reading)
    unit, birth = wording.Unit(out.unit), fitting.birth_rate
    at = None if fitting.at is None else flags.numbers("at", fitting.at)
    if birth is not None:
        checks.positive("birth_rate", birth)
    with running.study("fitting", where, len(files)) as study:
        trees = unit.watching(study.read(files, reading))
        pool = ", ".join(files) if fitting.pool else None
        level, without = fitting.level, fitting.without_clones
        results = list(histories(study, trees, at, pool, level=level, without_clones=without))
        if not results:
            return
        brief = records.is_for_people(out)
        tables = [
            each.to_records(at or (_few_ages(each) if brief else None), birth_rate=birth)
            for _, each in results
        ]
        if brief:
            records.print_report(_report(results, tables, unit), out, reading)
        else:
            placed = zip(results, tables, strict=True)
            records.print_results(
                (place.columns() | row for (place, _), rows in placed for row in rows), out, reading
            )
        if out.plot:
            from feller.plots import canvas, sizes

            titled = [(place.briefly(), each) for place, each in results]
            canvas.save(sizes.history_figure(titled, birth), out.plot, unit.stated)


def _few_ages(found: "History") -> list[float]:
    """Some spread evenly in time, and some through the nodes, which may crowd into an instant."""
    import numpy as np

    crown = found.times[0]
    even = np.linspace(0, crown, 7)[:-1]
    among_nodes = np.quantile(found.times, [0.1, 0.3, 0.5, 0.7, 0.9])
    apart = np.abs(even[:, None] - among_nodes).min(axis=1) > crown / 25
    return sorted({0.0, *even[apart].tolist(), *among_nodes.tolist()}, reverse=True)


def _band(row: dict[str, Any], key: str) -> str:
    from feller.inference.estimates import Estimate

    value, low, high = (row[key + end] for end in ("", "_low", "_high"))
    if value is not None:
        return in_cell(Estimate(value, low, high), 2)
    return f"over {short(low, 2)}" if low else "no information"


def _report(
    results: "list[tuple[Place, History]]", tables: list[list[dict[str, Any]]], unit: wording.Unit
) -> Iterator[str]:
    for (place, found), rows in zip(results, tables, strict=True):
        yield f"{printable(place)}: {found.tree.tips:,} tips"
        yield ""
        columns = {"age": f"{unit.plural} before sampling"}
        if found.tree.age is not None:
            columns = {"donor_age": "donor's age"} | columns
        bands = {"scaled_size": "size / birth rate", "growth": f"growth per {unit}"}
        if rows[0]["size_low"] is not None:
            bands = {"size": "size"} | bands
        digits = max(0, 3 - math.floor(math.log10(found.times[0])))
        cells = (
            [*(f"{row[key]:.{digits}f}" for key in columns), *(_band(row, key) for key in bands)]
            for row in rows
        )
        yield from wording.aligned([*columns.values(), *bands.values()], cells)
        yield ""
        yield wording.goodness_line(found.goodness)
        yield from wording.note_lines(found.notes)
        yield ""
    footer = (
        f"Bands are {100 * results[0][1].level:g}% at each age. A tree shows only size / birth "
        "rate (N tau, or twice phylodyn's Ne) and its rate of change, which is birth minus death "
        "only if the birth rate was constant."
    )
    if any(row["scaled_size"] is None for rows in tables for row in rows):
        footer += (
            " Where the nodes say too little, it gives a lower bound, if the population did not "
            "shrink."
        )
    yield from wording.wrapped(footer)
