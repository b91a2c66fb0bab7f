"""How a clone looks in every figure: its colour, its mark, and the axis of its growth."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from feller.inference.clones.clone import Clone
from feller.inference.clones.genes import gene_of
from feller.inference.clones.result import Clones
from feller.inference.estimates import Estimate
from feller.inference.growth.result import fits_poorly
from feller.plots import canvas

PALETTE = (
    *canvas.COLOURS[:6],
    *("#332288", "#882255", "#999933", "#5c3a12", "#44d0c0", "#9b4fd1", "#0b5d2a", "#ff8f80"),
    *("#4d5d6b", "#b5d94c", "#c3a6ff", "#c9a97a", "#e01b6a"),
)
"""The first six can be told apart with any colour vision."""

POOR, GIVEN = "■ poor fit", "○ given, and not found"

Colours = dict[str, str]
"""By the names of one donor's clones."""


def colours_of(donors: Sequence[Clones]) -> list[Colours]:
    """A gene has one colour in all donors. Within a donor, no other gene or clone has that colour,
    so long as there are enough."""
    groups: defaultdict[str | tuple[int, str], list[tuple[int, str]]] = defaultdict(list)
    for index, donor in enumerate(donors):
        for clone in donor:
            groups[gene_of(clone, donor) or (index, clone.name)].append((index, clone.name))
    colours: list[Colours] = [{} for _ in donors]
    of_genes = Counter[str]()
    for key in sorted(groups, key=lambda each: (isinstance(each, tuple), -len(groups[each]))):
        beside = Counter(each for index, _ in groups[key] for each in colours[index].values())
        colour = min(PALETTE, key=lambda each: (beside[each], of_genes[each]))
        of_genes[colour] += isinstance(key, str)
        for index, name in groups[key]:
            colours[index][name] = colour
    return colours


def draw_estimates(
    ax: Axes, rows: Sequence[tuple[float, Estimate, str, Clone]], limits: tuple[float, float]
) -> None:
    """Each with its height, colour and clone. A poor fit is square, and a given one hollow."""
    for marker in "os":
        if own := [row for row in rows if fits_poorly(row[3].fit) == (marker == "s")]:
            ys, estimates, colours, clones = zip(*own, strict=True)
            values, lows, highs = np.clip(estimates, min(limits), max(limits)).T
            faces = [c if each.found else "white" for c, each in zip(colours, clones, strict=True)]
            ax.hlines(ys, lows, highs, colors=colours, lw=1.5)
            ax.scatter(
                values, ys, 26, faces, marker=marker, edgecolors=colours, zorder=3, clip_on=False
            )
    ax.set(xlim=limits, yticks=[])
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.grid(axis="x", alpha=0.3)


def key_to(clones: Sequence[Clone]) -> list[str]:
    """The marks that need explaining among these."""
    given = any(clone.fit and not clone.found for clone in clones)
    return [POOR] * any(fits_poorly(clone.fit) for clone in clones) + [GIVEN] * given


def growth_limits(growths: Sequence[Estimate]) -> tuple[float, float]:
    """They span a factor of ten or more."""
    values, lows, highs = np.array(growths).T
    least = max(lows.min(), values[values > 0].min(initial=highs.max()) / 5)
    margin = max(1.3, np.sqrt(10 * least / highs.max()))
    return least / margin, margin * highs.max()


def as_growth_axis(ax: Axes, limits: tuple[float, float]) -> None:
    """Growth is always on a scale of logarithms."""
    ax.set(xscale="log", xlabel=canvas.GROWTH)
    steps = (1, 3) if limits[1] < 200 * limits[0] else (1,)
    ax.xaxis.set(major_locator=LogLocator(subs=steps), minor_formatter=NullFormatter())
    ax.xaxis.set_major_formatter("{x:g}")
