"""A donor's two figures on the page, and what is said of each tip and branch in them."""

from typing import cast

import numpy as np
from matplotlib.axes import Axes

from feller.inference.clones.result import Clones, donor_of
from feller.inference.dating.evidence import Evidence
from feller.plots import burdens, canvas, donor
from feller.plots.donor_tree import Layout, drivers_by_node
from feller.plots.style import Colours
from feller.trees import shape
from feller.views.page import svg
from feller.words import counted

_WIDE = 10.5
"""In inches."""

_MOST_POINTED_AT = 5000
"""Tips. With more, many would lie under the pointer at once."""


def _of_tips(found: Clones, evidence: Evidence | None) -> list[str]:
    donor, clones, words = donor_of(found), found.by_tip(), []
    for tip, (label, age) in enumerate(zip(donor.labels, donor.tip_ages, strict=True)):
        lines = [f"{label}, in clone {clones[label]}" if clones[label] else label]
        lines += [] if age is None else [f"sampled at age {age:g}"]
        if evidence:
            lines.append(
                f"{evidence.counts[tip]:,.0f} mutations of its own, and a burden of "
                f"{evidence.burdens[tip]:,.0f}" + " (odd)" * bool(evidence.is_odd[tip])
            )
        words.append("\n".join(lines))
    return words


def _of_branch(found: Clones, layout: Layout, node: int, evidence: Evidence | None) -> str:
    first, last, labels = int(layout.first[node]), int(layout.last[node]), donor_of(found).labels
    start, end = canvas.Timescale(found.tree.age)(
        np.array([layout.above[node], layout.times[node]])
    )
    when = "{:.3g} to {:.3g} before sampling" if found.tree.age is None else "age {:.1f} to {:.1f}"
    lines = [f"branch above {last - first + 1} tips, {labels[first]} to {labels[last]}"]
    lines += [when.format(start, end)]
    return "\n".join(
        lines + ([counted(round(evidence.counts[node]), "mutation")] if evidence else [])
    )


def of_tree(
    name: str, found: Clones, evidence: Evidence | None, unit: str | None, colours: Colours
) -> str:
    tree, (figure, (panel,)) = found.tree, canvas.framed(1, 1, _WIDE, donor.height_for(found))
    donor.draw(panel, found, colours)
    ax, spots = cast(Axes, panel.child_axes[0]), None
    if tree.tips <= _MOST_POINTED_AT:
        layout, x_of = Layout.of(found), canvas.Timescale(tree.age)
        nodes = np.flatnonzero(layout.parents != shape.MERGED)
        inner = (_of_branch(found, layout, node, evidence) for node in nodes[tree.tips :])
        words = dict(zip(nodes.tolist(), [*_of_tips(found, evidence), *inner], strict=True))
        for node, drivers in drivers_by_node(found, layout).items():
            words[node] += f"\nwith {', '.join(each.name for each in drivers)}"
        reach = min(
            0.35 * 72 * figure.get_figheight() / tree.tips * np.diff(layout.tip_rows).max(), 4
        )
        ends = x_of(layout.above[nodes]), x_of(layout.times[nodes])
        spots = svg.Spots(ax, *ends, layout.rows[nodes], list(words.values()), reach)
    return svg.inline(figure, f"{name}-tree", "The dated tree and its clones", unit, spots)


def of_burdens(
    name: str, found: Clones, evidence: Evidence, unit: str | None, colours: Colours
) -> str:
    figure = canvas.figure(_WIDE, 1.35)
    places = burdens.draw(ax := figure.subplots(), found, evidence, colours)
    spots = svg.Spots(ax, places, places, evidence.burdens, _of_tips(found, evidence), 3)
    shown = spots if found.tree.tips <= _MOST_POINTED_AT else None
    return svg.inline(figure, f"{name}-burdens", "Each tip's burden against its age", unit, shown)
