"""`feller plot`."""

from itertools import islice
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from feller.cli import console, options


def plot(
    file: Annotated[str, Argument(help="A dated tree, or - for standard input.")],
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The figure: .png, .svg or .pdf.")
    ],
    drop: options.Drop = None,
    clade: options.Clade = None,
    height: options.Height = None,
    burnin: options.Burnin = None,
    tolerance: options.Tolerance = None,
    encoding: options.Encoding = None,
    unit: options.Unit = options.NO_UNIT,
) -> None:
    """Draw a tree.

    Of several trees the first is drawn; --burnin N skips to tree N.

    \b
    Examples:
      feller plot clone.nwk -o clone.svg
      feller plot donor.nwk --clade A,B -o clade.pdf
    """
    reading = options.reading_of(locals())
    options.check_outputs(None, output, [file])
    from feller.formats.reading import scan
    from feller.plots import canvas, trees

    found = list(islice(scan(file, reading), 2))
    tree = found[0].tree()
    if len(found) > 1:
        console.note(f"{found[0].name} holds several trees; this is tree {found[0].index}")
    labelled = tree.labels is not None and tree.tips <= trees.MAX_LABELS
    figure = canvas.figure(8, max(3.5, 1 + 0.14 * tree.tips) if labelled else 8)
    title = canvas.literal(Path(found[0].name).name)
    trees.tree(tree, figure.subplots()).set_title(title, fontsize="medium")
    canvas.name_unit(figure, options.singular(unit))
    canvas.save(figure, output)
