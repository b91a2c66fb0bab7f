"""Each tip's burden against its age: a wrong age or sensitivity in a sheet stands out here."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from feller.inference.clones.result import Clones, donor_of
from feller.inference.dating.evidence import Evidence
from feller.numerics.arrays import Floats
from feller.plots import canvas
from feller.plots.donor_tree import laid_out
from feller.plots.style import Colours

_MOST_IN_THE_KEY = 17


def _places(ages: Floats, owners: Floats, width: float) -> Floats:
    """Within a visit the clones stand side by side, and each one's tips are spread evenly."""
    places = ages.copy()
    for age in np.unique(ages):
        tips = np.flatnonzero(ages == age)
        columns, column = np.unique(owners[tips], return_inverse=True)
        within = 0.15 + 0.7 * (np.arange(len(tips)) * 0.618034 % 1)
        places[tips] += width * ((column + within) / len(columns) - 0.5)
    return places


def draw(ax: Axes, found: Clones, evidence: Evidence, by_name: Colours) -> Floats:
    """Gives where each tip was drawn along the axis of age."""
    tree, shown, ax = found.tree, laid_out(found, by_name), canvas.axes(ax)
    ages, owners = np.array([age or 0.0 for age in donor_of(found).tip_ages]), np.zeros(tree.tips)
    for index, each in enumerate(shown, 1):
        owners[each.first : each.last + 1] = index
    visits, firsts = np.unique(ages, return_index=True)
    whole = float(np.ptp(visits)) or 1.0
    width = float(np.clip(0.8 * np.diff(visits).min(initial=whole), 0.04 * whole, whole))
    xs, ys = _places(ages, owners, width), evidence.burdens

    names = ["no clone", *(canvas.literal(each.clone.name, 24) for each in shown)]
    colours, markers = [canvas.GREY, *(each.colour for each in shown)], cycle("os^DvP")
    keys = []
    for index, (name, colour, marker) in enumerate(zip(names, colours, markers, strict=False)):
        if (own := owners == index).any():
            keys.append((ax.plot(xs[own], ys[own], marker, color=colour, ms=3.2, mew=0)[0], name))
    keys = keys[:_MOST_IN_THE_KEY]
    edges = visits - width / 2, visits + width / 2
    level = ax.hlines(evidence.expected[firsts], *edges, color=canvas.INK, lw=0.9, zorder=3)
    if (odd := evidence.is_odd).any():
        rings = ax.plot(xs[odd], ys[odd], "o", color=canvas.INK, mfc="none", ms=9, mew=0.8)
        keys.append((rings[0], "odd tip"))
    handles, labels = zip(*keys, (level, "the donor's clock"), strict=True)
    ax.legend(
        handles, labels, frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1),
        ncols=1 + (len(labels) - 1) // 5,
    )  # fmt: skip
    apart = visits[np.append(True, np.diff(visits) > 0.12 * whole)]
    ax.set_xticks(*(([], []) if tree.age is None else (apart, [f"at age {e:g}" for e in apart])))
    ax.set_ylabel("mutations")
    return xs
