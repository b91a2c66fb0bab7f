"""`feller plot`."""

from itertools import islice
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from feller.cli import console, flags, wording


def plot(
    file: Annotated[str, Argument(metavar="FILE", help="A tree, or - for standard input.")],
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The figure: .png, .svg or .pdf.")
    ],
    reading: flags.Reading,
    unit: flags.Unit = None,
) -> None:
    """Draw a tree.

    Of several trees the first is drawn; --burnin N skips to tree N. Counts are dated first.
    Tips of several visits each end at their own age.

    \b
    Examples:
      feller plot clone.nwk -o clone.svg
      feller plot donor.nwk --clade A,B -o clade.pdf
    """
    flags.check_outputs(None, output, [file], reading)
    from feller.formats.reading import scan
    from feller.inference.dating.result import mean_tree
    from feller.inference.dating.sources import dated
    from feller.plots import canvas, trees

    found = list(islice(scan(file, reading), 2))
    place, tree = found[0].place, found[0].read()[0]
    if found[1:]:
        console.note(f"{place.file} holds several trees; this is tree {place.tree}")
    if reading.mutations:
        tree = mean_tree(donor := dated(tree), 0.95)
        for note in donor.notes:
            console.note(note)
    called = wording.Unit(unit or tree.unit).stated
    canvas.save(trees.tree_figure(tree, Path(str(place.file)).name), output, called)
