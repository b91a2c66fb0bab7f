"""A donor's dated tree, with each clone in its colour and each driver on its branch."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from feller.inference.clones.clone import Clone
from feller.inference.clones.drivers import Driver
from feller.inference.clones.result import Clones, donor_of
from feller.numerics.arrays import Bools, Floats, Ints
from feller.plots import canvas
from feller.plots.style import Colours
from feller.trees import shape
from feller.words import span

_MOST_AS_VECTORS = 5000
"""A tree of more tips is a picture within the SVG or PDF."""

_FAINT, _NORMAL = "#dde1e5", "#8a939b"
"""For tips that part from all others before birth, and for the other branches outside clones."""

_MOST_NAMED = 40
"""Of the branches with drivers. Those with fewer tips than these are only marked."""

_TEXT, _LETTER = 7.0, 0.6
"""The size of a driver's name in points, and a letter's width as a share of that."""


_NORMAL_ROOM, _FEWEST_ROWS = 0.2, 40
"""The most of the tree's height that the tips with no clone and no driver take, beside so many
others or more."""


class Shown(NamedTuple):
    clone: Clone
    first: int
    last: int
    """Its first and its last tip."""
    colour: str
    depth: int

    def holds(self, other: "Shown") -> bool:
        return self.depth < other.depth and self.first <= other.first and other.last <= self.last


def laid_out(found: Clones, colours: Colours) -> list[Shown]:
    """From top to bottom, each before its subclones."""
    tip_of = {label: i for i, label in enumerate(donor_of(found).labels)}
    shown: dict[Clone, Shown] = {}
    for clone in sorted(found, key=lambda each: (tip_of[each.labels[0]], -each.tips)):
        first, depth = tip_of[clone.labels[0]], shown[clone.parent].depth + 1 if clone.parent else 0
        shown[clone] = Shown(clone, first, first + clone.tips - 1, colours[clone.name], depth)
    return list(shown.values())


def tips_of_note(found: Clones) -> Bools:
    """Those in a clone, or with a driver."""
    marked = {tip for each in (*found, *found.drivers) for tip in each.labels}
    return np.array([label in marked for label in donor_of(found).labels])


def _tip_rows(found: Clones) -> Floats:
    """They run from 0 to the number of tips, with the normal ones squeezed together."""
    is_marked = tips_of_note(found)
    marked, normal = is_marked.sum(), (~is_marked).sum()
    room = _NORMAL_ROOM / (1 - _NORMAL_ROOM) * max(marked, _FEWEST_ROWS)
    heights = np.where(is_marked, 1, min(room / max(normal, 1), 1))
    return np.asarray((np.cumsum(heights) - heights / 2) * len(heights) / heights.sum())


class Layout(NamedTuple):
    """For each node, as `Tree.parents` numbers them. Times count back from the last visit."""

    parents: Ints
    first: Ints
    last: Ints
    """The first and the last tip below it."""
    times: Floats
    above: Floats
    """The time at the upper end of its branch."""
    tip_rows: Floats

    @classmethod
    def of(cls, found: Clones) -> "Layout":
        tree = found.tree
        parents, times = tree.parents, shape.node_ages(tree.heights, tree.tip_heights)
        above = np.where(parents >= 0, times[np.maximum(parents, 0)], donor_of(found).top)
        return cls(parents, *shape.spans(parents), times, above, _tip_rows(found))

    @property
    def rows(self) -> Floats:
        return (self.tip_rows[self.first] + self.tip_rows[self.last]) / 2

    def ends_of(self, shown: Shown) -> Floats:
        """The rows of a clone's first and last tips."""
        return self.tip_rows[[shown.first, shown.last]]


def drivers_by_node(found: Clones, layout: Layout) -> dict[int, list[Driver]]:
    """Largest first."""
    row_of = {label: i for i, label in enumerate(donor_of(found).labels)}
    nodes = defaultdict(list)
    for each in (each for each in found.drivers if each.labels):
        is_its = (layout.first == row_of[each.labels[0]]) & (layout.last == row_of[each.labels[-1]])
        nodes[int(is_its.argmax())].append(each)
    return nodes


def _draw_drivers(ax: Axes, found: Clones, layout: Layout, x_of: canvas.Timescale) -> None:
    """A diamond on the branch, and the name where it covers no other. The branches of single tips
    are all alike, so their diamonds are staggered."""
    taken: list[tuple[float, float, float]] = []
    points = 72 / ax.figure.dpi
    for count, (node, drivers) in enumerate(drivers_by_node(found, layout).items()):
        along = 0.5 if drivers[0].labels[1:] else 0.15 + 0.7 * (count * 0.618 % 1)
        time = layout.times[node] + along * (layout.above[node] - layout.times[node])
        x, y = float(x_of(time)), layout.rows[node]
        ax.plot(x, y, "D", color=canvas.INK, mec="white", ms=4.5, mew=0.5, zorder=4, clip_on=False)
        if count >= _MOST_NAMED:
            continue
        names = canvas.literal(", ".join(each.name for each in drivers), 32)
        when = drivers[0].onset or drivers[0].origin
        text = f"{names} ({span(*when)})" if when and drivers[0].labels[1:] else names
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


def draw(ax: Axes, found: Clones, shown: list[Shown], layout: Layout) -> None:
    tree, x_of = found.tree, canvas.Timescale(found.tree.age)
    y, nodes = layout.rows, np.flatnonzero(layout.parents >= 0)
    above, owner = layout.parents[nodes], np.zeros(len(nodes), dtype=int)
    owner[(nodes >= tree.tips) | (layout.above[nodes] < donor_of(found).embryo_end)] = 1
    for index, each in enumerate(shown, 2):
        owner[(layout.first[above] >= each.first) & (layout.last[above] <= each.last)] = index
    xs = x_of(np.column_stack([layout.times[nodes], layout.above[nodes], layout.above[nodes]]))
    corners = np.stack([xs, np.column_stack([y[nodes], y[nodes], y[above]])], axis=-1)
    points, gaps = canvas.size_in_points(ax)[1], np.diff(layout.tip_rows)
    for index, colour in enumerate([_FAINT, _NORMAL, *(each.colour for each in shown)]):
        lines = LineCollection(list(corners[owner == index]), colors=colour, joinstyle="miter")
        room = points / tree.tips * (gaps.max() if index > 1 else gaps.min())
        lines.set(
            linewidth=np.clip(0.55 * room, 0.25, 1.2), rasterized=tree.tips > _MOST_AS_VECTORS
        )
        ax.add_collection(lines, autolim=False)
    top, visits = donor_of(found).top, donor_of(found).visits
    if visits[1:]:
        for _, height in visits:
            ax.axvline(float(x_of(np.array(height))), color=canvas.GREY, lw=0.5, ls=":", zorder=0)
    ax.plot(
        x_of(np.array([top, tree.crown])),
        [layout.tip_rows[[0, -1]].mean()] * 2,
        color=canvas.GREY,
        lw=0.8,
    )
    ax.set(xlim=x_of(np.array([1.015 * top, 0])), ylim=(1.01 * tree.tips, -0.01 * tree.tips))
    for each in shown:
        if fit := each.clone.fit:
            (value, *ends), row = fit.onset or fit.origin, layout.ends_of(each).mean()
            ax.plot(ends, [row] * 2, color=each.colour, lw=4.5, alpha=0.45, solid_capstyle="butt")
            ax.plot(value, row, "o", color=each.colour, mec="white", ms=5.5, mew=0.7)
    _draw_drivers(ax, found, layout, x_of)
