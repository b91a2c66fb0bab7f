"""What all figures share."""

import re
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from feller.errors import printable, warn
from feller.formats.plumbing.safe_writing import replacing
from feller.numerics.arrays import Floats
from feller.words import plural

INK, ACCENT, WARNING, GREY = "#22303c", "#1f77b4", "#d1600f", "#a9afb5"
AGE, DONORS_AGE = "time before sampling", "donor's age"
ONSET, ORIGIN = "donor's age at onset", "origin, before sampling"
GROWTH = "growth rate"

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's, which readers with any colour vision can tell apart; less their yellow."""

_DOTS_AN_INCH = 200

_SETTINGS: dict[str, dict[str, Any]] = {"png": {"pil_kwargs": {"compress_level": 3}}}
"""By format. A PNG is then a fifth larger than by default, and takes a third less time."""

_AS_TEXT: dict[str, Any] = {"svg.fonttype": "none", "svg.hashsalt": "feller", "pdf.fonttype": 42}
_SAVING = threading.Lock()

_MARGINS = 6.4, 3.7, 1.6, 2.3
"""Left, bottom, right and top, in sizes of the font."""

Shown = TypeVar("Shown")


class Timescale(NamedTuple):
    """From time before sampling to the donor's age, if the age at sampling is known."""

    age: float | None

    def __call__(self, before: Floats) -> Floats:
        return before if self.age is None else self.age - before

    @property
    def label(self) -> str:
        return AGE if self.age is None else DONORS_AGE


def axes(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def size_in_points(ax: Axes) -> Floats:
    """Its width and its height."""
    return np.asarray(72 * np.array(ax.get_window_extent().size) / ax.figure.dpi)


def literal(text: str, most: int = 60) -> str:
    """A name that Matplotlib shows as it is, and does not take for mathematics."""
    shown = printable(text)
    if len(shown) > most:  # Names differ at either end.
        shown = f"{shown[: most // 2]}…{shown[1 - (most + 1) // 2 :]}"
    return shown.replace("$", r"\$")


def add_donors_age(ax: Axes, age: float | None) -> None:
    """A second scale above an axis of time before sampling."""
    if age is not None:
        flipped = partial(np.subtract, age)
        ax.secondary_xaxis("top", functions=(flipped, flipped)).set_xlabel(DONORS_AGE)


def figure(width: float, height: float) -> Figure:
    return Figure((width, height), layout="constrained")


def first_few(trees: Sequence[Shown], most: int) -> Sequence[Shown]:
    """As many as one figure has room for."""
    if len(trees) > most:
        warn(f"the figure shows the first {most} of {len(trees):,} trees")
    return trees[:most]


def grid(count: int, columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """A figure of so many panels, each of this size."""
    rows = -(-count // columns)
    drawn = figure(width * columns, height * rows)
    return drawn, [drawn.add_subplot(rows, columns, index + 1) for index in range(count)]


def framed(count: int, columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """As `grid`, for panels that lay out their own parts, which need only a margin for labels."""
    rows, letter = -(-count // columns), rcParams["font.size"] / 72
    drawn, panels = Figure((width * columns, height * rows)), []
    drawn.set_layout_engine("none")
    left, bottom, right, top = letter * np.array(_MARGINS)
    for row, column in (divmod(index, columns) for index in range(count)):
        corner = (column * width + left, (rows - 1 - row) * height + bottom)
        box = np.array([corner, (width - left - right, height - bottom - top)])
        panels.append(drawn.add_axes(tuple((box / drawn.get_size_inches()).flat)))
    return drawn, panels


def with_unit(label: str, unit: str | None) -> str:
    """An axis of ages or rates, with its unit of time if it has one."""
    if unit and label in (AGE, DONORS_AGE, ONSET, ORIGIN):
        return f"{label} ({literal(plural(unit))})"
    return (
        label.replace(GROWTH, f"{GROWTH} per {literal(unit)}")
        if unit and " per " not in label
        else label
    )


def _with_children(panels: Iterable[Any]) -> Iterator[Axes]:
    for panel in panels:
        yield panel
        yield from _with_children(panel.child_axes)


@contextmanager
def _naming_missing_letters(*, drawn_by_us: bool) -> Iterator[None]:
    """Matplotlib warns of each letter in turn. In SVG the viewer's fonts draw them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph|Matplotlib currently does not support")
        yield
    letters: dict[str, None] = {}
    for each in caught:
        if glyph := re.match(r"Glyph (\d+)", str(each.message)):
            letters[chr(int(glyph[1]))] = None
        elif "currently does not support" not in str(each.message):
            warnings.warn(each.message, stacklevel=1)
    if letters and drawn_by_us:
        warn(
            f"the figure's font lacks {''.join(letters)[:20]!r}, so boxes stand in their place; "
            "save the figure as .svg, or name a font that has them as font.family in matplotlibrc"
        )


@contextmanager
def _set_for_now(settings: dict[Any, Any]) -> Iterator[None]:
    """Matplotlib's settings are shared by all threads. So only one figure is saved at a time, and
    only these are put back, where `rc_context` would undo whatever else had changed."""
    with _SAVING:
        before = {key: rcParams[key] for key in settings}
        rcParams.update(settings)
        try:
            yield
        finally:
            rcParams.update(before)


def write(
    drawn: Figure, file: IO[bytes], format: str, unit: str | None = None, *, uncropped: bool = False
) -> None:
    """Text stays text in SVG and PDF, so that it can be searched and edited."""
    for ax in _with_children(drawn.axes):
        ax.set_xlabel(with_unit(ax.get_xlabel(), unit))
        ax.set_ylabel(with_unit(ax.get_ylabel(), unit))
    settings = _AS_TEXT | ({"savefig.bbox": None} if uncropped else {})
    with _set_for_now(settings), _naming_missing_letters(drawn_by_us=format != "svg"):
        drawn.savefig(file, format=format, dpi=_DOTS_AN_INCH, **_SETTINGS.get(format, {}))


def save(drawn: Figure, path: Path, unit: str | None = None) -> None:
    with replacing(path) as file:
        write(drawn, file, path.suffix[1:].lower(), unit)
