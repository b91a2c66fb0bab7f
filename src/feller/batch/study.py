"""Analysing many trees, of which a bad one stops no other."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, TypeVar

from feller.errors import InputError, warn
from feller.formats.objects import is_foreign
from feller.formats.options import ReadOptions
from feller.formats.reading import scan
from feller.inference.dating.sources import Source, as_source, each_visit
from feller.parallel import Workers
from feller.trees.collection import Trees
from feller.trees.mutations import CountedTips
from feller.trees.place import Place
from feller.trees.tree import Tree

Result = TypeVar("Result")

_TIPS_IN_A_TASK, _TIPS_A_TREE_COSTS = 3000, 50
"""A worker takes trees until they come to about a third of a second of fitting. A tree
of counts is a task by itself."""


class PlacedTree(NamedTuple):
    place: Place
    tree: Source


@dataclass(frozen=True)
class Study:
    workers: Workers
    report: Callable[[InputError], None]
    """What to do about a file or a tree that is bad."""
    advance: Callable[[int], None] = lambda count: None
    """Told of each tree that is done."""

    @contextmanager
    def _going_on(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.report(error)

    def read(self, files: Iterable[str], options: ReadOptions) -> Iterator[PlacedTree]:
        """The trees of each file, one at a time. Each holds the tips of all its visits."""
        seen: set[str] = set()
        for file in files:
            if (path := os.path.realpath(file)) in seen:
                warn(f"{file} is given more than once, and counts each time")
            seen.add(path)
            with self._going_on():
                for found in scan(file, options):
                    with self._going_on():
                        yield _placed(found.place._replace(file=file), found.read()[0])

    def given(self, trees: Any) -> Iterator[PlacedTree]:
        """One tree or many that are already in memory, ours or another library's."""
        alone = isinstance(trees, Source) or is_foreign(trees)
        for index, each in enumerate([trees] if alone else trees):
            if not is_foreign(each):
                yield _placed(Place(tree=index), as_source(each))
                continue
            yield from self.read_at(Place(tree=None if alone else index), each, ReadOptions())

    def named(self, donors: Any, options: ReadOptions, asked: list[str]) -> Iterator[PlacedTree]:
        """Paths or trees: one, a list, or a dict by name. `asked` lists the options given."""
        is_alone = isinstance(donors, str | os.PathLike | Tree | CountedTips) or is_foreign(donors)
        listed = [donors] if is_alone or hasattr(donors, "readline") else donors
        named = listed.items() if isinstance(listed, Mapping) else ((None, each) for each in listed)
        for index, (key, source) in enumerate(named):
            place = Place(tree=index, name=None if key is None else str(key))
            if isinstance(source, Tree | Trees | CountedTips):
                if asked:
                    raise InputError(
                        f"{asked[0]} says how a file is read, but these donors have been read "
                        "already; give it to read_donors, or give the files"
                    )
                yield from (
                    PlacedTree(place._replace(name=place.name or tree.name), tree)
                    for _, tree in self.given(source)
                )
            elif key is None and isinstance(source, str | os.PathLike):
                yield from self.read([os.fsdecode(source)], options)
            else:
                yield from self.read_at(place, source, options)

    def read_at(self, place: Place, source: Any, options: ReadOptions) -> Iterator[PlacedTree]:
        """The trees of a source that is no file, named by the caller."""
        with self._going_on():
            for found in scan(source, options):
                own = place if place.tree is not None else place._replace(tree=found.place.tree)
                with self._going_on():
                    yield _placed(own, replace(found, place=own).read()[0])

    def analyse(
        self, analysis: Callable[[Any], Result], trees: Iterable[PlacedTree]
    ) -> Iterator[tuple[Place, Result]]:
        """The result for each tree that has one, in order."""
        return self.attempt(
            analysis, _tasks(trees, _TIPS_IN_A_TASK if self.workers.executor else 0)
        )

    def attempt(
        self, analysis: Callable[[Any], Result], tasks: Iterable[Sequence[tuple[Place, Any]]]
    ) -> Iterator[tuple[Place, Result]]:
        """The same for anything that is about a tree, in tasks of one or more."""
        results = self.workers.map(partial(_attempt_each, analysis), tasks)
        for place, result in chain.from_iterable(results):
            self.advance(1)
            if isinstance(result, InputError):
                self.report(InputError(f"{place}: {result}"))
            else:
                yield place, result


def _placed(place: Place, tree: Source) -> PlacedTree:
    return PlacedTree(place._replace(name=place.name or tree.name), tree)


def by_visit(trees: Iterable[PlacedTree]) -> Iterator[PlacedTree]:
    """Where a tree has several sampling ages, each goes by its age."""
    for place, tree in trees:
        visits = each_visit(tree)
        for age, visit in visits:
            yield PlacedTree(place._replace(sampled_at=age) if visits[1:] else place, visit)


def _attempt_each(
    analysis: Callable[[Any], Result], task: Sequence[tuple[Place, Any]]
) -> list[tuple[Place, Result | InputError]]:
    results: list[tuple[Place, Result | InputError]] = []
    for place, tree in task:
        try:
            results.append((place, analysis(tree)))
        except InputError as error:
            results.append((place, error))
    return results


def _tasks(trees: Iterable[PlacedTree], tips: int) -> Iterator[list[PlacedTree]]:
    task: list[PlacedTree] = []
    size = 0
    for placed in trees:
        task.append(placed)
        size += (
            tips if isinstance(placed.tree, CountedTips) else placed.tree.tips + _TIPS_A_TREE_COSTS
        )
        if size >= tips:
            yield task
            task, size = [], 0
    if task:
        yield task
