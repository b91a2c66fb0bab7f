"""One donor as the page has it: analysed, and drawn."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from feller.batch.donors import DonorRow, fitted_clones
from feller.errors import InputError
from feller.inference.clones.result import Clones, donor_of
from feller.inference.dating.evidence import Evidence
from feller.inference.dating.sources import Source
from feller.inference.estimates import columns
from feller.inference.notes import POOR_FIT, Note
from feller.plots.style import Colours
from feller.views.page import figures


@contextmanager
def _stopping_no_other() -> Iterator[None]:
    """Even a fault of ours must stop no other donor."""
    try:
        yield
    except InputError:
        raise
    except (ArithmeticError, LookupError, ValueError, RuntimeError) as error:
        raise InputError(
            f"feller itself failed on this tree ({error!r}); please report it"
        ) from error


@_stopping_no_other()
def analysed(tree: Source, **options: Any) -> tuple[Clones, Evidence | None]:
    """The options are those of `find_clones`."""
    clones = fitted_clones(tree, **options)
    return clones, donor_of(clones).dates.evidence(donor_of(clones), clones.level)


class Figures(NamedTuple):
    tree: str
    burdens: str | None


@dataclass(frozen=True)
class Section:
    anchor: str
    name: str
    row: DonorRow
    evidence: Evidence | None
    unit: str | None
    colours: Colours
    warnings: list[str]
    """From reading its files."""
    figures: Figures | None = None

    @property
    def clones(self) -> Clones:
        return self.row.clones

    @_stopping_no_other()
    def drawn(self) -> tuple[str, Figures]:
        """With its anchor."""
        name, clones, evidence = self.anchor, self.clones, self.evidence
        return name, Figures(
            figures.of_tree(name, clones, evidence, self.unit, self.colours),
            evidence and figures.of_burdens(name, clones, evidence, self.unit, self.colours),
        )

    @property
    def notes(self) -> list[tuple[str, Note]]:
        """The donor's; and those of its clones that say more than their tags, with their names."""
        names = defaultdict(list)
        for clone in self.clones:
            for note in (note for note in clone.notes if note.detail and note.tag != POOR_FIT.tag):
                names[note].append(clone.name)
        of_clones = [(", ".join(each), note) for note, each in names.items()]
        return [("", note) for note in self.row.notes] + of_clones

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
        evidence, labels = self.evidence, donor_of(self.clones).labels
        return list(labels.take(np.flatnonzero(evidence.is_odd))) if evidence else []

    def record(self) -> dict[str, Any]:
        evidence = self.evidence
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
