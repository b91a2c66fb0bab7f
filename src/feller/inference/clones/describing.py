"""From the clades of the search to `Clone`s, each with its name and its tips."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count

from feller.inference.clones import naming
from feller.inference.clones.census import Census
from feller.inference.clones.clone import Clone
from feller.inference.clones.drivers import Placed
from feller.inference.clones.pool import SharedPool
from feller.inference.clones.search import Found, with_subclones
from feller.inference.dating.donor import DatedDonor
from feller.trees.shape import Span


@dataclass(frozen=True)
class Describer:
    donor: DatedDonor
    pool: SharedPool
    census: Census
    drivers: list[Placed]
    column: dict[str, tuple[str, ...]] | None
    outermost: list[Found]
    by_span: dict[Span, str] = field(default_factory=dict)
    """The names so far."""

    def clones(
        self, each: list[Found], parent: Clone | None = None, prefix: str = ""
    ) -> Iterator[Clone]:
        # No letter is one that a driver's name is, or begins with before a point.
        taken = {name.partition(".")[0] for _, name in self._names.values() if name}
        unused = (each for each in map(naming.letters, count()) if each not in taken)
        for index, found in enumerate(sorted(each, key=lambda one: -one.span.size)):
            letters = f"{prefix}.{index + 1}" if prefix else next(unused)
            clade, (driver, name) = self.donor.clade(found.span), self._names[found.span]
            census = self.census.of(clade.labels)
            last = next(visit for visit in reversed(census) if visit.group is None)
            clone = Clone(
                name or letters,
                clade.labels,
                clade.clade_name,
                parent,
                last.estimate(self.pool.level),
                math.exp(max(found.log_p, -690)),
                found=not found.is_given,
                driver=driver,
                _pool=self.pool,
                _span=found.span,
                _census=census,
            )
            self.by_span[found.span] = clone.name
            yield clone
            yield from self.clones(found.subclones, clone, letters)

    def _on_stem(self, found: Found) -> list[Placed]:
        return [each for each in self.drivers if each.branch and each.branch.span == found.span]

    def _driver(self, found: Found) -> str | None:
        on_stem = {each.name for each in self._on_stem(found)}
        if on_stem or self.column is None:
            return ":".join(sorted(on_stem)) or None
        tips = list(self.donor.labels[found.span.tips])
        inner = {tip for each in found.subclones for tip in self.donor.labels[each.span.tips]}
        own = naming.shared_label(self.column, [tip for tip in tips if tip not in inner] or tips)
        return naming.held_by_most(own, self.column, tips)

    @cached_property
    def _names(self) -> dict[Span, tuple[str | None, str | None]]:
        """Each clone's driver, and its name. A driver that recurs gets its variant, if the table
        has that, and otherwise a number. Found clones come first."""
        clones = sorted(with_subclones(self.outermost), key=lambda each: each.is_given)
        drivers = {found.span: self._driver(found) for found in clones}
        inherited = {e.span: drivers[found.span] for found in clones for e in found.subclones}
        names, uses, recurs = {}, Counter[str | None](), Counter(drivers.values())
        for found in clones:
            name = driver = drivers[found.span]
            if in_full := {each.in_full for each in self._on_stem(found)}:
                name = ":".join(sorted(in_full)) if recurs[driver] > 1 else driver
            elif driver == inherited.get(found.span):  # Its label says nothing new.
                name = None
            uses[name] += 1
            names[found.span] = (
                driver,
                f"{name} ({uses[name]})" if name and uses[name] > 1 else name,
            )
        return names
