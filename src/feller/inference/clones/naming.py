"""Short names for clones."""

from collections import Counter
from collections.abc import Sequence
from string import ascii_uppercase

from feller.errors import InputError
from feller.formats.lab.cells import is_a_name, names_in
from feller.spelling import flag
from feller.trees.facts import SheetLabels


def letters(index: int) -> str:
    """A to Z, then AA."""
    return (letters(index // 26 - 1) if index >= 26 else "") + ascii_uppercase[index % 26]


def column_of(columns: SheetLabels, option: str, label: str) -> dict[str, tuple[str, ...]]:
    if not isinstance(label, str):
        raise InputError(
            f"{flag(option)} is the name of a column of {flag('samples')}, such as 'driver'; put "
            "the tips' labels in such a column"
        )
    for name, values in columns.items():
        if name.strip().casefold() == label.strip().casefold():
            return values
    known = f"; it has {', '.join(columns)}" if columns else f"; give one with {flag('samples')}"
    raise InputError(f"{option} names {label!r}, but no sample sheet has that column{known}")


def shared_label(column: dict[str, tuple[str, ...]], tips: Sequence[str]) -> str | None:
    """All that most of these tips have in the column, unless that is nothing."""
    counts = Counter(value for tip in tips for value in column[tip])
    shared = [value for value, count in counts.items() if 2 * count > len(tips)]
    return ":".join(sorted(value for value in shared if is_a_name(value))) or None


def held_by_most(
    label: str | None, column: dict[str, tuple[str, ...]], tips: Sequence[str]
) -> str | None:
    """The label, less those of its drivers that most of these tips lack, unless that is all."""
    counts = Counter[str]()
    for values, count in Counter(column[tip] for tip in tips).items():
        counts.update({name: count for value in values for name in names_in(value)})
    names = names_in(label or "")
    held = [name for name in names if 2 * counts[name] > len(tips)]
    return label if held in (names, []) else ":".join(held)
