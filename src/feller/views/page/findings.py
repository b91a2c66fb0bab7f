"""What the page opens with: a few sentences on what was found, and a small Muller plot a donor."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from feller.inference.clones.clone import Clone, overall_records, share_table
from feller.inference.clones.genes import growth_by_gene
from feller.inference.clones.result import donor_of
from feller.inference.estimates import Estimate
from feller.inference.growth.result import fits_poorly
from feller.plots import shares
from feller.plots.donor_tree import laid_out
from feller.views.cells import ends_of
from feller.views.numbers import in_cell, short
from feller.views.page.donor import Section
from feller.words import counted, percent

_MOST_GENES, _MOST_NAMED = 3, 4


def _in(donor: Section, clone: Clone, donors: Sequence[Section]) -> str:
    return f"{clone.name} in {donor.name}" if donors[1:] else clone.name


def _rate(growth: Estimate, unit: str | None) -> str:
    return f"{in_cell(growth, 2)} per {unit or 'time unit'}"


def _of_the_clones(donors: Sequence[Section]) -> Iterator[str]:
    clones = [(donor, clone) for donor in donors for clone in donor.clones]
    if not (found := [donor.anchor for donor, clone in clones if clone.found]):
        yield "No clone was found. Each donor's section says whether one could be hidden."
    elif donors[1:]:
        some = "every one" if len(set(found)) == len(donors) else len(set(found))
        yield f"Clones were found in {some} of the {len(donors)} donors."
    if visits := [(d, c, visit) for d, c in clones for visit in reversed(overall_records(c))]:
        donor, clone, visit = max(visits, key=lambda each: each[2]["share"])
        when = "" if visit["age"] is None else f" at age {visit['age']:g}"
        share = percent(visit["share"])
        yield f"The largest is {_in(donor, clone, donors)}, with {share}% of the tips{when}."


def _of_their_growth(donors: Sequence[Section]) -> Iterator[str]:
    """Only donors whose times are in one unit can be compared."""
    unit = donors[0].unit
    if any(donor.unit != unit for donor in donors):
        return
    if fits := [(d, c, c.fit) for d in donors for c in d.clones if c.fit and c.found]:
        donor, clone, fit = max(fits, key=lambda each: each[2].growth.value)
        rate = _rate(fit.growth, unit)
        yield f"The fastest is {_in(donor, clone, donors)}, which grew by {rate}."
    genes = growth_by_gene(donor.clones for donor in donors)
    for each in [each for each in genes if each["gene"] and each["clones"] > 1][:_MOST_GENES]:
        growth = Estimate(*ends_of(each, "growth"))
        yield (
            f"{each['gene']} is new in {each['clones']} clones of "
            f"{counted(each['donors'], 'donor')}, which typically grew by {_rate(growth, unit)}."
        )
    if len(onsets := [max(fit.onset.value, 0) for _, _, fit in fits if fit.onset]) > 1:
        first, last = (f"age {short(e, 2)}" if e else "birth" for e in (min(onsets), max(onsets)))
        yield f"The clones began between about {first} and {last}."


def sentences(donors: Sequence[Section], failures: int) -> Iterator[str]:
    if donors:
        yield from _of_the_clones(donors)
        yield from _of_their_growth(donors)
    if poor := sum(fits_poorly(clone.fit) for donor in donors for clone in donor.clones):
        yield f"The model of growth fits {counted(poor, 'clone')} poorly."
    if failures:
        yield f"{counted(failures, 'donor')} could not be analysed."


class Sketch(NamedTuple):
    """A Muller plot, in a box of 100 by 100."""

    areas: list[tuple[str, str]]
    """The corners and the colour of each clone."""
    names: list[tuple[str, str]]
    """Of the largest, with their colours."""
    others: int
    has_edges: bool


def sketch(donor: Section) -> Sketch:
    fitted = [each for each in laid_out(donor.clones, donor.colours) if each.clone.fit]
    largest = sorted(donor.clones, key=lambda each: (not each.fit, -each.tips))[:_MOST_NAMED]
    names, areas = [(each.name, donor.colours[each.name]) for each in largest], []
    if fitted:
        x = 100 * (1 - share_table(fitted[0].clone)[0] / donor_of(donor.clones).top)
        for each, lower, upper in shares.stacked(fitted):
            corners = " ".join(f"{a:.1f},{b:.1f}" for a, b in shares.outline(x, lower, upper))
            areas.append((corners, each.colour))
    return Sketch(areas, names, len(donor.clones) - len(names), shares.has_like_colours(fitted))
