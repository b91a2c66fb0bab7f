"""`feller date`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from feller.cli import console, flags, running, wording
from feller.errors import printable

if TYPE_CHECKING:
    from feller.inference.dating.result import Dating
    from feller.trees.place import Place


@dataclass(frozen=True)
class DatingFlags:
    level: flags.Level = 0.95
    replicates: Annotated[
        int | None,
        Option(metavar="N", help="Write this many posterior draws instead of the mean ages."),
    ] = None
    seed: flags.Seed = None
    together: Annotated[
        bool, Option("--together", help="Write one tree for all visits, each tip at its own age.")
    ] = False


@dataclass(frozen=True)
class TreeOutputFlags:
    format: flags.TreeFormat = None
    output: flags.Output = None
    plot: flags.Plot = None
    unit: flags.Unit = None


def date(
    file: Annotated[
        str, Argument(metavar="FILE", help="A tree of mutation counts, or - for standard input.")
    ],
    dating: Annotated[DatingFlags, "Dating"],
    reading: flags.Reading,
    out: Annotated[TreeOutputFlags, "Output"],
) -> None:
    """Date a tree whose branches are counts of mutations.

    A donor is dated once, over all its visits. One tree is written for each visit, unless you
    give --together. NEXUS also holds each node's interval.

    \b
    Examples:
      feller date donor.nwk --age 81 --early human -o dated.nex --plot dated.png
      feller date donor.nwk --samples sheet.csv --early human --together -o dated.nex
      feller date donor.nwk --samples sheet.csv --early human --replicates 100 --seed 1 -o draws.nwk
    """
    from feller import checks
    from feller.batch.dates import dated_trees, datings
    from feller.formats import writing
    from feller.formats.plumbing.write_options import WriteOptions
    from feller.inference.estimates import check_level

    flags.check_outputs(out.output, out.plot, [file], reading, table=False)
    format = flags.tree_format(out.format, out.output, WriteOptions())
    level, seed, unit = check_level(dating.level), checks.seed(dating.seed), wording.Unit(out.unit)
    if dating.replicates is not None:
        checks.count("replicates", dating.replicates, 1)
        if dating.seed is None:
            console.note(f"the seed is {seed}; give it as --seed to draw the same trees again")
    with running.study("dating", flags.WorkerFlags()) as study:
        trees = unit.watching(study.read([file], replace(reading, mutations=True)))
        results = list(datings(study, trees, level, together=dating.together))
        if not results:
            return
        # With its stem, the tree starts where the donor does, and --age reads it back rightly.
        stem = format != "tskit" and all(each.tree.stem for _, each in results)
        written = (tree for _, _, tree in dated_trees(results, dating.replicates, seed))
        with writing.destination(out.output) as stream:
            writing.write_stream(written, stream, format, WriteOptions(stem))
        reports = ("\n".join(_report(place, result, unit)) for place, result in results)
        lines = ["\n\n".join(reports), *wording.sheet_lines(reading)]
        print(*lines, sep="\n", file=console.beside(out.output))
        if out.plot:
            from feller.plots import canvas
            from feller.plots.dating import dating_figure

            titled = [(place.briefly(), each) for place, each in results]
            canvas.save(dating_figure(titled), out.plot, unit.stated)


def _report(place: "Place", dating: "Dating", unit: wording.Unit) -> Iterator[str]:
    from feller.inference.estimates import Estimate

    tree, oldest = dating.tree, dating.tree.heights.argmax()
    crown = Estimate(tree.crown, float(dating.low[oldest]), float(dating.high[oldest]))
    visits = len(set(tree.tip_heights.tolist()))
    last = "the last visit" if visits > 1 else "sampling"
    yield f"{printable(place)}: {tree.tips:,} tips" + (
        f" from {visits} visits" if visits > 1 else ""
    )
    yield ""
    yield wording.estimates_heading(dating.level)
    yield wording.estimate_line("common ancestor", crown, f"{unit.plural} before {last}")
    if tree.unit != "mutation":
        yield wording.estimate_line("mutation rate", dating.mutation_rate, f"per {unit}")
    yield wording.dispersion_line(dating.dispersion)
    if dating.notes:
        yield ""
        yield from wording.note_lines(dating.notes)
