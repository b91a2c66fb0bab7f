"""One function for each of the R package's. `call` runs it, and turns errors into values."""

import json
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import feller
from feller import checks
from feller.batch import executors
from feller.batch.dates import dated_trees, datings
from feller.batch.donors import CLONE_KEYS, CURVE_KEYS, DRIVER_KEYS, donor_rows
from feller.batch.fits import FitPlan
from feller.batch.histories import histories
from feller.batch.study import PlacedTree, Result, Study
from feller.errors import InputError, warn
from feller.formats.options import ReadOptions
from feller.formats.reading import burnt_in
from feller.inference.clones import genes
from feller.laws.arguments import origin_of
from feller.models.naming import model_of
from feller.parallel import HERE
from feller.rbridge import phylo
from feller.simulation.donor import newick_of
from feller.simulation.truth import KEYS as TRUE_KEYS
from feller.spelling import Spelling, spelled_as
from feller.trees.early import Early
from feller.trees.place import Place
from feller.trees.tree import tip_names

Phylos = list[dict[str, Any]]


class _AsInR(Spelling):
    def flag(self, name: str, value: str | float | None) -> str:
        if name == "column" and isinstance(value, str):
            meaning, _, column = value.partition("=")
            return f"`column = c({meaning} = {json.dumps(column, ensure_ascii=False)})`"
        return (
            f"`{name}`" if value is None else f"`{name} = {json.dumps(value, ensure_ascii=False)}`"
        )

    def command(self, name: str, switch: str | None) -> str:
        function = {"clones": "find_clones", "history": "size_history"}.get(name, name)
        return f"{function}(tree, {switch} = TRUE)" if switch else f"{function}()"


class _Message(feller.InputWarning):
    """What the command prints as a note, and R as a message."""


def _say(text: str) -> None:
    warnings.warn(text, _Message, stacklevel=1)


def call(name: str, arguments: dict[str, Any]) -> dict[str, Any]:
    """The value or the error, and any messages and warnings, with flags spelled as in R."""
    outcome: dict[str, Any] = {}
    recording = warnings.catch_warnings(record=True, action="always", category=feller.InputWarning)
    with recording as caught, spelled_as(_AsInR()):
        try:
            outcome["value"] = _plain(_CALLS[name](**arguments))
        except InputError as error:
            outcome["error"] = str(error)
        except MemoryError:
            outcome["error"] = "there is not enough memory for this; ask for fewer tips or trees"
    said = [(issubclass(each.category, _Message), str(each.message)) for each in caught or []]
    return outcome | {
        "messages": [text for is_message, text in said if is_message],
        "warnings": [text for is_message, text in said if not is_message],
    }


