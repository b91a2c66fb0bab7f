"""A donor's dated tree, with each clone in its colour and each driver on its branch."""

from collections import defaultdict
from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from feller.inference.clones.clone import Clone
from feller.inference.clones.drivers import Driver
from feller.inference.clones.result import Clones, donor_of
from feller.numerics.arrays import Floats, Ints
from feller.plots import canvas
from feller.trees import shape
from feller.words import span

_MOST_AS_VECTORS = 5000
"""A tree of more tips is a picture within the SVG or PDF."""

_MOST_NAMED = 40
"""Of the branches with drivers. Those with fewer tips than these are only marked."""

_TEXT, _LETTER = 7.0, 0.6
"""The size of a driver's name in points, and a letter's width as a share of that."""


class Shown(NamedTuple):
    clone: Clone
    first: int
    last: int
    colour: str
    depth: int

    @property
    def middle(self) -> float:
        return (self.first + self.last) / 2

    def holds(self, other: "Shown") -> bool:
        return self.depth < other.depth and self.first <= other.first and other.last <= self.last


def laid_out(found: Clones) -> list[Shown]:
    """Colours go round from top to bottom, so that neighbours differ, as do parent and child."""
    row_of = {label: i for i, label in enumerate(donor_of(found).labels)}
    shown: dict[Clone, Shown] = {}
    colours = cycle(canvas.COLOURS)
    for clone in sorted(found, key=lambda each: (row_of[each.labels[0]], -each.tips)):
        parent, first = shown.get(clone.parent) if clone.parent else None, row_of[clone.labels[0]]
        colour = next(each for each in colours if not parent or each != parent.colour)
        depth = parent.depth + 1 if parent else 0
        shown[clone] = Shown(clone, first, first + clone.tips - 1, colour, depth)
    return list(shown.values())


class Layout(NamedTuple):
    """For each node, as `Tree.parents` numbers them. Times count back from the last visit."""

    parents: Ints
    first: Ints
    last: Ints
    """The first and the last tip below it."""
    times: Floats
    above: Floats
    """The time at the upper end of its branch."""

    @classmethod
    def of(cls, found: Clones) -> "Layout":
        tree = found.tree
        parents, times = tree.parents, shape.node_ages(tree.heights, tree.tip_heights)
        above = np.where(parents >= 0, times[np.maximum(parents, 0)], donor_of(found).top)
        return cls(parents, *shape.spans(parents), times, above)

    @property
    def rows(self) -> Floats:
        return (self.first + self.last) / 2


def drivers_by_node(found: Clones, layout: Layout) -> dict[int, list[Driver]]:
    """Largest first."""
    row_of = {label: i for i, label in enumerate(donor_of(found).labels)}
    nodes = defaultdict(list)
    for each in (each for each in found.drivers if each.labels):
        is_its = (layout.first == row_of[each.labels[0]]) & (layout.last == row_of[each.labels[-1]])
        nodes[int(is_its.argmax())].append(each)
    return nodes


def _draw_drivers(ax: Axes, found: Clones, layout: Layout, x_of: canvas.Timescale) -> None:
    """A diamond in the middle of the branch, and the name where it covers no other."""
    taken: list[tuple[float, float, float]] = []
    points = 72 / ax.figure.dpi
    for count, (node, drivers) in enumerate(drivers_by_node(found, layout).items()):
        x, y = float(x_of((layout.times[node] + layout.above[node]) / 2)), layout.rows[node]
        ax.plot(x, y, "D", color=canvas.INK, mec="white", ms=4.5, mew=0.5, zorder=4, clip_on=False)
        if count >= _MOST_NAMED:
            continue
        names = canvas.literal(", ".join(each.name for each in drivers), 32)
        text = f"{names} ({span(*drivers[0].onset or drivers[0].origin or (0, 0))})"
        (at, row), box = points * ax.transData.transform((x, y)), ax.get_window_extent()
        width = _LETTER * _TEXT * len(text)
        left = max(min(at - width / 2, points * box.x1 - width), points * box.x0 + 4)
        rises = (sign * (7.5 + 1.2 * _TEXT * step) for step in range(6) for sign in (1, -1))
        rise = next((r for r in rises if not _covers(taken, left, left + width, row + r)), 7.5)
        taken += [(left, left + width, row + rise), (at - 3, at + 3, row - np.sign(rise) * 2)]
        ax.annotate(
            text,
            (x, y),
            (left + width / 2 - at, rise),
            textcoords="offset points",
            ha="center",
            va="center",
            size=_TEXT,
            color=canvas.INK,
            bbox={"facecolor": "white", "alpha": 0.8, "lw": 0, "pad": 0.6},
            arrowprops={"arrowstyle": "-", "lw": 0.4, "shrinkA": 0} if abs(rise) > 8 else None,
            zorder=5,
        ).set_in_layout(False)


def _covers(taken: list[tuple[float, float, float]], left: float, right: float, row: float) -> bool:
    return any(left < b and a < right and abs(row - at) < 1.15 * _TEXT for a, b, at in taken)


def draw(ax: Axes, found: Clones, shown: list[Shown], x_of: canvas.Timescale) -> None:
    tree, layout = found.tree, Layout.of(found)
    y, nodes = layout.rows, np.flatnonzero(layout.parents >= 0)
    above, owner = layout.parents[nodes], np.zeros(len(nodes), dtype=int)
    for index, each in enumerate(shown, 1):
        owner[(layout.first[above] >= each.first) & (layout.last[above] <= each.last)] = index
    xs = x_of(np.column_stack([layout.times[nodes], layout.above[nodes], layout.above[nodes]]))
    corners = np.stack([xs, np.column_stack([y[nodes], y[nodes], y[above]])], axis=-1)
    room = 72 * ax.get_window_extent().height / ax.figure.dpi / tree.tips
    for index, colour in enumerate([canvas.GREY, *(each.colour for each in shown)]):
        lines = LineCollection(list(corners[owner == index]), colors=colour, joinstyle="miter")
        lines.set(
            linewidth=np.clip(0.55 * room, 0.25, 1.2), rasterized=tree.tips > _MOST_AS_VECTORS
        )
        ax.add_collection(lines, autolim=False)
    top, visits = donor_of(found).top, donor_of(found).visits
    if visits[1:]:
        for _, height in visits:
            ax.axvline(float(x_of(np.array(height))), color=canvas.GREY, lw=0.5, ls=":", zorder=0)
    ax.plot(x_of(np.array([top, tree.crown])), [(tree.tips - 1) / 2] * 2, color=canvas.GREY, lw=0.8)
    ax.set(
        xlim=x_of(np.array([1.015 * top, 0])), ylim=(tree.tips * 1.01 - 0.5, -0.5 - tree.tips / 100)
    )
    for each in shown:
        if fit := each.clone.fit:
            (value, *ends), row = fit.onset or fit.origin, each.middle
            ax.plot(ends, [row] * 2, color=each.colour, lw=4.5, alpha=0.45, solid_capstyle="butt")
            ax.plot(value, row, "o", color=each.colour, mec="white", ms=5.5, mew=0.7)
    _draw_drivers(ax, found, layout, x_of)
