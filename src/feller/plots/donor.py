"""A donor's clones: the tree with each in its colour, their growth, and their shares in life."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from feller.errors import InputError
from feller.inference.clones.clone import Clone, overall_records
from feller.inference.clones.result import Clones
from feller.numerics.arrays import Floats
from feller.plots import canvas, donor_tree, shares
from feller.plots.donor_tree import Shown, laid_out
from feller.words import percent

_MOST_PANELS = 24

_GROWTH, _LEAST_BESIDE = 0.22, 0.36
"""Shares of the width: that of the growth rates, and the least of all that is beside the tree."""

_SHARES, _BETWEEN = 0.28, 0.025
"""The share of the height that the Muller plot takes, and the space above it."""

_FOR_LABELS = 44.0
"""In points: the room for an axis's numbers and title."""

_BAR, _LETTER = 4.0, 0.62
"""A bar's width in points, and a letter's as a share of its size."""


def _spread(wanted: Floats, gap: float, low: float, high: float) -> Floats:
    """Rising positions near those wanted, at least `gap` apart and between the ends."""
    steps = gap * np.arange(len(wanted))
    pushed_down = np.maximum.accumulate(wanted - steps)
    pushed_up = np.minimum.accumulate((wanted - steps)[::-1])[::-1]
    spread: Floats = np.clip((pushed_down + pushed_up) / 2, low, high - steps[-1]) + steps
    return spread


def _caption(clone: Clone) -> str:
    """With its share at each visit; of many visits, at the first and the last."""
    shares = [f"{percent(visit['share'])}%" for visit in overall_records(clone)]
    shares = shares if len(shares) < 4 else [shares[0], "…", shares[-1]]
    return f"{canvas.literal(clone.name, 24)}  {', '.join(shares)}" + (
        "" if clone.found else ", given"
    )


def _draw_names(ax: Axes, shown: list[Shown], rows: Floats, size: float, width: float) -> None:
    """A bar beside each clone's tips, and a line from there to its name. x is in points."""
    start = _BAR * (max(each.depth for each in shown) + 2)
    bars, leads, colours = [], [], [each.colour for each in shown]
    for each, row in zip(shown, rows, strict=True):
        x = _BAR * (each.depth + 0.8)
        bars.append([(x, each.first - 0.3), (x, each.last + 0.3)])
        leads.append([(x, each.middle), (start, each.middle), (start + 8, row), (start + 11, row)])
        ax.text(start + 14, row, _caption(each.clone), va="center", size=size, color=canvas.INK)
    for lines, thickness in ((bars, 0.7 * _BAR), (leads, 0.6)):
        ax.add_collection(LineCollection(lines, colors=colours, lw=thickness), autolim=False)
    ax.set_xlim(0, width)
    ax.set_axis_off()


def _draw_growth(ax: Axes, shown: list[Shown], rows: Floats, unit: str | None) -> None:
    fitted = [(each.clone.fit, each.colour, row) for each, row in zip(shown, rows, strict=True)]
    ends = np.array([fit.growth for fit, _, _ in fitted if fit]).reshape(-1, 3)
    for fit, colour, row in fitted:
        if fit:
            face = colour if fit.goodness >= 0.05 else "white"
            x, y = sorted(fit.growth), [row] * 3
            ax.plot(x, y, "o-", color=colour, lw=1.6, mfc=face, ms=5.5, markevery=[1])
    ax.set_xlim(0, None)
    if len(ends) and ends[:, 2].max() > 8 * ends[:, 0].min():
        ax.set(
            xscale="log",
            xlim=(max(ends[:, 1].min(), ends[:, 0].min() / 5) / 1.3, 1.3 * ends[:, 2].max()),
        )
        wide = ax.get_xlim()[1] > 200 * ax.get_xlim()[0]
        ax.xaxis.set(
            major_locator=LogLocator(subs=(1,) if wide else (1, 3)), minor_formatter=NullFormatter()
        )
        ax.xaxis.set_major_formatter("{x:g}")
    if any(fit and fit.goodness < 0.05 for fit, _, _ in fitted):
        ax.set_title("○ the model fits poorly", fontsize="x-small", color=canvas.INK, y=1)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.grid(axis="x", alpha=0.25)
    ax.set(yticks=[], xlabel=canvas.with_unit(canvas.GROWTH, unit))


