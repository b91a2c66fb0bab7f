"""A donor's clones: the tree with each in its colour, their growth, and their shares in life."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from feller.errors import InputError
from feller.inference.clones.clone import overall_records
from feller.inference.clones.result import Clones
from feller.numerics.arrays import Floats
from feller.plots import canvas, donor_tree, shares, style
from feller.plots.donor_tree import Layout, Shown, laid_out, tips_of_note
from feller.words import percent

_MOST_PANELS = 24

_GROWTH, _MOST_FOR_NAMES, _LEAST_BESIDE = 0.2, 0.2, 0.34
"""Shares of the width: the growth rates', the names', and the least that is beside the tree."""

_SHARES, _BETWEEN = 0.28, 0.025
"""The share of the height that the Muller plot takes, and the space above it."""

_FOR_LABELS = 44.0
"""In points: the room for an axis's numbers and title."""

_BAR, _NAME, _LETTER = 4.0, 9.0, 0.62
"""A bar's width and a name's size in points, and a letter's width as a share of its size."""

_LONGEST_NAME = 18


def _spread(wanted: Floats, gap: float, low: float, high: float) -> Floats:
    """Rising positions near those wanted, at least `gap` apart and between the ends."""
    steps = gap * np.arange(len(wanted))
    pushed_down = np.maximum.accumulate(wanted - steps)
    pushed_up = np.minimum.accumulate((wanted - steps)[::-1])[::-1]
    spread: Floats = np.clip((pushed_down + pushed_up) / 2, low, high - steps[-1]) + steps
    return spread


def _captions(shown: list[Shown], *, in_two_lines: bool) -> list[str]:
    """With the share at each visit, or at the first and the last; in one line, at the last."""
    captions = []
    for each in shown:
        name = canvas.literal(each.clone.name, _LONGEST_NAME)
        shares = [f"{percent(visit['share'])}%" for visit in overall_records(each.clone)]
        shares = shares if len(shares) < 4 else [shares[0], "…", shares[-1]]
        captions.append(f"{name}\n{', '.join(shares)}" if in_two_lines else f"{name}  {shares[-1]}")
    return captions


def _draw_bars(ax: Axes, shown: list[Shown], layout: Layout, rows: Floats, start: float) -> None:
    """A bar beside each clone's tips, and a line from there to its name. x is in points."""
    bars, leads, colours = [], [], [each.colour for each in shown]
    for each, row in zip(shown, rows, strict=True):
        x, (top, bottom) = _BAR * (each.depth + 0.8), layout.ends_of(each)
        middle = (top + bottom) / 2
        bars.append([(x, top - 0.3), (x, bottom + 0.3)])
        leads.append([(x, middle), (start - 14, middle), (start - 6, row), (start - 3, row)])
    for lines, thickness in ((bars, 0.7 * _BAR), (leads, 0.6)):
        ax.add_collection(LineCollection(lines, colors=colours, lw=thickness), autolim=False)


def _draw_growth(ax: Axes, shown: list[Shown], rows: Floats, unit: str | None) -> None:
    pairs = zip(shown, rows.tolist(), strict=True)
    if not (marks := [(y, e.clone.fit.growth, e.colour, e.clone) for e, y in pairs if e.clone.fit]):
        ax.set_axis_off()
        return
    style.as_growth_axis(ax, limits := style.growth_limits([each[1] for each in marks]))
    style.draw_estimates(ax, marks, limits)
    key = "   ".join(style.key_to([each.clone for each in shown]))
    ax.set_title(key, fontsize="x-small", color=canvas.INK, y=1, loc="right")
    ax.set_xlabel(canvas.with_unit(canvas.GROWTH, unit))


