"""Fitting many trees, of which a bad one stops no other."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, TypeVar

from feller import checks
from feller.errors import InputError, warn
from feller.inference import evidence
from feller.inference.caveats import Caveat
from feller.inference.known import Known, Origin
from feller.inference.results import Fit, summarise
from feller.parallel import in_order
from feller.trees import selection
from feller.trees.tree import Tree, require_tree

_Result = TypeVar("_Result")


class Item(NamedTuple):
    """A tree, and where it came from."""

    file: str | None
    number: int | None
    clade: str | None
    tree: Tree

    def error(self, why: object) -> InputError:
        number = f"tree {self.number}" if self.number or not self.file else None
        parts = (self.file, number, self.clade and f"clade {self.clade}")
        return InputError(f"{', '.join(filter(None, parts))}: {why}")


class Row(NamedTuple):
    record: dict[str, Any]
    caveats: list[Caveat]

    @classmethod
    def of(
        cls, fit: Fit, file: str | None = None, number: int | None = None, clade: str | None = None
    ) -> "Row":
        record = {"file": file, "tree": number} | fit.to_dict()
        return cls(record | {"clade": clade, "trees": fit._evidence.trees}, fit._all_caveats())


def _row(known: Known, item: Item) -> Row:
    return Row.of(summarise(_evidence(known, item)), item.file, item.number, item.clade)


def _evidence(known: Known, item: Item) -> evidence.Evidence:
    return evidence.from_tree(item.tree, known)


def _each(work: Callable[[Item], _Result], batch: list[Item]) -> list[_Result | InputError]:
    results: list[_Result | InputError] = []
    for item in batch:
        try:
            results.append(work(item))
        except InputError as error:
            results.append(item.error(error))
    return results


def _batches(items: Iterable[Item], tips: int) -> Iterator[list[Item]]:
    batch: list[Item] = []
    size = 0
    for item in items:
        batch.append(item)
        size += item.tree.tips + 50
        if size >= tips:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


@dataclass(frozen=True)
class Study:
    known: Known
    cut: float | None
    min_tips: int
    executor: Executor | None
    report: Callable[[InputError], None]
    """What to do about a tree that cannot be fitted."""
    ahead: int | None = None

    @classmethod
    def checked(cls, cut: float | None, min_tips: int, pool: bool) -> tuple[float | None, int]:
        checks.at_most_one(cut=cut, pool=pool or None)
        return None if cut is None else checks.positive("cut", cut), checks.count(
            "min_tips", min_tips, 3
        )

    def clades(self, items: Iterable[Item]) -> Iterator[Item]:
        """The items themselves, or with a cut the clades of each."""
        for item in items:
            if self.cut is None:
                yield item
                continue
            clades = list(selection.cut(item.tree, self.cut, self.min_tips))
            yield from (item._replace(clade=name, tree=tree) for name, tree in clades)
            if not clades:
                self.report(
                    item.error(
                        f"no clade at age {self.cut:g} has {self.min_tips} tips; ages count back "
                        f"from the tips to the root at {item.tree.crown:.4g}, so cut at an older "
                        "one, or lower --min-tips"
                    )
                )

    def _map(
        self, work: Callable[[Known, Item], _Result], items: Iterable[Item]
    ) -> Iterator[_Result]:
        batches = _batches(items, 3000 if self.executor else 0)
        task = partial(_each, partial(work, self.known))
        for result in chain.from_iterable(in_order(task, batches, self.executor, self.ahead)):
            if isinstance(result, InputError):
                self.report(result)
            else:
                yield result

    def rows(self, items: Iterable[Item]) -> Iterator[Row]:
        return self._map(_row, items)

    def pooled(self, items: Iterable[Item]) -> Fit | None:
        pooled = evidence.pool(self._map(_evidence, items))
        return summarise(pooled) if pooled else None


def fit_all(
    trees: Iterable[Tree],
    *,
    origin: Origin = None,
    fraction: float | None = None,
    population: float | None = None,
    level: float = 0.95,
    cut: float | None = None,
    min_tips: int = 10,
    pool: bool = False,
    executor: Executor | None = None,
) -> list[dict[str, Any]]:
    """Fit each tree, giving the table of `feller fit` as records for `pandas.DataFrame`.

    A tree that cannot be fitted gives an `InputWarning` and no row; `tree` is each row's index.
    The first four options are those of `fit`.

    Args:
        trees: Any iterable of trees.
        cut: Cut each tree at this age before the tips, and fit each clade below the cut.
        min_tips: With `cut`, pass over smaller clades.
        pool: Take the trees as a posterior sample of one tree, and give one row for them all.
        executor: Fit in parallel on this.
    """

    def report(error: InputError) -> None:
        warn(f"{error}. It has no row")

    known = Known.of(origin, fraction, population, level)
    study = Study(known, *Study.checked(cut, min_tips, pool), executor, report)
    each = [trees] if isinstance(trees, Tree) else trees
    items = study.clades(Item(None, i, None, require_tree(tree)) for i, tree in enumerate(each))
    if not pool:
        return [row.record for row in study.rows(items)]
    fit = study.pooled(items)
    return [Row.of(fit).record] if fit else []