def _plain(value: Any) -> Any:
    """Some releases of reticulate do not convert NumPy's numbers."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def _columns(records: Iterable[dict[str, Any]], keys: Sequence[str] = ()) -> dict[str, list[Any]]:
    rows = list(records)
    return {key: [row[key] for row in rows] for key in (rows[0] if rows else keys)}


class _RStudy:
    """Among several results a bad one is a warning. A tree goes by its index and name in R."""

    def __init__(self, trees: Phylos, reading: dict[str, Any]) -> None:
        options = ReadOptions.of(reading)
        self._trees, self._skipped = trees, burnt_in(options.burnin, lambda: len(trees))
        self.options = replace(options, burnin=None)
        if self._skipped >= len(trees):
            raise InputError(
                f"burnin ({options.burnin:g}) leaves no tree of the {len(trees)}; lower it"
            )
        self._errors: list[InputError] = []
        self.study = Study(HERE, self._errors.append)

    def placed(self) -> Iterator[PlacedTree]:
        for index, each in list(enumerate(self._trees, 1))[self._skipped :]:
            place = Place(tree=index, name=each["name"])
            yield from self.study.read_at(place, [phylo.as_branches(each)], self.options)

    def all_of(self, results: Iterable[Result]) -> list[Result]:
        rows = list(results)
        for error in self._errors[0 if rows else 1 :]:
            warn(f"{error}. It was left out")
        if not rows:
            raise self._errors[0]
        for remark in self.options.remarks():
            _say(remark)
        return rows


def _fit(trees: Phylos, reading: dict[str, Any], **given: Any) -> dict[str, list[Any]]:
    plan, r = FitPlan.of(**given), _RStudy(trees, reading)
    return _columns(
        one for row in r.all_of(plan.rows(r.study, r.placed())) for one in row.records()
    )


def _save(figure: Any, path: str) -> None:
    from feller.plots import canvas

    canvas.save(figure, checks.figure_path(Path(path)))


def _find_clones(
    trees: Phylos, reading: dict[str, Any], plot: str | None = None, **options: Any
) -> dict[str, Any]:
    r = _RStudy(trees, reading)
    rows = r.all_of(donor_rows(r.study, r.placed(), **options))
    if plot:
        from feller.plots.donor import clones_figure

        _save(clones_figure([(_title(row.place), row.clones) for row in rows]), plot)
    records = (
        record
        | {
            "node": phylo.node_of(
                trees[(row.place.tree or 1) - 1],
                clone.labels,
                set(tip_names(row.clones.tree)) - set(clone.labels),
            )
        }
        for row in rows
        for clone, record in row.rows()
    )
    for row in rows:
        for said in () if row.clones else (row.clones.verdict, *row.notes):
            _say(f"{row.place}: {said}")
        if row.clones.drivers:
            _say(row.drivers_in_words())
    notes = (
        {"tree": row.place.tree, "name": row.place.name, "tag": note.tag, "note": str(note)}
        for row in rows
        for note in row.notes
    )
    return {
        "table": _columns(records, (*CLONE_KEYS, "node")),
        "notes": _columns(notes, ("tree", "name", "tag", "note")),
        "drivers": _columns((one for row in rows for one in row.driver_records()), DRIVER_KEYS),
        "shares": _columns((one for row in rows for one in row.share_records()), CURVE_KEYS),
        "genes": _columns(genes.growth_by_gene(row.clones for row in rows), genes.KEYS),
    }


def _report(
    trees: Phylos, reading: dict[str, Any], file: str, command: str, **options: Any
) -> None:
    from feller.views.page.cohort import Page, checked_path

    path, page, r = checked_path(file), Page(command, options), _RStudy(trees, reading)
    r.study = page.noting(Study(HERE, lambda error: warn(f"{error}. It is listed as failed")))
    page.analyse(r.study, r.placed(), r.options)
    page.write(path)


def _title(place: Place) -> str:
    return place._replace(file=place.name or "the tree", tree=0).words()


def _date_tree(
    trees: Phylos,
    reading: dict[str, Any],
    level: float,
    seed: int,
    together: bool,
    replicates: int | None = None,
) -> list[dict[str, Any]]:
    r, dated = _RStudy(trees, reading | {"mutations": True}), []
    results = r.all_of(datings(r.study, r.placed(), level, together=together))
    for place, dating in results:
        for note in dating.notes:
            warn(f"{place}: {note}")
    for place, dating, tree in dated_trees(results, replicates, seed):
        parts = phylo.of_tree(tree, trees[(place.tree or 1) - 1])
        parts |= {"name": _title(place), "age": tree.age, "dispersion": dating.dispersion}
        parts["mutation_rate"] = list(dating.mutation_rate)
        ends = {"ages": tree.heights, "low": dating.low, "high": dating.high}
        dated.append(parts | {key: each[parts["places"]].tolist() for key, each in ends.items()})
    return dated


def _size_history(
    trees: Phylos,
    reading: dict[str, Any],
    level: float,
    without_clones: bool,
    pool: bool,
    ages: list[float] | None = None,
    birth_rate: float | None = None,
    plot: str | None = None,
) -> dict[str, list[Any]]:
    r = _RStudy(trees, reading)
    found = histories(
        r.study, r.placed(), ages, "" if pool else None, level=level, without_clones=without_clones
    )
    results = r.all_of(found)
    if plot:
        from feller.plots.sizes import history_figure

        _save(history_figure([(_title(place), each) for place, each in results], birth_rate), plot)
    return _columns(
        place.columns() | record
        for place, each in results
        for record in each.to_records(ages, birth_rate=birth_rate)
    )


def _simulate_trees(
    rates: dict[str, Any], law: dict[str, Any], replicates: int, seed: int, **writing: Any
) -> list[str]:
    law["origin"] = origin_of(law.get("origin"), law.pop("origin_max", None))
    genealogy = feller.Genealogy(model_of(**rates), law.pop("tips", None), **law)
    trees = genealogy.simulate(replicates, seed=seed)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trees.nwk")
        feller.write(trees, path, **writing)
        return path.read_text("utf-8").splitlines()


def _simulate_donor(**given: Any) -> dict[str, Any]:
    simulated = feller.simulate_donor(**given)
    return {
        "tree": newick_of(simulated),
        "dated": feller.to_newick(simulated.tree, stem=True),
        "samples": simulated.sheet,
        "clones": _columns(simulated.to_records(), TRUE_KEYS),
    }


def _clone_power(plot: str | None = None, **given: Any) -> dict[str, list[Any]]:
    if plot:
        checks.figure_path(Path(plot))
    records = feller.power(**given)
    if plot:
        from feller.plots.power import power_figure

        _save(power_figure(records, Early.of(given["early"]).unit), plot)
    return _columns(records)


def _fit_donors(
    trees: Phylos,
    reading: dict[str, Any],
    priors: dict[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    plot: str | None = None,
    **request: Any,
) -> dict[str, Any]:
    from feller.batch.stem_cells import fitting

    asked, r = fitting.Request.of(priors, **request), _RStudy(trees, reading)
    if plot:
        checks.figure_path(Path(plot))
    with executors.chosen(workers, scheduler) as chosen:
        donors = r.all_of(fitting.observed(replace(r.study, workers=chosen), r.placed()))
        found = fitting.with_warnings(fitting.Fitting(asked, donors, chosen).run())
    if plot:
        from feller.plots.stem_cells import cohort_figure

        _save(cohort_figure(found), plot)
    return {"table": _columns(found.to_records()), "simulation": found.simulation}


_CALLS: dict[str, Any] = {
    "fit": _fit,
    "find_clones": _find_clones,
    "fit_donors": _fit_donors,
    "report": _report,
    "date_tree": _date_tree,
    "size_history": _size_history,
    "simulate_trees": _simulate_trees,
    "simulate_donor": _simulate_donor,
    "clone_power": _clone_power,
}
