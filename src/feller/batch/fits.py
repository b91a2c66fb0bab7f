"""The fits of a whole study: a row for each tree, for each clade below a cut, or for a pool."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from feller import checks
from feller.batch.study import PlacedTree, Study, by_visit
from feller.errors import InputError, warn
from feller.inference.dating.sources import Source, dated, is_clade
from feller.inference.growth import pooling
from feller.inference.growth.choosing import Fitted, fitted
from feller.inference.growth.options import FitOptions, Origin
from feller.inference.growth.result import Fit, behind, origin_columns, summarise
from feller.laws.arguments import origin_of
from feller.laws.frame import Uniform
from feller.parallel import HERE, Workers
from feller.spelling import flag
from feller.trees import selection
from feller.trees.place import Place


class FitRow(NamedTuple):
    place: Place
    fit: Fit

    def records(self) -> list[dict[str, Any]]:
        """One for each visit, which differ in `age`, `tips`, `crown` and `origin`."""
        record, (donor, _, posterior) = self.record(), behind(self.fit)
        if posterior.trees > 1 or not donor.visits[1:]:
            return [record]
        return [
            record
            | {"age": age, "tips": donor.tip_ages.count(age), "crown": record["crown"] - height}
            | origin_columns(self.fit, age)
            for age, height in donor.visits
        ]

    def record(self) -> dict[str, Any]:
        """A new key goes last, so that no column of a CSV file moves."""
        place, items = self.place, list(self.fit.to_dict().items())
        split = [key for key, _ in items].index("warnings") + 1
        middle = {"clade": place.clade, "trees": place.trees, "name": place.name}
        return {
            "file": place.file,
            "tree": place.tree,
            **dict(items[:split]),
            **middle,
            **dict(items[split:]),
        }


@dataclass(frozen=True)
class FitPlan:
    """What is to be fitted, checked before any tree is read."""

    options: FitOptions
    cut: float | None
    min_tips: int
    pool: bool

    @classmethod
    def of(
        cls,
        *,
        origin: Any = None,
        origin_max: float | None = None,
        cut: float | None = None,
        min_tips: int,
        pool: bool,
        **options: Any,
    ) -> "FitPlan":
        """From the arguments that the command and R share."""
        return cls(FitOptions.of(origin_of(origin, origin_max), **options), cut, min_tips, pool)

    def __post_init__(self) -> None:
        checks.at_most_one(cut=self.cut, pool=self.pool or None)
        checks.count("min_tips", self.min_tips, 3)
        if self.cut is not None:
            checks.positive("cut", self.cut)

    def rows(
        self, study: Study, trees: Iterable[PlacedTree], source: str | None = None
    ) -> Iterator[FitRow]:
        """A row for each fit. A pooled row is named after the `source` of all the trees."""
        trees = chain.from_iterable(
            [each] if self._as_one(each.tree) else by_visit([each]) for each in trees
        )
        if self.pool:
            each = study.analyse(self._fitted, trees)
            if pooled := pooling.pool(one for _, one in each):
                yield FitRow(Place(source, trees=pooled.posterior.trees), summarise(pooled))
            return
        if self.cut is not None:
            trees = self._clades(study, trees, self.cut)
        yield from map(FitRow._make, study.analyse(self._tested_fit, trees))

    def _as_one(self, tree: Source) -> bool:
        """Whether one fit serves all visits: for a clone or a pool, but for some options."""
        options = self.options
        of_one_visit = self.cut or options.sized or options.origin != Uniform()
        return (is_clade(tree) or options.is_logistic or self.pool) and not of_one_visit

    def _fitted(self, tree: Source) -> Fitted:
        return fitted(dated(tree), self.options)

    def _tested_fit(self, tree: Source) -> Fit:
        fit = summarise(self._fitted(tree))
        _ = fit.notes  # The dearest part is done on the worker too.
        return fit

    def _clades(
        self, study: Study, trees: Iterable[PlacedTree], age: float
    ) -> Iterator[PlacedTree]:
        for place, clades in Study(HERE, study.report).analyse(
            partial(_clades_below, age, self.min_tips), trees
        ):
            yield from (PlacedTree(place._replace(clade=name), clade) for name, clade in clades)


def _clades_below(age: float, min_tips: int, tree: Source) -> list[tuple[str, Source]]:
    """The tree is cut by its mean dates."""
    donor = dated(tree)
    clades = [*map(donor.clade, selection.runs_below(donor.heights, age, min_tips))]
    if not clades:
        raise InputError(
            f"no clade at age {age:g} has {min_tips} tips; ages count back from the tips to the "
            f"root at {donor.crown:.4g}, so cut at an older one, or lower {flag('min_tips')}"
        )
    # A clade of a dated tree is fitted as if it were a file of its own, and not as a clone.
    return [(each.clade_name, each.tree if each.has_exact_dates else each) for each in clades]


def fit_all(
    trees: Iterable[Source],
    *,
    origin: Origin = None,
    fraction: float | None = None,
    population: float | None = None,
    level: float = 0.95,
    cut: float | None = None,
    min_tips: int = 10,
    pool: bool = False,
    executor: Executor | None = None,
    growing: bool = False,
    model: str | None = None,
    share: float | None = None,
) -> list[dict[str, Any]]:
    """Fit each tree, giving the table of `feller fit` as records for `pandas.DataFrame`.

    A tree that cannot be fitted gives an `InputWarning` and no row; `tree` is each row's index.
    The options not listed are those of `fit`.

    Args:
        trees: Any iterable of trees, dated or of mutation counts.
        cut: Cut each tree at this age before the tips, and fit each clade below the cut.
        min_tips: With `cut`, pass over smaller clades.
        pool: The trees are versions of one tree, as from an MCMC run: combine them into one row.
            This has nothing to do with a pool of stem cells.
        executor: Fit in parallel on this.
    """
    options = FitOptions.of(origin, fraction, population, level, growing, model, share)
    plan = FitPlan(options, cut, min_tips, pool)
    study = Study(Workers(executor), lambda error: warn(f"{error}. It has no row"))
    return [record for row in plan.rows(study, study.given(trees)) for record in row.records()]
