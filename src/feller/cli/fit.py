"""`feller fit`."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer
from typer import Argument, Option

from feller.cli import console, options, records, report
from feller.errors import InputError

if TYPE_CHECKING:
    from feller.inference.results import Fit
    from feller.inference.study import Item, Row


def fit(
    files: Annotated[
        list[str], Argument(metavar="FILES...", help="Dated trees, or - for standard input.")
    ],
    origin: Annotated[
        str | None,
        Option(
            metavar="AGE", help="The founder's known age, or stem to take it from the root edge."
        ),
    ] = None,
    origin_max: options.OriginMax = None,
    fraction: options.Fraction = None,
    population: options.Population = None,
    level: Annotated[float, Option(metavar="SHARE", help="Coverage of the intervals.")] = 0.95,
    cut: Annotated[
        float | None,
        Option(metavar="AGE", help="Cut each tree this long before sampling, and fit each clade."),
    ] = None,
    min_tips: Annotated[
        int, Option(metavar="N", help="With --cut, pass over smaller clades.")
    ] = 10,
    pool: Annotated[
        bool, Option("--pool", help="Give one estimate for a posterior sample of trees.")
    ] = False,
    drop: options.Drop = None,
    clade: options.Clade = None,
    height: options.Height = None,
    burnin: options.Burnin = None,
    tolerance: options.Tolerance = None,
    encoding: options.Encoding = None,
    unit: options.Unit = options.NO_UNIT,
    format: options.Format = None,
    output: options.Output = None,
    plot: options.Plot = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Estimate growth rate, origin and size from dated trees.

    Ages count back from sampling, in the unit of the branch lengths.

    \b
    Examples:
      feller fit clone.nwk --unit year --plot fit.png
      feller fit clones/*.nwk --format csv > fits.csv
      feller fit donor.nwk --cut 70 --min-tips 10
      feller fit posterior.trees --burnin 0.1 --pool
    """
    reading = options.reading_of(locals())
    unit = options.singular(unit)
    from feller.cli import executors
    from feller.inference.known import Known
    from feller.inference.study import Row, Study

    options.check_outputs(output, plot, files)
    given: Any = (
        origin
        if origin == "stem" and origin_max is None
        else options.origin_of(origin, origin_max, "stem or uniform")
    )
    known, cutting = (
        Known.of(given, fraction, population, level),
        Study.checked(cut, min_tips, pool),
    )
    failures = 0

    def fail(error: InputError) -> None:
        nonlocal failures
        failures += 1
        console.note(error, "error")

    with (
        executors.chosen(workers, scheduler) as (executor, ahead),
        console.progress("fitting", None) as advance,
    ):
        study = Study(known, *cutting, executor, fail, ahead)
        items = study.clades(_items(files, reading, fail, advance))
        first = list(islice(items, 2))
        whole = study.pooled(chain(first, items)) if pool or (plot and len(first) == 1) else None
        if pool:
            rows: Iterator[Row] = iter([Row.of(whole, ", ".join(files))] if whole else [])
        elif plot and len(first) == 1:
            rows = iter([Row.of(whole, *first[0][:3])] if whole else [])
        else:
            rows = study.rows(chain(first, items))
        head = list(islice(rows, 2))
        if not head:
            raise typer.Exit(2)
        everything: Iterable[Row] = chain(head, rows)
        everything = list(everything) if plot else everything
        with records.opened(output) as out:
            _write(everything, len(head) == 1, records.format_of(format, output), unit, out)
    if plot:
        _draw([row.record for row in everything], whole, unit, plot)
    if failures:
        raise typer.Exit(2)


def _items(
    files: list[str],
    reading: Any,
    fail: Callable[[InputError], None],
    advance: Callable[[int], None],
) -> Iterator["Item"]:
    from feller.formats.reading import scan
    from feller.inference.study import Item

    for file in files:
        try:
            for found in scan(file, reading):
                advance(1)
                try:
                    yield Item(found.name if file != "-" else "-", found.index, None, found.tree())
                except InputError as error:
                    fail(error)
        except InputError as error:
            fail(error)


def _write(
    rows: Iterable["Row"], single: bool, format: options.TableFormat, unit: str, out: TextIO
) -> None:
    if format != options.TableFormat.table:
        records.write((row.record for row in rows), format, out)
        return
    for line in report.one(next(iter(rows)), unit) if single else report.many(rows, unit):
        out.write(line + "\n")


def _draw(table: list[dict[str, Any]], whole: "Fit | None", unit: str, path: Path) -> None:
    from feller.plots import canvas, fits

    if whole:
        figure = fits.overview(whole, report.name_of(table[0], bool(table[0]["tree"])))
    else:
        figure = canvas.figure(8, 1.4 + 0.19 * len(table) if len(table) <= fits.MAX_NAMED else 6)
        fits.forest(table, figure.subplots())
    canvas.name_unit(figure, unit)
    canvas.save(figure, path)
