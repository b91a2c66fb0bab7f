"""The growth and the onset of a cohort's clones, on shared axes and grouped by gene."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from feller.inference.clones.clone import Clone
from feller.inference.clones.genes import gene_of, pooled
from feller.inference.clones.result import Clones
from feller.inference.estimates import Estimate
from feller.plots import canvas, style

NO_DRIVER = "no new driver known"

_ROWS = 40
"""In one figure, so that it leaves little of a printed sheet empty."""

_ROW, _ABOVE, _BELOW, _WIDE = 0.17, 0.3, 0.5, 10.5
"""In inches."""


class _Row(NamedTuple):
    """A clone; or with none, the heading of a gene, which has the pooled growth of several."""

    name: str
    colour: str
    growth: Estimate | None
    start: Estimate | None = None
    clone: Clone | None = None


def _rows(donors: Sequence[tuple[str, Clones, style.Colours]]) -> Iterator[_Row]:
    """The gene with most clones first, and within it the fastest clone."""
    groups: defaultdict[str | None, list[tuple[Estimate, _Row]]] = defaultdict(list)
    for donor, clones, colours in donors:
        for clone in clones:
            if fit := clone.fit:
                gene = gene_of(clone, clones)
                name = donor if clone.name == gene else f"{donor}, {clone.name}"
                colour = colours[clone.name] if gene else canvas.INK
                row = _Row(name, colour, fit.growth, fit.onset or fit.origin, clone)
                groups[gene].append((fit.growth, row))
    for gene in sorted(groups, key=lambda each: (not each, -len(groups[each]), each or "")):
        growths, rows = zip(*sorted(groups[gene], key=lambda each: -each[0].value), strict=True)
        typical = pooled(growths, donors[0][1].level)[0] if rows[1:] else None
        yield _Row(gene or NO_DRIVER, rows[0].colour, typical)
        yield from rows


def _sheets(rows: list[_Row]) -> Iterator[list[_Row]]:
    """Each begins with the heading of its first gene, and none ends with a heading."""
    while rows:
        count = _ROWS - (len(rows) > _ROWS and not rows[_ROWS - 1].clone)
        sheet, rows = rows[:count], rows[count:]
        yield sheet
        if rows and rows[0].clone:
            rows.insert(0, next(row for row in reversed(sheet) if not row.clone))


def _figure(rows: list[_Row], limits: Sequence[tuple[float, float]], start: str) -> Figure:
    height = _ABOVE + _ROW * len(rows) + _BELOW
    figure = Figure((_WIDE, height))
    figure.set_layout_engine("none")
    margins = {"left": 0.27, "right": 0.985, "top": 1 - _ABOVE / height, "bottom": _BELOW / height}
    left, right = panels = figure.subplots(1, 2, gridspec_kw=margins | {"wspace": 0.08})
    style.as_growth_axis(left, limits[0])
    for ax, field, ends in zip(panels, ("growth", "start"), limits, strict=True):
        marks = [(y, getattr(r, field), r.colour, r.clone) for y, r in enumerate(rows) if r.clone]
        style.draw_estimates(ax, marks, ends)
        for y in (y for y, row in enumerate(rows) if not row.clone):
            ax.axhspan(y - 0.45, y + 0.45, color="#eef1f4", lw=0, zorder=0)
        ax.set_ylim(len(rows) - 0.4, -0.5)
        ax.tick_params(labeltop=True)
    right.set_xlabel(start)
    for y, row in enumerate(rows):
        if row.growth and not row.clone:
            value, low, high = row.growth
            left.fill([low, value, high, value], [y, y - 0.4, y, y + 0.4], color=row.colour, lw=0)
        left.text(
            -0.02,
            y,
            canvas.literal(row.name, 34),
            transform=left.get_yaxis_transform(),
            ha="right",
            va="center",
            size=8,
            weight="normal" if row.clone else "bold",
        )
    return figure


def cohort_figures(donors: Sequence[tuple[str, Clones, style.Colours]]) -> Iterator[Figure]:
    """Of donors with their names and colours, on one scale of time."""
    if not (rows := list(_rows(donors))):
        return
    starts = np.array([row.start for row in rows if row.start])
    ends = starts[np.isfinite(starts)]
    low, high, margin = min(ends.min(), 0), ends.max(), 0.03 * ends.max()
    by_age = donors[0][1].tree.age is not None
    limits = (
        style.growth_limits([row.growth for row in rows if row.growth]),
        (low - margin, high + margin)[:: 1 if by_age else -1],
    )
    for sheet in _sheets(rows):
        yield _figure(sheet, limits, canvas.ONSET if by_age else canvas.ORIGIN)
