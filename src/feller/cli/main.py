"""The `feller` command. Subcommands import the library when they run, so that help is quick."""

import atexit
import gc
import math
import os
import signal
import sys
import time
from typing import Annotated

import typer

from feller.cli import (
    clones,
    console,
    date,
    expect,
    fit,
    fit_donors,
    groups,
    history,
    plot,
    power,
    report,
    simulate,
    simulate_donor,
    trajectory,
)
from feller.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    clones.clones,
    report.report,
    fit.fit,
    date.date,
    history.history,
    fit_donors.fit_donors,
    simulate_donor.simulate_donor,
    power.power,
    simulate.simulate,
    expect.expect,
    plot.plot,
    trajectory.trajectory,
):
    summary = (command.__doc__ or "").partition("\n")[0]  # Left to itself, Typer cuts it short.
    app.command(cls=groups.SectionedCommand, short_help=summary)(
        console.guarded(groups.expanded(command))
    )


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"feller {__version__}")
        raise typer.Exit


@app.callback()
def _feller(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the release."),
    ] = False,
) -> None:
    """Find the clones in a donor's tree, and how fast they grew.

    Also fit, simulate and compute the genealogy of any growing, steady or shrinking population.

    \b
    Examples:
      feller clones donor.nwk --mutations --age 77 --early human --plot donor.png
      feller report cohort/*.nwk --mutations --early human --samples sheet.csv -o cohort.html
      feller fit-donors cohort/*.nwk --mutations --early human --samples sheet.csv
      feller fit clone.nwk
      feller power --age 50 --clone 20,0.3 --tips 25,50,100,200
      feller simulate --birth 1.5 --death 0.5 --tips 100 --origin 20 | feller fit -
      feller expect --growth 1 --intensity 0.001 --tips 20 --origin uniform
      feller plot clone.nwk -o clone.svg
    """


def _interrupt(number: int, frame: object) -> None:
    """Stop, and let no Ctrl-C in the next two seconds break off the clearing up."""
    global _interrupted
    if time.monotonic() > _interrupted + 2:
        _interrupted = time.monotonic()
        raise KeyboardInterrupt


_interrupted = -math.inf


def main() -> None:
    # The matrices here are tiny, and idle BLAS threads would compete with the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading Numba makes a million objects that live to the end; collecting them is wasted.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    # Ending by exception lets a half-written file be removed.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    console.explain_waits()
    app(prog_name="feller")
