"""The clones' shares of a donor's pool through life: stacked as a Muller plot, and with bands."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb

from feller.inference.clones.clone import overall_records, share_table
from feller.inference.clones.result import Clones, donor_of
from feller.numerics.arrays import Floats
from feller.plots import canvas
from feller.plots.donor_tree import Shown

_LEAST_SHOWN = 0.03
"""In per cent, on the scale of logarithms."""

_TINT = 0.75
"""How much of a clone's colour fills its area. The rest is white."""

_BESIDE, _CAP = 0.015, 0.005
"""As shares of the donor's life: the space between the bars of a clone and of its subclone, and
half the width of a bar's ends."""


class Layer(NamedTuple):
    """A clone's area in the Muller plot, in per cent, at the times of its table of shares."""

    shown: Shown
    lower: Floats
    upper: Floats


def layers(shown: list[Shown], lower: Floats, upper: Floats) -> Iterator[Layer]:
    """In the tree's order, each before its subclones, and evenly spaced between these two edges."""
    outermost = [each for each in shown if not any(other.holds(each) for other in shown)]
    widths = [100 * share_table(each.clone)[1][0] for each in outermost]
    gap = (upper - lower - sum(widths)) / (len(widths) + 1)
    for each, width in zip(outermost, widths, strict=True):
        layer = Layer(each, lower + gap, lower + gap + width)
        yield layer
        yield from layers([one for one in shown if each.holds(one)], layer.lower, layer.upper)
        lower = layer.upper


def stacked(fitted: list[Shown]) -> Iterator[Layer]:
    """Within the whole pool."""
    count = len(share_table(fitted[0].clone)[0])
    return layers(fitted, np.zeros(count), np.full(count, 100.0))


def has_like_colours(shown: list[Shown]) -> bool:
    """Whether only an edge can tell some of them apart, as two clones of one gene."""
    return len({each.colour for each in shown}) < len(shown)


def outline(x: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.column_stack([np.append(x, x[::-1]), np.append(lower, upper[::-1])])


def _sampled(each: Shown) -> Floats:
    return np.array([100 * visit["share"] for visit in overall_records(each.clone)])


def _bar(x: float, low: float, high: float, cap: float) -> Floats:
    """One line in the shape of a capital I."""
    return np.column_stack([x + cap * np.array([-1, 1, 0, 0, -1, 1]), np.repeat([low, high], 3)])


def draw_muller(ax: Axes, found: Clones, fitted: list[Shown], x_of: canvas.Timescale) -> None:
    """At each visit, a bar across a clone is as long as its share of the tips."""
    times, donor = share_table(fitted[0].clone)[0], donor_of(found)
    at_visits = np.isin(times, [visit.height for visit in donor.visits])
    areas, tints, bars = [], [], []
    for each, lower, upper in stacked(fitted):
        areas.append(outline(x_of(times), lower, upper))
        tints.append(1 - _TINT * (1 - np.array(to_rgb(each.colour))))
        places = x_of(times[at_visits] + _BESIDE * donor.top * each.depth)
        middles, halves = (lower + upper)[at_visits] / 2, _sampled(each) / 2
        marks = zip(places, middles - halves, middles + halves, strict=True)
        bars += [_bar(*mark, _CAP * donor.top) for mark in marks if mark[1] < mark[2]]
    edges = 0.4 * has_like_colours(fitted)
    ax.add_collection(PolyCollection(areas, facecolors=tints, ec="white", lw=edges), autolim=False)
    ax.add_collection(LineCollection(bars, colors=canvas.INK, lw=0.8, clip_on=False), autolim=False)
    ax.set(ylim=(100, 0), ylabel="share of the\nsampled pool", facecolor="#f0f1f2")
    ax.set_yticks([100, 50, 0], ["0%", "50%", "100%"], fontsize="small")
    ax.spines[["top", "right"]].set_visible(False)


def draw_bands(ax: Axes, found: Clones, fitted: list[Shown], x_of: canvas.Timescale) -> None:
    """On a scale of logarithms, on which the early years show and steady growth is straight."""
    donor = donor_of(found)
    x, visits = x_of(share_table(fitted[0].clone)[0]), np.array([v.height for v in donor.visits])
    curves = [np.maximum(100 * share_table(each.clone)[1], _LEAST_SHOWN / 10) for each in fitted]
    colours, bands = [each.colour for each in fitted], [outline(x, *each[1:]) for each in curves]
    ax.add_collection(PolyCollection(bands, facecolors=colours, alpha=0.16, lw=0))
    for each, (value, _, _) in zip(fitted, curves, strict=True):
        ax.plot(x, value, color=each.colour, lw=1.1)
        seen = (sampled := _sampled(each)) >= _LEAST_SHOWN
        ax.plot(x_of(visits[seen]), sampled[seen], "o", color=each.colour, ms=3, clip_on=False)
    ax.set(yscale="log", ylim=(_LEAST_SHOWN, 115), xlim=x_of(np.array([donor.top, 0])))
    ax.set_yticks([0.1, 1, 10, 100], ["0.1%", "1%", "10%", "100%"], fontsize="small")
    ax.minorticks_off()
    ax.grid(axis="y", alpha=0.25)
    ax.spines[["top", "right"]].set_visible(False)
