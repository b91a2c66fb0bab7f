"""Which rows of a sample sheet are a tree's, where the sheet may list a whole cohort."""

from collections.abc import Sequence

from feller.errors import InputError, warn
from feller.formats.lab.donors import Named, folded, holds, named, names_another, own_names
from feller.formats.lab.meanings import DONOR, TIP, naming
from feller.formats.lab.table import Table
from feller.formats.tables.spreadsheet_text import NO_VALUE, UNCALCULATED
from feller.spelling import flag
from feller.trees.place import Place


def rows_of(table: Table, labels: Sequence[str], place: Place) -> list[list[int]]:
    """For each tip, its rows: it may be listed again, as for a second driver."""
    own = named(table.donors, place)
    found = [_own_rows(table, table.rows_of_tip(label), own) for label in labels]
    if missing := [label for label, rows in zip(labels, found, strict=True) if not rows]:
        raise _no_rows(table, labels, missing, own.donors[0] if own.exactly else None)
    for label, rows in zip(labels, found, strict=True):
        whose = sorted({table.donors[row] for row in rows} - {""})
        if len(set(map(folded, whose))) > 1:
            raise InputError(
                f"{table.name} has {len(rows)} rows for the tip {label!r}, of the donors "
                f"{', '.join(whose[:5])}; name the tree for its donor, as the file "
                f"{whose[0]}.nwk or in R as list(`{whose[0]}` = tree)"
            )
    if not own.exactly:
        _check_donors(table, labels, found, own, place)
    return found


def _own_rows(table: Table, rows: list[int], own: Named) -> list[int]:
    """Of one tip's. Unless the tree has just its donor's name, another donor's row may serve."""
    if not own.exactly:
        return [row for row in rows if table.donors[row] in own.donors] or rows
    each = ([row for row in rows if table.donors[row] == donor] for donor in (*own.donors, ""))
    return next(filter(None, each), [])


def _no_rows(
    table: Table, labels: Sequence[str], missing: list[str], own: str | None
) -> InputError:
    if table.rows_of_tip(UNCALCULATED):
        return InputError(f"{table.name}: in the column of tips, {NO_VALUE}")
    whose = f" of {own}" if own else ""
    if 2 * len(missing) <= len(labels):
        more = f", nor for {len(missing) - 1} more" if missing[1:] else ""
        return InputError(
            f"{table.name} has no row for the tip {missing[0]!r}{whose}{more}; add it, or leave "
            f"it out with {flag('drop')}"
        )
    names, tip = table.columns.names, table.columns.sure[TIP][0]
    pairs = zip(table.texts(tip), table.donors, strict=True)
    listed = sorted({label for label, donor in pairs if own in (None, donor)} - {"", *labels})
    better = [name for i, name in enumerate(names) if i != tip and set(table.texts(i)) >= {*labels}]
    return InputError(
        f"{table.name} has no row for {len(missing)} of the tree's {len(labels)} tips. The tree "
        f"has {sorted(missing)[:3]}, and the column {names[tip]!r} has "
        f"{listed[:3] or 'no others'}{whose}; "
        + (
            f"give {naming(TIP, better[0])}"
            if better
            else "add them, or spell them the same in both"
        )
    )


def _check_donors(
    table: Table, labels: Sequence[str], found: list[list[int]], own: Named, place: Place
) -> None:
    """Nothing may tie these rows to this tree but labels, which two donors can share."""
    donors = [table.donors[rows[0]] for rows in found]
    if not any(donors) or 2 * len(set(donors)) > len(found) + 1:  # As are each tip's own files.
        if said := table.take([row for rows in found for row in rows]).other_donors(place, labels):
            warn(f"{place}: the rows of {table.name} that were used {said}")
        return
    pairs = zip(donors, labels, strict=True)
    strangers = sorted({d for d, label in pairs if d and not holds(label, d)} - set(own.donors))
    if others := [donor for donor in strangers if names_another(own_names(place), donor)]:
        raise InputError(
            f"{table.name} has no donor of this name, and its tips are in the rows of "
            f"{', '.join(others[:5])}; add the donor's own rows. To match by label alone, give "
            f"{naming(DONOR, '')}"
        )
    if strangers and (place.names or len(set(table.donors)) > 1):
        warn(
            f"{place}: {table.name} has no donor of this name, so the rows of "
            f"{', '.join(strangers[:5])} were used; if that is wrong, add its own"
        )
