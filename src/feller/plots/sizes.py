"""A population's size and growth through time."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from feller import checks
from feller.inference.estimates import Band
from feller.inference.history.result import History
from feller.numerics.arrays import Floats
from feller.plots import canvas

_MOST_PANELS, _MOST_IN_RUG = 6, 2000

_CROWDED = 0.05
"""If half the nodes lie in the oldest this share of the time, the axis is stretched there."""

_FLATTENS = 8
"""A rate of so many times the usual one would flatten the rest."""


def _draw_band(ax: Axes, x: Floats, band: Band) -> None:
    known = np.isfinite(band.value)
    low, high = (np.where(known, end, np.nan) for end in band[1:])
    ax.fill_between(x, low, high, color=canvas.ACCENT, alpha=0.2, lw=0)
    ax.plot(x, band.value, color=canvas.ACCENT)
    full_height = ax.get_xaxis_transform()
    ax.fill_between(x, 0, 1, list(~known), transform=full_height, color="0.95", lw=0, zorder=0)
    ax.spines[["top", "right"]].set_visible(False)


def _stretch_the_start(ax: Axes, start: float, end: float, scale: float) -> None:
    """A logarithmic axis of the time since the start, for a donor's first weeks."""
    way = math.copysign(1, end - start)

    def forward(x: Floats) -> Floats:
        return way * np.arcsinh(way * (x - start) / scale)

    def back(y: Floats) -> Floats:
        return start + way * scale * np.sinh(way * y)

    ax.set_xscale("function", functions=(forward, back))
    wanted = back(np.linspace(0, forward(np.array(end)), 8)[1:])
    ticks = {_roundest(x, 0.3 * abs(x - start)) for x in wanted.tolist()}
    ax.set_xticks([x for x in ticks if min(start, end) <= x <= max(start, end)])
    ax.xaxis.set_major_formatter("{x:g}")


def _roundest(x: float, leeway: float) -> float:
    """The number within `leeway` of x that has the fewest digits, with 5 as half a digit."""
    for step in (factor * 10.0**power for power in range(9, -12, -1) for factor in (1, 0.5)):
        if abs((near := round(x / step) * step) - x) <= leeway:
            return near
    return x


def _scale_growth(ax: Axes, ages: Floats, growth: Band) -> None:
    """With room for the rug. An embryo's growth would flatten an adult's to a line, so beyond the
    rates that most of the time has, the axis is one of logarithms."""
    reach = np.fmax(-growth.low, growth.high)
    if (known := np.isfinite(reach)).any():
        evenly = np.interp(np.linspace(ages[0], ages[-1], 200), ages[known], reach[known])
        usual = _roundest(float(np.median(evenly)), 0.4 * float(np.median(evenly)))
        if reach[known].max() > _FLATTENS * usual > 0:
            ax.set_yscale("symlog", linthresh=usual, linscale=1.5)
            ax.set_yticks(
                [0, *(sign * usual * 10**power for sign in (-1, 1) for power in range(5))]
            )
            ax.yaxis.set_major_formatter("{x:g}")
            ax.minorticks_off()
            ax.set_ylim(min(growth.low[known].min(), -usual), growth.high[known].max())
    scale = ax.yaxis.get_transform()
    low, high = scale.transform(np.array(ax.get_ylim()))
    ax.set_ylim(*scale.inverted().transform(np.array([low - 0.1 * (high - low), high])))


def history(found: History, ax: Axes | None = None, *, birth_rate: float | None = None) -> Axes:
    """The scaled size and the growth rate with their bands, over a rug of the node ages.

    With a `birth_rate` the size is a number of individuals. The panels are `child_axes` of `ax`.
    """
    ax, tree, x_of = canvas.axes(ax, (6.5, 5)), found.tree, canvas.Timescale(found.tree.age)
    ax.set_axis_off()
    lower = ax.inset_axes((0, 0, 1, 0.36))
    upper = ax.inset_axes((0, 0.42, 1, 0.58), sharex=lower)
    ages = np.interp(np.linspace(0, 1, 400), np.linspace(0, 1, len(found.ages)), found.ages)
    birth = 1.0 if birth_rate is None else checks.positive("birth_rate", birth_rate)
    size, growth = Band(*np.multiply(found.scaled_size(ages), birth)), found.growth(ages)
    _draw_band(upper, x_of(ages), size)
    _draw_band(lower, x_of(ages), growth)
    if (unknown := np.isnan(size.value)).any():
        least = size.low[~unknown].min(initial=np.inf) if not unknown.all() else 0
        bound = np.where(unknown & (size.low > least), size.low, np.nan)
        upper.plot(x_of(ages), bound, ":", color=canvas.INK, lw=1, label="too uncertain: at least")
        upper.legend(frameon=False, fontsize="small", loc="lower right")
    upper.set(yscale="log", ylabel="size / birth rate" if birth_rate is None else "size")
    upper.tick_params(labelbottom=False)
    lower.axhline(0, color=canvas.INK, lw=0.5)
    rug = x_of(found.times[:: math.ceil(len(found.times) / _MOST_IN_RUG)])
    lower.vlines(rug, 0, 0.07, transform=lower.get_xaxis_transform(), color=canvas.INK, lw=0.4)
    _scale_growth(lower, ages, growth)
    lower.set_ylabel(canvas.with_unit(canvas.GROWTH, tree.unit))
    start, end = x_of(ages[[-1, 0]]).tolist()
    if (half := ages[-1] - float(np.median(found.times))) < _CROWDED * ages[-1]:
        _stretch_the_start(lower, start, end, max(half, ages[-1] / 1e4))
    lower.set(xlim=(start, end), xlabel=canvas.with_unit(x_of.label, tree.unit))
    return ax


def history_figure(titled: Sequence[tuple[str, History]], birth_rate: float | None) -> Figure:
    """A panel for each, in two columns if there are several."""
    titled = canvas.first_few(titled, _MOST_PANELS)
    figure, panels = canvas.grid(len(titled), min(len(titled), 2), 6.5, 5)
    for ax, (title, found) in zip(panels, titled, strict=True):
        words = f"{canvas.literal(title)}, with {100 * found.level:g}% bands"
        history(found, ax, birth_rate=birth_rate).set_title(words, fontsize="medium")
    return figure
