"""One donor as the page has it: analysed, and drawn."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from feller.batch.donors import DonorRow, fitted_clones
from feller.errors import InputError
from feller.inference.clones.result import Clones, donor_of
from feller.inference.dating.evidence import Evidence
from feller.inference.dating.sources import Source
from feller.inference.estimates import columns
from feller.views.page import figures

ANCHOR = "\x1f"
"""Stands in the figures for the donor's place on the page, which a worker does not know.

No label can hold it, since control characters are spelled out.
"""


class Analysed(NamedTuple):
    clones: Clones
    evidence: Evidence | None
    tree_figure: str
    burdens_figure: str | None


def analysed(tree: Source, unit: str | None, **options: Any) -> Analysed:
    """The options are those of `find_clones`. Even a fault of ours must stop no other donor."""
    try:
        clones, unit = fitted_clones(tree, **options), unit or tree.unit
        evidence = donor_of(clones).dates.evidence(donor_of(clones), clones.level)
        return Analysed(
            clones,
            evidence,
            figures.of_tree(ANCHOR, clones, evidence, unit),
            evidence and figures.of_burdens(ANCHOR, clones, evidence, unit),
        )
    except (ArithmeticError, LookupError, ValueError, RuntimeError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"feller itself failed on this tree ({error!r}); please report it"
        ) from error


@dataclass(frozen=True)
class Section:
    anchor: str
    name: str
    row: DonorRow
    analysed: Analysed
    unit: str | None
    warnings: list[str]
    """From reading its files."""

    @property
    def clones(self) -> Clones:
        return self.row.clones

    @property
    def figures(self) -> Iterator[str | None]:
        for each in (self.analysed.tree_figure, self.analysed.burdens_figure):
            yield each and each.replace(ANCHOR, self.anchor)

    @property
    def notes(self) -> list[tuple[str, str]]:
        """The donor's, and then its clones', each with the names of those that have it."""
        names = defaultdict(list)
        for clone in self.clones:
            for note in clone.notes:
                names[str(note)].append(clone.name)
        of_clones = [(", ".join(each), note) for note, each in names.items()]
        return [("", str(note)) for note in self.row.notes] + of_clones

    @property
    def ages(self) -> list[float]:
        return [age for age, _ in donor_of(self.clones).visits if age is not None]

    @property
    def columns(self) -> dict[str, str]:
        """Those that were taken from the sample sheet, by their meanings."""
        return donor_of(self.clones).table.columns_taken

    @property
    def duplicates(self) -> list[str]:
        return sorted(donor_of(self.clones).table.duplicates)

    @property
    def odd_tips(self) -> list[str]:
        evidence, labels = self.analysed.evidence, donor_of(self.clones).labels
        return list(labels.take(np.flatnonzero(evidence.is_odd))) if evidence else []

    def record(self) -> dict[str, Any]:
        evidence = self.analysed.evidence
        return (
            self.row.place.columns()
            | {"ages": " ".join(f"{age:g}" for age in self.ages), "tips": self.clones.tree.tips}
            | {"clones": sum(each.found for each in self.clones)}
            | columns("mutation_rate", evidence and evidence.mutation_rate)
            | {"dispersion": evidence and evidence.dispersion}
            | {"duplicates": len(self.duplicates), "odd_tips": len(self.odd_tips)}
            | {"columns": ", ".join(f"{key}={name}" for key, name in self.columns.items())}
            | {"warnings": " ".join(map(str, self.row.notes))}
        )
