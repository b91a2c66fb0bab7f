"""Drawing a tree of any size."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from feller.plots import canvas
from feller.trees import shape
from feller.trees.tree import Tree, require_tree

MAX_LABELS, _MAX_BRANCHES, _WEDGES = 120, 500, 120


def wedge_age(tree: Tree) -> float:
    """The age below which a tree is drawn as wedges, and not branch by branch."""
    floor = tree.times[_WEDGES - 1] if tree.tips > _MAX_BRANCHES else -1.0
    return float(min(floor, np.nextafter(tree.crown, -1)))


def height_for(tree: Tree) -> float:
    """In inches: as tall as its labels need."""
    labelled = tree.labels is not None and tree.tips <= MAX_LABELS
    return max(3.5, 1 + 0.14 * tree.tips) if labelled else 8


def tree(tree: Tree, ax: Axes | None = None, *, labels: bool | None = None) -> Axes:
    """Draw a tree with the present on the right.

    Past 500 tips the oldest 120 lineages are drawn, each ending in a wedge as wide as its clade.
    By default `labels` are shown where they have room.
    """
    ax, n = canvas.axes(ax), require_tree(tree).tips
    parent, ages = tree.parents, shape.node_ages(tree.heights, tree.tip_heights)
    first, last = shape.spans(parent)
    y = (first + last) / 2
    floor = wedge_age(tree)
    nodes = np.flatnonzero((parent >= 0) & (ages[np.maximum(parent, 0)] > floor))
    above, gap = parent[nodes], np.full(len(nodes), np.nan)
    ax.plot(
        np.column_stack([ages[nodes], ages[above], ages[above], gap]).ravel(),
        np.column_stack([y[nodes], y[nodes], y[above], gap]).ravel(),
        color=canvas.INK,
        linewidth=float(np.clip(70 / min(n, 150 if floor > 0 else n), 0.35, 1.3)),
    )
    wedges = [
        [(ages[node], y[node]), (0, first[node] - 0.5), (0, last[node] + 0.5)]
        for node in nodes[(ages[nodes] <= floor) & (nodes >= n)]
    ]
    ax.add_collection(PolyCollection(wedges, facecolor="#9db4c8", edgecolor=canvas.INK, lw=0.2))
    ax.set(xlim=(1.03 * tree.crown or 1, 0), ylim=(n - 0.5 + n / 100, -0.5 - n / 100))
    wedged = "; each wedge is a clade" if wedges else ""
    ax.set(xlabel=canvas.AGE, ylabel=f"{n:,} tips{wedged}", yticks=[])
    ax.spines["left"].set_visible(False)
    room = canvas.size_in_points(ax)[1] / n
    if tree.labels is not None and (room >= 5.5 if labels is None else labels):
        names = [canvas.literal(label, 40) for label in tree.labels]
        ax.set_yticks(range(n), names, fontsize=min(10, 0.95 * room))
        ax.tick_params(axis="y", left=False, labelleft=False, labelright=True, pad=2)
    return ax


def tree_figure(shown: Tree, title: str) -> Figure:
    figure = canvas.figure(8, height_for(shown))
    tree(shown, figure.subplots()).set_title(canvas.literal(title), fontsize="medium")
    return figure
