"""Putting the page together, and writing it."""

import base64
import io
import os
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from feller.batch.donors import CLONE_KEYS, DRIVER_KEYS, DonorRow, checked
from feller.batch.study import PlacedTree, Study
from feller.errors import InputError, InputWarning, printable
from feller.formats.options import ReadOptions
from feller.formats.plumbing.safe_writing import replacing
from feller.formats.tables.records import write_csv
from feller.inference.clones import genes
from feller.plots.cohort import cohort_figures
from feller.plots.style import colours_of, key_to
from feller.trees.place import Place
from feller.version import __version__
from feller.views import cells
from feller.views.page import findings, methods, svg, tables
from feller.views.page.donor import Section, analysed
from feller.words import counted


def checked_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in (
        ".html",
        ".htm",
    ):
        raise InputError(f"the page is written as an .html file, not as {str(path)[:80]}")
    if not Path(path).parent.is_dir():
        raise InputError(f"cannot write {path}: its folder does not exist; make it first")
    return Path(path)


def _names(places: Sequence[Place]) -> list[str]:
    """Files go without their folders and extensions, unless those alone tell them apart."""
    brief = [place.briefly() if place.file else place.name or place.words() for place in places]
    uses = Counter(brief)
    return [
        name if uses[name] == 1 else place.words()
        for name, place in zip(brief, places, strict=True)
    ]


def _download(records: Iterable[dict[str, Any]], keys: Sequence[str] = ()) -> str:
    write_csv(records, text := io.StringIO(), keys)
    return base64.b64encode(text.getvalue().encode("utf-8", "backslashreplace")).decode()


def _scales(donors: Sequence[Section]) -> Iterator[dict[str, Any]]:
    """Donors share a table and axes only if their times are in the same unit, and count one way."""
    alike = defaultdict(list)
    for donor in (donor for donor in donors if donor.clones):
        alike[donor.unit, cells.start_of(donor.clones)].append(donor)
    for index, ((unit, _), own) in enumerate(alike.items()):
        drawn = cohort_figures([(donor.name, donor.clones, donor.colours) for donor in own])
        yield {
            "table": tables.of_clones(own),
            "genes": tables.of_genes(own),
            "units": tables.units(unit),
            "explanation": cells.about_estimates([e.clones for e in own], unit or "time unit"),
            "figures": [
                svg.inline(figure, f"cohort-{index}-{n}", "Growth and onset of each clone", unit)
                for n, figure in enumerate(drawn)
            ],
        }


@dataclass
class Page:
    command: str
    """What was run, to be shown."""
    finding: dict[str, Any]
    """The options of `find_clones`."""
    unit: str | None = None
    failures: list[str] = field(default_factory=list)
    _warnings: list[str] = field(default_factory=list)
    _donors: list[Section] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.finding = checked(**self.finding)

    def noting(self, study: Study) -> Study:
        """The same, whose failures are also listed on the page."""

        def report(error: InputError) -> None:
            self.failures.append(str(error))
            study.report(error)

        return replace(study, report=report)

    @contextmanager
    def _keeping_warnings(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(
                record=True, action="always", category=InputWarning
            ) as caught:
                yield
        finally:
            said = {str(each.message): each for each in caught or ()}
            self._warnings += [text for text, each in said.items() if each.category is InputWarning]
            for each in said.values():
                warnings.warn(each.message, stacklevel=1)

    def analyse(self, study: Study, trees: Iterable[PlacedTree], reading: ReadOptions) -> None:
        """The donors are drawn once all are analysed, since a gene has one colour in them all."""
        with self._keeping_warnings():
            done = list(study.analyse(partial(analysed, **self.finding), trees))
        self._warnings += reading.remarks()
        names, colours = _names([place for place, _ in done]), colours_of([e[0] for _, e in done])
        sections = [
            Section(
                f"donor-{index + 1}",
                names[index],
                DonorRow(place, clones),
                evidence,
                self.unit or clones.tree.unit,
                colours[index],
                self._take_warnings_about(place),
            )
            for index, (place, (clones, evidence)) in enumerate(done)
        ]
        drawn = study.attempt(Section.drawn, ([(each.row.place, each)] for each in sections))
        figures = dict(each for _, each in drawn)
        self._donors = [
            replace(e, figures=figures[e.anchor]) for e in sections if e.anchor in figures
        ]

    def _take_warnings_about(self, place: Place) -> list[str]:
        lead = f"{place}: "
        own = [each.removeprefix(lead) for each in self._warnings if each.startswith(lead)]
        self._warnings = [each for each in self._warnings if not each.startswith(lead)]
        return own

    @property
    def summary(self) -> str:
        clones = [clone for donor in self._donors for clone in donor.clones]
        given = sum(not clone.found for clone in clones)
        return (
            f"{counted(len(self._donors), 'donor')}, {counted(len(clones) - given, 'clone')}"
            + f" found and {given:,} given" * bool(given)
            + f"; {len(self.failures):,} failed" * bool(self.failures)
        )

    def _downloads(self) -> dict[str, str]:
        rows = [donor.row for donor in self._donors]
        files = {
            "clones.csv": _download((one for row in rows for one in row.records()), CLONE_KEYS),
            "genes.csv": _download(genes.growth_by_gene(row.clones for row in rows), genes.KEYS),
            "donors.csv": _download(donor.record() for donor in self._donors),
            "tips.csv": _download(one for row in rows for one in row.tip_records()),
        }
        if drivers := [one for row in rows for one in row.driver_records()]:
            files["drivers.csv"] = _download(drivers, DRIVER_KEYS)
        return files if rows else {}

    def write(self, path: Path) -> None:
        if not self._donors and not self.failures:
            raise InputError("there are no donors to report; give at least one")
        loader, donors = PackageLoader("feller.views.page"), self._donors
        engine = Environment(
            loader=loader,
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            finalize=lambda value: printable(value) if type(value) is str else value,
        )
        scales, units = list(_scales(donors)), {donor.unit for donor in donors}
        clones = [clone for donor in donors for clone in donor.clones]
        notes = [note for clone in clones for note in clone.notes]
        notes += [note for donor in donors for note in donor.row.notes]
        pieces = engine.get_template("page.html").generate(
            title=donors[0].name if len(donors) == 1 and not self.failures else path.stem,
            summary=self.summary,
            findings=list(findings.sentences(donors, len(self.failures))),
            scales=scales,
            genes=[scale for scale in scales if scale["genes"]],
            marks=key_to(clones),
            data=tables.of_data(donors),
            data_units=tables.units(units.pop()) if len(units) == 1 else {},
            tags={note.tag: note.meaning for note in notes},
            has_drivers=any(donor.clones.drivers for donor in donors),
            has_counts=any(donor.evidence for donor in donors),
            donors=donors,
            failures=self.failures,
            warnings=self._warnings,
            methods=donors and methods.paragraph(donors, self.finding),
            command=self.command,
            version=__version__,
            downloads=self._downloads(),
            summary_of=cells.summary,
            about_evidence=cells.about_evidence([donor.clones for donor in donors]),
            sketch_of=findings.sketch,
            units_of=tables.units,
            tables_of=tables.of_donor,
            drivers_of=tables.drivers_in_words,
        )
        with replacing(path) as file:
            file.writelines(piece.encode("utf-8", "backslashreplace") for piece in pieces)
