"""Cells of a text table, as people type them and spreadsheets save them."""

import math
import re
from collections.abc import Sequence

import numpy as np

from feller.errors import InputError
from feller.numerics.arrays import Floats, Ints

NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")

EMPTY = ("", "NA", "N/A", "#N/A", "NaN", "nan", "null", "NULL")
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "'")

UNCALCULATED = "#FORMULA!"
"""What stands in a workbook's text for a formula whose value was never worked out."""
NO_VALUE = (
    "a formula has no stored value; open the workbook in Excel or LibreOffice and save it, or put "
    "values in place of the formulas"
)


def as_text(cell: str) -> str:
    """A cell that a spreadsheet shows as text, and does not run as a formula."""
    return "'" + cell if cell.startswith(_FORMULA) else cell


def from_text(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA) else cell


def is_comment(cell: str) -> bool:
    """It starts with #, and is no spreadsheet error such as #N/A."""
    return cell.startswith("#") and not re.fullmatch(r"#N/A|#[A-Z/0]+[!?]", cell)


def number_or_nan(cell: str) -> float:
    return float(cell.replace(",", ".")) if NUMBER.fullmatch(cell.strip()) else math.nan


def numbers(
    cells: list[str], lines: Sequence[int] | Ints | None, *, commas: bool = False
) -> Floats:
    """Cells as numbers, NaN where empty. `commas` says that a comma must be a decimal mark.

    `lines` are those of the cells, and repeat if the cells are of several columns.
    """

    def error(cell: str, why: str) -> InputError:
        line = "" if lines is None else f"line {lines[cells.index(cell) % len(lines)]}: "
        return InputError(line + why)

    cells = [cell.strip() for cell in cells]
    marked = [cell for cell in cells if "," in cell]
    doubtful = not commas and all(THOUSANDS.fullmatch(cell) for cell in marked)
    if marked and (doubtful or any("." in cell for cell in cells)):
        raise error(
            marked[0],
            f"in {marked[0][:40]!r} the comma may mark decimals, thousands or columns; use a "
            "decimal point, no thousands separator, and a column named time",
        )
    for cell in cells:
        if cell == UNCALCULATED:
            raise error(cell, NO_VALUE)
        if cell not in EMPTY and not NUMBER.fullmatch(cell) and cell.lower() != "inf":
            raise error(cell, f"{cell[:40]!r} is no plain number; remove units, notes and totals")
    return np.array([math.nan if c in EMPTY else float(c.replace(",", ".")) for c in cells])
