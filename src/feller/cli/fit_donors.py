"""`feller fit-donors`."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Option

from feller.cli import console, flags, records, running, wording
from feller.errors import InputError
from feller.views.numbers import plain
from feller.words import counted

if TYPE_CHECKING:
    from feller.batch.stem_cells.result import CohortFit, DonorFit


def _priors(given: list[str]) -> dict[str, list[float]]:
    pairs = [(name.strip(), ends) for name, _, ends in (each.partition("=") for each in given)]
    if len(dict(pairs)) < len(pairs) or not all(ends for _, ends in pairs):
        raise InputError(
            f"--prior takes a name and a range, as in pool=1e3,1e5, and each name once; not {given}"
        )
    return {name: flags.numbers(f"prior {name}", ends) for name, ends in pairs}


def _shown(fit: "CohortFit | DonorFit") -> dict[str, Sequence[float]]:
    """The rates are per million cells."""
    strong, every = (
        [1e6 * each for each in rate] for rate in (fit.strong_driver_rate, fit.driver_rate)
    )
    estimates = fit.pool, fit.advantage, strong, every
    return dict(
        zip(("pool", "mean advantage", "strong drivers", "all drivers"), estimates, strict=True)
    )


def _cells(estimate: Sequence[float]) -> tuple[str, str]:
    value, low, high = (plain(each, 2) for each in estimate)
    return value, "given" if estimate[1] == estimate[2] else f"{low} to {high}"


def _row(donor: "DonorFit", legend: wording.Legend) -> dict[str, str]:
    return (
        {"donor": donor.name, "age": f"{donor.age:.3g}", "tips": str(donor.tips)}
        | {title: "{} ({})".format(*_cells(each)) for title, each in _shown(donor).items()}
        | {"fit": f"{donor.goodness:.2g}", "notes": legend.tags(donor.name, donor.notes)}
    )


def _report(found: "CohortFit", unit: wording.Unit) -> Iterator[str]:
    from feller.batch.stem_cells.result import as_flags, priors_as_flags

    measures = (
        f"stem cells, divided by their divisions per {unit}",
        f"that a new driver adds to growth, per {unit}",
        f"that add 0.1 or more, per million cells and {unit}",
        f"per million cells and {unit}",
    )
    if members := sum(each.in_cohort for each in found.each):
        titles = counted(members, "donor"), "estimate", f"{100 * found.level:g}% interval", ""
        pairs = zip(_shown(found).items(), measures, strict=True)
        yield from wording.aligned(titles, ((t, *_cells(each), m) for (t, each), m in pairs))
    else:
        yield "No donor fits the model, so there is no estimate for all together."
    yield from wording.note_lines(found.notes)
    legend = wording.Legend()
    yield from ("", *wording.table([_row(each, legend) for each in found.each]), "")
    yield from wording.wrapped(
        f"Each row is one donor alone, with {100 * found.level:g}% intervals. Drivers are per "
        f"million cells and {unit}. A small fit is evidence against the model."
        f" From {found.simulations:,} simulated lives, with seed {found.seed}."
    )
    yield from legend.lines()
    yield from ("", "The priors were:", f"  {priors_as_flags(found.priors)}")
    if members:
        yield "For donors like these, give feller simulate-donor or feller power:"
        yield f"  {as_flags(found.simulation)}"


def fit_donors(
    *,
    files: flags.Files,
    simulations: Annotated[
        str, Option(metavar="N", help="How many lives to simulate. Fewer give wider intervals.")
    ] = "2000",
    prior: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=LOW,HIGH",
            help="A range in place of that for human blood; one number fixes it. Repeat it for "
            "more. The defaults are pool=1e4,3e6; drivers=5,1000, which arise in the whole pool "
            "in a year; and for the gamma law of their advantages shape=0.1,2, rate=15,120 and "
            "least=0.05.",
        ),
    ] = None,
    seed: flags.Seed = None,
    level: flags.Level = 0.95,
    reading: flags.Reading,
    out: flags.Report,
    where: flags.Where,
) -> None:
    """Say how many stem cells donors have, and how strong their drivers are.

    It is the inverse of `feller simulate-donor`, and takes a few minutes. Each tree must be a
    random sample of the donor's cells. It fits each donor alone, and all together.

    \b
    Examples:
      feller fit-donors cohort/*.nwk --mutations --early human --samples sheet.csv --workers 2
      feller fit-donors dated.nwk --age 77 --early human --prior pool=2e5 --plot pool.png
    """
    from feller.batch.stem_cells.fitting import Fitting, Request, observed

    flags.check_outputs(out.output, out.plot, files, reading)
    count, unit = flags.number("simulations", simulations), wording.Unit(out.unit)
    request = Request.of(_priors(prior or []), count, seed, level)
    with running.study("fitting donors", where, len(files) + request.lives) as study:
        if not (donors := observed(study, unit.watching(study.read(files, reading)))):
            return
        found = Fitting(request, donors, study.workers).run(study.advance)
        if records.is_for_people(out):
            records.print_report(_report(found, unit), out, reading)
        else:
            for note in found.notes:
                console.note(note)
            records.print_results(found.to_records(), out, reading)
        if out.plot:
            from feller.plots import canvas
            from feller.plots.stem_cells import cohort_figure

            canvas.save(cohort_figure(found, unit.stated), out.plot, unit.stated)
