"""The page's tables: of all the clones, of the donors' data, and of one donor."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from feller.inference.clones.clone import Clone, overall_records
from feller.inference.clones.genes import gene_of, growth_by_gene
from feller.inference.estimates import Estimate
from feller.plots.cohort import NO_DRIVER
from feller.views import cells
from feller.views.numbers import in_cell
from feller.views.page.donor import Section
from feller.words import counted, percent, plural

_NUMBER = re.compile(r"-?\d[-+\d.,e]*( \(.{,24}\)|( → \S+){,3})?")

_LONG_WORD = 14


class Cell(NamedTuple):
    text: str
    key: float | None = None
    """What it is sorted by, if that is not its text."""
    link: str | None = None
    colour: str | None = None

    @property
    def kind(self) -> str | None:
        """A number is kept on one line, and a long name may be broken anywhere."""
        if _NUMBER.fullmatch(self.text):
            return "number"
        return "name" if max(map(len, self.text.split()), default=0) > _LONG_WORD else None


Row = dict[str, Cell]


def _filled(rows: Sequence[Row]) -> list[Row]:
    kept = cells.without_empty([{title: cell.text for title, cell in row.items()} for row in rows])
    return [{title: row[title] for title in kept[0]} for row in rows]


def _number(text: str, value: float | None) -> Cell:
    """What has not happened yet comes after all that has."""
    return Cell(text, None if value is None or math.isnan(value) else min(value, 1e300))


def _of_clone(donor: Section, clone: Clone) -> Row:
    start = cells.start_of(donor.clones)
    record = max(reversed(overall_records(clone)), key=lambda visit: visit["share"])
    texts = cells.of_growth(clone, start) | cells.of_life(clone)
    return {
        "donor": Cell(donor.name, link=donor.anchor),
        "age": _number(f"{record['age']:g}" if donor.ages else "", record["age"]),
        "clone": Cell(clone.name, colour=donor.colours[clone.name]),
        "in": Cell(texts["in"]),
        "tips": Cell(texts["tips"], clone.tips),
        "share, %": Cell(cells.share(record), record["share"]),
        "growth": _number(texts["growth"], record["growth"]),
        start: _number(texts[start], record[start]),
        "1% at age": _number(texts["1% at age"], record["age_at_1_percent"]),
        "notes": Cell(texts["notes"]),
    }


def of_clones(donors: Sequence[Section]) -> list[Row]:
    return _filled([_of_clone(donor, clone) for donor in donors for clone in donor.clones])


def of_genes(donors: Sequence[Section]) -> list[Row]:
    colours = {gene_of(c, d.clones): d.colours[c.name] for d in donors for c in d.clones}

    def estimate(record: dict[str, Any], key: str) -> Cell:
        ends = cells.ends_of(record, key)
        return Cell("" if ends[0] is None else in_cell(Estimate(*ends), 2))

    rows = [
        {
            "gene": Cell(each["gene"] or NO_DRIVER, colour=each["gene"] and colours[each["gene"]]),
            **{key: Cell(str(each[key])) for key in ("clones", "donors")},
            **{key: estimate(each, key) for key in ("growth", "spread")},
            "poor fits": Cell(str(each["poor_fits"] or "")),
            "not fitted": Cell(str(each["unfitted"] or "")),
        }
        for each in growth_by_gene(donor.clones for donor in donors)
    ]
    return _filled(rows)


def units(unit: str | None) -> dict[str, str]:
    """What stands under each heading that has a unit."""
    one = unit or "time unit"
    ages = ("age", "ages", "1% at age")
    return dict.fromkeys(ages, plural(one)) | {
        "growth": f"per {one}",
        "onset": f"age in {plural(one)}",
        "origin": f"{plural(one)} before sampling",
        "mutation rate": f"per {one}",
        "spread": "a factor",
        "clock": "a factor",
    }


def _of_data(donor: Section) -> Row:
    record, evidence = donor.record(), donor.evidence
    rate = evidence and evidence.mutation_rate
    taken = (
        key if key == name.lower() else f"{name} as {key}" for key, name in donor.columns.items()
    )
    counts = {title: record[title.replace(" ", "_")] for title in ("duplicates", "odd tips")}
    return {
        "donor": Cell(donor.name, link=donor.anchor),
        "ages": Cell(", ".join(f"{age:g}" for age in donor.ages), max(donor.ages, default=None)),
        "tips": Cell(f"{record['tips']:,}", record["tips"]),
        "clones": Cell(str(record["clones"]), record["clones"]),
        "mutation rate": Cell(in_cell(rate), rate.value) if rate else Cell(""),
        "dispersion": Cell(f"{evidence.dispersion:.1f}", evidence.dispersion)
        if evidence
        else Cell(""),
        **{title: Cell(str(n), n) if evidence else Cell("") for title, n in counts.items()},
        "columns used": Cell(", ".join(taken)),
        "notes": Cell(", ".join(note.tag for note in donor.row.notes)),
    }


def of_data(donors: Sequence[Section]) -> list[Row]:
    return _filled(list(map(_of_data, donors)))


def _of_own_clone(donor: Section, clone: Clone) -> Row:
    start = cells.start_of(donor.clones)
    texts, visits = cells.of_growth(clone, start) | cells.of_life(clone), overall_records(clone)
    if visits[1:]:
        texts["share, %"] = " → ".join(percent(visit["share"]) for visit in visits)
    titles = "in", "tips", "share, %", "growth", start, "levelled off", "clock", "p", "fit", "notes"
    name = Cell(clone.name, colour=donor.colours[clone.name])
    return {"clone": name} | {title: Cell(texts[title]) for title in titles}


def of_donor(donor: Section) -> list[list[Row]]:
    """Its clones, and their shares within any groups of tips."""
    own = [_of_own_clone(donor, clone) for clone in donor.clones]
    groups = [{k: Cell(text) for k, text in cells.of_groups(e).items()} for e in donor.clones]
    return [_filled(rows) for rows in (own, groups) if any(rows)]


def drivers_in_words(donor: Section) -> dict[str, list[tuple[str, str]]]:
    """Each driver's name and what is known of it, under the reason if it has no clone."""
    found = defaultdict(list)
    for driver in donor.clones.drivers:
        texts = cells.of_driver(driver, donor.clones)
        known = [counted(len(driver.labels), "tip"), f"{texts['of all tips, %']}%"]
        known += [f"acquired at {texts['acquired at age']}"] if driver.onset else []
        found[texts["notes"]].append((driver.name, ", ".join(known)))
    return found