def clones(found: Clones, ax: Axes | None = None) -> Axes:
    """The dated tree with each clone in its colour, beside the clones' growth rates.

    `found` is what `find_clones` gave. A diamond marks each driver's branch. Under the tree is a
    Muller plot of the clones' shares of the pool through life, with subclones inside their parents;
    its bars are as long as the sampled shares. Beside that are the same shares with their bands.

    To restyle it, `ax.child_axes` holds the panels of the tree, the names and the growth, and the
    tree's own `child_axes` holds the Muller plot and the bands.
    """
    if not isinstance(found, Clones):
        raise InputError("clones draws what find_clones gives, whole; pass that list itself")
    ax, tree, shown = canvas.axes(ax, (8, 6)), found.tree, laid_out(found)
    ax.set_axis_off()
    wide, tall = 72 * np.array(ax.get_window_extent().size) / ax.figure.dpi
    floor = _SHARES + _BETWEEN if any(clone.fit for clone in found) else 0
    above_bands = _FOR_LABELS / tall
    tall *= 1 - floor
    longest = max((len(_caption(clone)) for clone in found), default=0)
    size = min(9.0, tall / max(len(shown), 1) / 1.4, 0.3 * wide / (_LETTER * longest or 1))
    bars = _BAR * (max((each.depth for each in shown), default=0) + 6)
    names = (_LETTER * size * longest + bars) / wide
    tree_width = 1 - max(names + _GROWTH, _LEAST_BESIDE) if shown else 1
    left, x_of = ax.inset_axes((0, floor, tree_width, 1 - floor)), canvas.Timescale(tree.age)
    donor_tree.draw(left, found, shown, x_of)
    left.spines[["top", "right", "left"]].set_visible(False)
    counted = f"{tree.tips:,} tips"
    if not shown:
        counted += ", all one clone" if found.one_clone else "; no clone"
    left.set(yticks=[], xlabel=canvas.with_unit(x_of.label, tree.unit), ylabel=counted)
    if shown:
        shown.sort(key=lambda each: each.middle)
        gap = 1.35 * size / tall * tree.tips
        rows = _spread(np.array([each.middle for each in shown]), gap, gap / 3, tree.tips - gap / 3)
        middle = ax.inset_axes((tree_width, floor, names, 1 - floor), sharey=left)
        _draw_names(middle, shown, rows, size, names * wide)
        right = ax.inset_axes(
            (1.02 - _GROWTH, floor, _GROWTH - 0.02, 1 - floor), sharey=left, facecolor="none"
        )
        _draw_growth(right, shown, rows, tree.unit)
    if floor:
        fitted, label = [each for each in shown if each.clone.fit], left.get_xlabel()
        bottom, start = -floor / (1 - floor), 1 + _FOR_LABELS / wide / tree_width
        place = (0, bottom, 1, _SHARES / (1 - floor))
        shares.draw_muller(left.inset_axes(place, sharex=left, xlabel=label), found, fitted, x_of)
        place = (start, bottom, 1 / tree_width - start, max(floor - above_bands, 0.1) / (1 - floor))
        shares.draw_bands(left.inset_axes(place, xlabel=label), found, fitted, x_of)
        left.xaxis.label.set_visible(False)
        left.tick_params(labelbottom=False)
    return ax


def height_for(found: Clones) -> float:
    """In inches."""
    return float(np.clip(4.6 + found.tree.tips / 110, 5, 9))


def clones_figure(titled: Sequence[tuple[str, Clones]]) -> Figure:
    """A panel for each donor, in two columns if there are many."""
    titled = canvas.first_few(titled, _MOST_PANELS)
    height = max(height_for(found) for _, found in titled)
    figure, panels = canvas.framed(len(titled), 1 if len(titled) < 4 else 2, 8, height)
    for ax, (title, found) in zip(panels, titled, strict=True):
        clones(found, ax).set_title(canvas.literal(title), fontsize="medium", loc="left", y=1)
    return figure