def _draw_beside(ax: Axes, found: Clones, shown: list[Shown], layout: Layout, floor: float) -> Axes:
    """The names and the growth rates. Gives the panel that is left for the tree."""
    wide, tall = canvas.size_in_points(ax) * [1, 1 - floor]
    lines = 2 if found.tree.tip_heights.any() and tall > 2.8 * _NAME * len(shown) else 1
    shown = sorted(shown, key=lambda each: layout.ends_of(each).mean())
    captions = _captions(shown, in_two_lines=lines > 1)
    longest = max(len(line) for each in captions for line in each.splitlines())
    size = min(_NAME, tall / len(shown) / 1.4, _MOST_FOR_NAMES * wide / (_LETTER * longest))
    start = _BAR * (max(each.depth for each in shown) + 2) + 14
    names = (_LETTER * size * longest + start + 2) / wide
    tree_width, tips = 1 - max(names + _GROWTH, _LEAST_BESIDE), found.tree.tips
    left = ax.inset_axes((0, floor, tree_width, 1 - floor))
    gap = 1.35 * lines * size / tall * tips
    rows = _spread(
        np.array([layout.ends_of(e).mean() for e in shown]), gap, gap / 3, tips - gap / 3
    )
    middle = ax.inset_axes(
        (tree_width, floor, names, 1 - floor), sharey=left, xlim=(0, names * wide)
    )
    middle.set_axis_off()
    _draw_bars(middle, shown, layout, rows, start)
    for caption, row in zip(captions, rows, strict=True):
        middle.text(start, row, caption, va="center", size=size, color=canvas.INK)
    place = (1.02 - _GROWTH, floor, _GROWTH - 0.02, 1 - floor)
    _draw_growth(ax.inset_axes(place, sharey=left, facecolor="none"), shown, rows, found.tree.unit)
    return left


def _draw_shares(ax: Axes, left: Axes, found: Clones, shown: list[Shown], floor: float) -> None:
    """Under the tree's panel, and beside that."""
    wide, tall = canvas.size_in_points(left)
    fitted, label = [each for each in shown if each.clone.fit], left.get_xlabel()
    bottom, x_of = -floor / (1 - floor), canvas.Timescale(found.tree.age)
    place = (0, bottom, 1, _SHARES / (1 - floor))
    shares.draw_muller(left.inset_axes(place, sharex=left, xlabel=label), found, fitted, x_of)
    start, end = 1 + _FOR_LABELS / wide, canvas.size_in_points(ax)[0] / wide
    place = (start, bottom, end - start, max(-bottom - _FOR_LABELS / tall, 0.12))
    shares.draw_bands(left.inset_axes(place, xlabel=label), found, fitted, x_of)
    left.xaxis.label.set_visible(False)
    left.tick_params(labelbottom=False)


def draw(ax: Axes, found: Clones, colours: style.Colours) -> None:
    tree, shown, layout = found.tree, laid_out(found, colours), Layout.of(found)
    ax.set_axis_off()
    floor = _SHARES + _BETWEEN if any(clone.fit for clone in found) else 0
    left = _draw_beside(ax, found, shown, layout, floor) if shown else ax.inset_axes((0, 0, 1, 1))
    donor_tree.draw(left, found, shown, layout)
    left.spines[["top", "right", "left"]].set_visible(False)
    counted = f"{tree.tips:,} tips"
    if not shown:
        counted += ", all one clone" if found.one_clone else "; no clone"
    elif np.ptp(np.diff(layout.tip_rows)) > 0.2:
        counted += f"\n({(~tips_of_note(found)).sum():,} normal ones squeezed)"
    label = canvas.with_unit(canvas.Timescale(tree.age).label, tree.unit)
    left.set(yticks=[], xlabel=label, ylabel=counted)
    if floor:
        _draw_shares(ax, left, found, shown, floor)


def clones(found: Clones, ax: Axes | None = None) -> Axes:
    """The dated tree with each clone in its colour, beside the clones' growth rates.

    `found` is what `find_clones` gave. A diamond marks each driver's branch, and normal tips are
    squeezed together. Under the tree is a Muller plot of the clones' shares of the pool through
    life, with subclones inside their parents.
    Its bars are as long as the sampled shares. Beside that are the same shares with their bands.

    To restyle it, `ax.child_axes` holds the panels of the tree, the names and the growth, and the
    tree's own `child_axes` holds the Muller plot and the bands.
    """
    if not isinstance(found, Clones):
        raise InputError("clones draws what find_clones gives, whole; pass that list itself")
    draw(ax := canvas.axes(ax, (8, 6)), found, style.colours_of([found])[0])
    return ax


def height_for(found: Clones) -> float:
    """In inches."""
    rows = max(tips_of_note(found).sum() / 150, len(found) / 8, len(found.drivers) / 8)
    return float(min((4.3 if found else 2.0) + rows, 8))


def clones_figure(titled: Sequence[tuple[str, Clones]]) -> Figure:
    """A panel for each donor, in two columns if there are many."""
    titles, donors = zip(*canvas.first_few(titled, _MOST_PANELS), strict=True)
    height = max(map(height_for, donors))
    figure, panels = canvas.framed(len(donors), 1 if len(donors) < 4 else 2, 8, height)
    for ax, title, found, own in zip(panels, titles, donors, style.colours_of(donors), strict=True):
        draw(ax, found, own)
        ax.set_title(canvas.literal(title), fontsize="medium", loc="left", y=1)
    return figure
