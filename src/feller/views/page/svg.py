"""A figure as SVG that can stand within a page, with words for the parts that are pointed at."""

import io
import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from feller.errors import printable
from feller.numerics.arrays import Floats
from feller.plots import canvas

_DIGITS = re.compile(r"(\.\d\d)\d+")
_FAMILY = re.compile(r"font-family:[^;]*;? ?")


class Spots(NamedTuple):
    """Level lines in the coordinates of some axes. Pointing at one shows its words."""

    ax: Axes
    starts: Floats
    ends: Floats
    rows: Floats
    words: Sequence[str]
    reach: float
    """How near the pointer must come, in points."""


def _tidy(element: ElementTree.Element, prefix: str) -> None:
    """HTML needs no namespaces, and the figures of one page must share no id."""
    element.tag = element.tag.rpartition("}")[2]
    if element.tag == "g":
        element.attrib.pop("id", None)
    for key, value in list(element.attrib.items()):
        del element.attrib[key]
        name = key.rpartition("}")[2]
        if name in ("d", "x", "y"):
            value = " ".join(_DIGITS.sub(r"\1", value).split())
        elif name in ("id", "href", "clip-path"):
            value = prefix + value if name == "id" else value.replace("#", f"#{prefix}")
        element.set(name, _FAMILY.sub("", value) if name == "style" else value)
    element.tail, element.text = None, element.text if element.tag in ("text", "tspan") else None
    for child in list(element):
        if child.tag.endswith(("}metadata", "}style")):
            element.remove(child)
        else:
            _tidy(child, prefix)


def _add_spots(root: ElementTree.Element, figure: Figure, spots: Spots) -> None:
    width, height = 72 * figure.get_size_inches()
    to_shares = spots.ax.transData + figure.transFigure.inverted()
    (lefts, ys), (rights, _) = (
        to_shares.transform(np.column_stack([xs, spots.rows])).T
        for xs in (spots.starts, spots.ends)
    )
    group = ElementTree.SubElement(
        root, "g", {"class": "spots", "stroke-width": f"{2 * spots.reach:.2f}"}
    )
    for left, right, y, words in zip(lefts, rights, ys, spots.words, strict=True):
        line = f"M{width * left:.1f} {height * (1 - y):.2f}H{width * right + 0.1:.1f}"
        title = ElementTree.SubElement(ElementTree.SubElement(group, "path", d=line), "title")
        title.text = "\n".join(map(printable, words.split("\n")))


def inline(
    figure: Figure, name: str, description: str, unit: str | None, spots: Spots | None = None
) -> str:
    """`name` must be this figure's alone. All text is escaped, so the result is safe as HTML."""
    canvas.write(figure, file := io.BytesIO(), "svg", unit, uncropped=True)
    root = ElementTree.fromstring(file.getvalue())
    _tidy(root, f"{name}-")
    root.attrib = {
        "viewBox": root.attrib["viewBox"],
        "role": "img",
        "aria-label": printable(description),
    }
    if spots:
        _add_spots(root, figure, spots)
    return ElementTree.tostring(root, "unicode")
