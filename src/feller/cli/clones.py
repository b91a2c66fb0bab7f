"""`feller clones`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from feller.cli import console, flags, records, running, wording
from feller.formats.options import ReadOptions


@dataclass(frozen=True)
class CloneFlags:
    min_tips: flags.MinTips = 5
    level: Annotated[
        float,
        Option(
            metavar="SHARE",
            help="The coverage of the intervals. At 0.95, at most 5% of donors "
            "with no clone get one.",
        ),
    ] = 0.95
    label: Annotated[
        str | None,
        Option(
            metavar="COLUMN",
            help="Name the clones by this column of --samples, and fit each clade "
            "that has a label.",
        ),
    ] = None
    group: Annotated[
        str | None,
        Option(metavar="COLUMN", help="Give shares within the groups in this column of --samples."),
    ] = None
    all_clades: Annotated[
        bool, Option("--all-clades", help="Also list every clade that arose after birth.")
    ] = False
    model: flags.Model = None


@dataclass(frozen=True, kw_only=True)
class WithDrivers(ReadOptions):
    """The drivers are read with the tree, while its nodes have the file's numbers."""

    drivers: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE",
            help="A table with a column driver or gene, and node (ape's number), clade or tip. "
            "Each driver is put on its branch, and its clade is fitted. It may be repeated.",
        ),
    ] = None


def check_drivers(reading: ReadOptions, files: list[str]) -> None:
    if reading.drivers and files[1:]:
        reading.drivers.require_donors()


@dataclass(frozen=True)
class CloneOutputFlags(flags.ReportFlags):
    tip_table: Annotated[
        Path | None, Option(metavar="FILE", help="Also write each tip's clone, as .csv or .json.")
    ] = None
    shares: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Also write each clone's share through life, as .csv or .json."
        ),
    ] = None
    genes: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Also write growth by gene, over all donors, as .csv or .json."
        ),
    ] = None


def clones(
    files: flags.Files,
    finding: Annotated[CloneFlags, "Finding"],
    reading: Annotated[WithDrivers, "Reading"],
    out: Annotated[CloneOutputFlags, "Output"],
    where: flags.Where,
) -> None:
    """Find a donor's clones, with their growth and onset.

    In CSV and JSON, age and onset are the donor's ages, and origin is a time before the visit.

    \b
    Examples:
      feller clones donor.nwk --mutations --age 77 --early human --plot donor.png
      feller clones cohort/*.nwk --mutations --early human --samples sheet.csv -o clones.csv
      feller clones donor.nwk --mutations --age 77 --early human --drivers drivers.tsv
      feller clones dated.nwk --tip-table tips.csv --shares shares.csv
    """
    from feller.batch.donors import CLONE_KEYS, CURVE_KEYS, donor_rows
    from feller.cli import clone_report
    from feller.inference.clones import genes

    check_drivers(reading, files)
    flags.check_outputs(out.output, out.plot, files, reading)
    tables = {"--tip-table": out.tip_table, "--shares": out.shares, "--genes": out.genes}
    for table in tables.values():
        flags.check_outputs(table, None, files, reading)
    flags.check_files({"--output": out.output, "--plot": out.plot, **tables})
    unit = wording.Unit(out.unit)
    with running.study("finding clones", where, len(files)) as study:
        trees = unit.watching(study.read(files, reading))
        rows = list(donor_rows(study, trees, **vars(finding)))
        if not rows:
            return
        if records.is_for_people(out):
            records.print_report(clone_report.report(rows, unit), out, reading)
        else:
            for row in rows:
                if not row.clones:
                    for said in (row.clones.verdict, *row.notes):
                        console.note(f"{row.place}: {said}")
                if row.clones.drivers:
                    console.note(row.drivers_in_words())
            records.print_results(
                (one for row in rows for one in row.records()), out, reading, CLONE_KEYS
            )
        if out.tip_table:
            tips = (one for row in rows for one in row.tip_records())
            records.print_records(tips, flags.TableFlags(output=out.tip_table), default="csv")
        if out.shares:
            shares = (one for row in rows for one in row.share_records())
            records.print_records(shares, flags.TableFlags(output=out.shares), "csv", CURVE_KEYS)
        if out.genes:
            by_gene = genes.growth_by_gene(row.clones for row in rows)
            records.print_records(by_gene, flags.TableFlags(output=out.genes), "csv", genes.KEYS)
        if out.plot:
            from feller.plots import canvas, donor

            titled = [(row.place.briefly(), row.clones) for row in rows]
            canvas.save(donor.clones_figure(titled), out.plot, unit.stated)
