"""The cells of the tables of clones and drivers, by the titles of their columns."""

import math
from collections.abc import Sequence
from typing import Any

from feller.inference.clones.clone import Clone, overall_records
from feller.inference.clones.drivers import Driver, record_of
from feller.inference.clones.result import Clones, donor_of
from feller.inference.estimates import Estimate
from feller.views.numbers import in_cell, short
from feller.words import counted, percent, plural, span

_STARTS = {"onset": "Onset is the donor's age", "origin": "Origin is the time before sampling"}

_LIKELY = 0.8
"""A chance above this is a yes, and one as far below a half is a no."""


def start_of(clones: Clones) -> str:
    """What the beginning of a clone is given as."""
    return "origin" if clones.tree.age is None else "onset"


def summary(clones: Clones) -> tuple[str, str]:
    """Such as "age 65", which may be empty, and "200 tips, 3 clones"."""
    ages = [f"{age:g}" for age, _ in donor_of(clones).visits if age is not None]
    given = sum(not clone.found for clone in clones)
    found = counted(len(clones) - given, "clone") + (f" found and {given} given" if given else "")
    sampled = f"age{'s' if ages[1:] else ''} {', '.join(ages)}" if ages else ""
    return sampled, f"{clones.tree.tips:,} tips, {found}"


def of_growth(clone: Clone, start: str) -> dict[str, str]:
    fit = clone.fit
    return {
        "clone": clone.name,
        "in": clone.parent.name if clone.parent else "",
        "tips": str(clone.tips),
        "p": f"{clone.p_value:.2g}" if clone.p_value > 0.01 else f"{clone.p_value:.1g}",
        "growth": in_cell(fit.growth, 2) if fit else "",
        "doubling": short(fit.doubling_time.value, 2) if fit else "",
        start: in_cell(getattr(fit, start), 2) if fit else "",
        "fit": f"{fit.goodness:.2g}" if fit else "",
        "clade": clone.clade,
        "notes": ", ".join(note.tag for note in clone.notes),
    }


def share(record: dict[str, Any]) -> str:
    return "{} ({} to {})".format(*map(percent, ends_of(record, "share")))


def of_life(clone: Clone) -> dict[str, str]:
    visits, cells = overall_records(clone), {"clone": clone.name}
    for visit in visits:
        cells[f"share at {visit['age']:g}, %" if visits[1:] else "share, %"] = share(visit)
    chance, last = clone.levelled_off, visits[-1]
    levelled = "" if chance is None else "yes" if chance > _LIKELY else "perhaps"
    return cells | {
        "1% at age": _age(*ends_of(last, "age_at_1_percent")),
        "levelled off": "no" if chance is not None and chance < 1 - _LIKELY else levelled,
        "clock": ""
        if last["clock_factor"] is None
        else "{:.2f} ({:.2f} to {:.2f})".format(*ends_of(last, "clock_factor")),
    }


def of_groups(clone: Clone) -> dict[str, str]:
    """Empty, if the tips are in no groups."""
    shares, several = {}, len(overall_records(clone)) > 1
    for each in (each for each in clone.to_records() if each["group"]):
        visit = f" at {each['age']:g}" if several else ""
        shares[f"share among {each['group']!r}{visit}, %"] = share(each)
    return shares and {"clone": clone.name} | shares


def of_driver(driver: Driver, clones: Clones) -> dict[str, str]:
    start = start_of(clones)
    when, record = getattr(driver, start), record_of(driver, donor_of(clones))
    return {
        "driver": driver.name,
        "tips": str(record["tips"]),
        "of all tips, %": percent(record["share"]),
        "acquired at age" if start == "onset" else "acquired, before sampling": span(*when)
        if when
        else "",
        "clone": driver.clone or "",
        "clade": record["clade"] or "",
        "notes": record["warnings"],
    }


def without_empty(rows: Sequence[dict[str, str]]) -> list[dict[str, str]]:
    """A column that is empty in every row is left out."""
    titles = [title for row in rows[:1] for title in row if any(each[title] for each in rows)]
    return [{title: row[title] for title in titles} for row in rows if titles]


def tables(clones: Clones) -> list[list[dict[str, str]]]:
    """A donor's: of growth, of life, of shares by group, and of drivers, where it has any."""
    start = start_of(clones)
    each = (
        [of_growth(clone, start) for clone in clones],
        [of_life(clone) for clone in clones],
        [of_groups(clone) for clone in clones],
        [of_driver(driver, clones) for driver in clones.drivers],
    )
    return list(filter(None, map(without_empty, each)))


def ends_of(record: dict[str, Any], key: str) -> list[Any]:
    """An estimate's value and the ends of its interval."""
    return [record[key + end] for end in ("", "_low", "_high")]


def _age(value: float | None, low: float, high: float) -> str:
    if value is None or value == math.inf:
        return "not yet" if value else ""
    return in_cell(Estimate(value, low, high), 2).replace("to inf", "or later")


def about_estimates(donors: Sequence[Clones], unit: str) -> str:
    """What the columns of these donors' tables mean."""
    starts = sorted({start_of(each) for each in donors if each})
    while_small = any(
        clone.fit and clone.fit.model == "logistic" for each in donors for clone in each
    )
    return (
        f"Growth is per {unit}{', while the clone was small' * while_small}, and times are in "
        f"{plural(unit)}, with {100 * donors[0].level:g}% intervals. "
        + "".join(f"{_STARTS[start]} at which the clone began. " for start in starts)
        + "Shares are of the cells that the tips were drawn from."
    )


def about_evidence(donors: Sequence[Clones]) -> str:
    """The same for the other columns."""
    has_clock = any(clone.fit and clone.fit.clock_factor for each in donors for clone in each)
    return (
        "A small p is evidence for the clone, and a small fit is evidence against the model of its "
        "growth." + " Clock is the clone's mutation rate over the donor's." * has_clock
    )
