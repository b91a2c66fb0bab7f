"""The growth and the onset of a cohort's clones, on shared axes and grouped by driver."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from feller.formats.lab.cells import names_in
from feller.inference.clones.clone import Clone
from feller.inference.estimates import Estimate
from feller.plots import canvas

_NO_DRIVER = "no known driver"

_VARIANT = re.compile(r"^(\w+)[ _:](p\.)?[A-Za-z]{1,3}\d\d+[A-Za-z*]+\d*$")
"""A gene with its change of protein, such as DNMT3A p.R882H, which is grouped by the gene."""

_ROWS = 56
"""So many fit on a sheet of paper."""

_ROW, _ABOVE, _BELOW, _WIDE = 0.175, 0.3, 0.55, 9.5
"""In inches."""


class _Row(NamedTuple):
    """A clone; or with no estimates, the heading of a group."""

    name: str
    estimates: tuple[Estimate, ...] = ()
    is_found: bool = True
    fits_poorly: bool = False


def _group_of(clone: Clone) -> str:
    """A subclone goes by what it has that its parent has not."""
    inherited = set(names_in(clone.parent.driver or "")) if clone.parent else set()
    own = set(names_in(clone.driver or "")) - inherited
    name = ":".join(sorted(own)) if inherited and own else clone.driver
    return _VARIANT.sub(r"\1", name or _NO_DRIVER)


def _rows(clones: Sequence[tuple[str, Clone]]) -> Iterator[_Row]:
    """The largest group first, and within it the fastest clone."""
    groups = defaultdict(list)
    for donor, clone in clones:
        if fit := clone.fit:
            group = _group_of(clone)
            name = donor if clone.name == group else f"{donor}, {clone.name}"
            row = _Row(
                name, (fit.growth, fit.onset or fit.origin), clone.found, fit.goodness < 0.05
            )
            groups[group].append(row)
    for driver in sorted(groups, key=lambda each: (each == _NO_DRIVER, -len(groups[each]), each)):
        yield _Row(driver)
        yield from sorted(groups[driver], key=lambda row: -row.estimates[0].value)


def _sheets(rows: list[_Row]) -> Iterator[list[_Row]]:
    """Each begins with the heading of its first group, and none ends with a heading."""
    while rows:
        count = _ROWS - (len(rows) > _ROWS and not rows[_ROWS - 1].estimates)
        sheet, rows = rows[:count], rows[count:]
        yield sheet
        if rows and rows[0].estimates:
            rows.insert(0, next(row for row in reversed(sheet) if not row.estimates))


def _figure(rows: list[_Row], limits: Sequence[tuple[float, float]], start: str) -> Figure:
    height = _ABOVE + _ROW * len(rows) + _BELOW
    figure = Figure((_WIDE, height))
    margins = {"left": 0.3, "right": 0.985, "top": 1 - _ABOVE / height, "bottom": _BELOW / height}
    panels = figure.subplots(1, 2, gridspec_kw=margins | {"wspace": 0.08})
    ys = np.array([y for y, row in enumerate(rows) if row.estimates])
    is_poor = np.array([rows[y].fits_poorly for y in ys])
    colours = np.where(is_poor, canvas.COLOURS[1], canvas.COLOURS[0])
    faces = np.where([rows[y].is_found for y in ys], colours, "white")
    for which, (ax, label) in enumerate(zip(panels, (canvas.GROWTH, start), strict=True)):
        estimates = np.array([rows[y].estimates[which] for y in ys])
        values, lows, highs = estimates.clip(min(limits[which]), max(limits[which])).T
        ax.hlines(ys, lows, highs, colors=colours, lw=1.3)
        for marker, own in (("o", ~is_poor), ("s", is_poor)):
            style = {"edgecolors": colours[own], "zorder": 3, "clip_on": False}
            ax.scatter(values[own], ys[own], 22, faces[own], marker=marker, **style)
        for y in (y for y, row in enumerate(rows) if not row.estimates):
            ax.axhspan(y - 0.42, y + 0.42, color="#eef1f4", lw=0, zorder=0)
        ax.set(
            xscale="linear" if which else "log", xlim=limits[which], ylim=(len(rows) - 0.4, -0.5)
        )
        ax.set(yticks=[], xlabel=label)
        ax.spines[["top", "right", "left"]].set_visible(False)
        ax.grid(axis="x", alpha=0.3)
        ax.tick_params(labeltop=True)
    steps = (1, 3) if limits[0][1] < 1e3 * limits[0][0] else (1,)
    panels[0].xaxis.set(major_locator=LogLocator(subs=steps), minor_formatter=NullFormatter())
    panels[0].xaxis.set_major_formatter("{x:g}")
    for y, row in enumerate(rows):
        panels[0].text(
            -0.02,
            y,
            canvas.literal(row.name, 36),
            transform=panels[0].get_yaxis_transform(),
            ha="right",
            va="center",
            size=8,
            weight="normal" if row.estimates else "bold",
        )
    return figure


def cohort_figures(clones: Sequence[tuple[str, Clone]]) -> Iterator[Figure]:
    """Of clones with their donors' names, on one scale of time. A given one has a hollow point."""
    rows = list(_rows(clones))
    if not rows:
        return
    growths, starts = np.transpose([row.estimates for row in rows if row.estimates], (1, 2, 0))
    slowest = max(growths[1].min(), growths[0][growths[0] > 0].min(initial=growths.max()) / 5)
    ends = starts[np.isfinite(starts)]
    low, high, margin = min(ends.min(), 0), ends.max(), 0.03 * ends.max()
    by_age = any(clone.fit and clone.fit.onset for _, clone in clones)
    limits = (
        (slowest / 1.3, 1.3 * growths.max()),
        (low - margin, high + margin)[:: 1 if by_age else -1],
    )
    for sheet in _sheets(rows):
        yield _figure(sheet, limits, canvas.ONSET if by_age else canvas.ORIGIN)
