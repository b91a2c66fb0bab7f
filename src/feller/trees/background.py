"""Opens the trees that releases 0.2 and 0.3 pickled. Their pickles call these two names."""

from typing import Any

import numpy as np

from feller.trees.facts import Facts, Intervals, Timeline, TipTable, Visit

__all__ = ["Background", "Intervals"]

_FIELDS = (
    *("name", "unit", "age", "top", "birth", "scaled_to_one", "stretched_from", "columns"),
    *("intervals", "shapeless", "tip_heights", "duplicates", "visits", "is_one_of_visits"),
    *("at_top", "drivers"),
)
"""Release 0.2 has the first ten."""


class Background:
    def __new__(cls, *values: Any) -> Any:
        old: dict[str, Any] = dict.fromkeys(_FIELDS) | dict(zip(_FIELDS, values, strict=False))
        columns = {
            name: {tip: (cell,) if isinstance(cell, str) else cell for tip, cell in cells.items()}
            for name, cells in (old["columns"] or {}).items()
        }
        table = TipTable(columns, {}, old["duplicates"] or {}, old["drivers"] or ())
        rest = old["tip_heights"], old["intervals"], old["shapeless"]
        return Facts(old["name"], _timeline(**old), table, *rest)


def _timeline(age: float | None, tip_heights: Any, **old: Any) -> Timeline:
    if age is None:
        top = None if old["at_top"] else old["birth"]  # A top says that there was a stem.
        return Timeline(
            old["unit"], top=top, birth=old["birth"], scaled_to_one=old["scaled_to_one"]
        )
    heights = [0.0] if tip_heights is None else np.unique(tip_heights)[::-1].tolist()
    visits = [Visit(round(age - height, 10) if height else age, height) for height in heights]
    visits = [Visit(None, np.inf)] * bool(old["is_one_of_visits"]) + visits  # Its age was not kept.
    return Timeline.of(old["unit"], visits, old["top"])._replace(
        stretched_from=old["stretched_from"]
    )
