"""`feller report`."""

import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Context, Option

from feller.cli import flags, groups, running, wording
from feller.cli.clones import CloneFlags, WithDrivers, check_drivers
from feller.errors import printable


@dataclass(frozen=True)
class PageFlags:
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The page to write.")] = (
        Path("report.html")
    )
    unit: flags.Unit = None


def report(
    context: Context,
    files: flags.Files,
    finding: Annotated[CloneFlags, "Finding"],
    reading: Annotated[WithDrivers, "Reading"],
    out: Annotated[PageFlags, "Output"],
    where: flags.Where,
) -> None:
    """Write the clones of a donor or a cohort as one HTML page.

    The page opens offline. A donor that fails is listed on the page with its error,
    and stops no other.

    \b
    Examples:
      feller report donor.nwk --mutations --age 77 --early human --drivers drivers.tsv
      feller report cohort/*.nwk --mutations --early human --samples sheet.csv -o cohort.html
    """
    from feller.views.page.cohort import Page, checked_path

    check_drivers(reading, files)
    unit = wording.Unit(out.unit)
    flags.check_outputs(checked_path(out.output), None, files, reading)
    command = shlex.join(["feller", "report", *context.meta[groups.TYPED]])
    page = Page(command, vars(finding), unit.stated)
    with running.study("finding and drawing clones", where, 2 * len(files)) as study:
        noting = page.noting(study)
        page.analyse(noting, unit.watching(noting.read(files, reading)), reading)
        page.write(out.output)
        print(printable(f"{out.output}: {page.summary}"))
