"""A tree whose branches are counts of mutations: a whole donor's, or that of one visit."""

from collections.abc import Callable
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np

from feller.numerics.arrays import Bools, Floats, Ints, Real
from feller.trees.branches import Branches
from feller.trees.early import Early
from feller.trees.facts import TipTable
from feller.trees.labels import Labels

Dated = TypeVar("Dated")

Part = SimpleNamespace
"""Only for the donors that release 0.3 pickled, which name it."""


def chance_of_being_seen(parent: Real, tips: Real, sensitivities: Floats) -> Floats:
    """Of a mutation on each branch. It is seen if any tip below the branch shows it.

    Plain products round alike on every processor, and these chances order a node's children.
    """
    missed = np.ones(len(parent))
    missed[tips] = 1 - sensitivities
    values, parents = missed.tolist(), parent.tolist()
    for node in range(len(parents) - 1, 0, -1):
        values[parents[node]] *= values[node]
    return np.array([1 - each for each in values])


@dataclass(frozen=True, eq=False)
class Counts:
    """A file's whole tree of counts, and all that is known of its clock."""

    branches: Branches
    seen: Floats
    """For each branch, the chance that a mutation on it was found."""
    used: Bools
    """For each tip, whether it is analysed: it is not the germline, dropped or a duplicate."""
    ages: Floats | None
    """For each tip, the donor's age when it was sampled."""
    mutation_rate: float | None
    early: Early
    table: TipTable = field(default_factory=TipTable)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.3 pickled the fields of the table among these."""
        old = {name: state.pop(name) for name in vars(TipTable()) if name in state}
        vars(self).update({"table": TipTable(**old)} | state)

    @property
    def has_clock(self) -> bool:
        return self.ages is not None or self.mutation_rate is not None

    @property
    def unit(self) -> str | None:
        return self.early.unit or self.table.unit if self.has_clock else "mutation"


class CountedTips:
    """The tips that a question is asked of. The donor's other tips still set the clock."""

    def __init__(
        self, _counts: Counts, _chosen: Ints, _clade: Bools | None = None, _dated: Any = None
    ) -> None:
        self._counts = _counts
        self._chosen = _chosen
        """Their positions among the file's tips, in order."""
        self._clade = _clade
        """If they were chosen as a clade, whether each of the file's tips is in it."""
        self._dated: list[Any] = [] if _dated is None else _dated
        """The dated donor, once it has been asked for. A donor's visits share this list."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        if part := state.pop("_part", None):  # As release 0.3 pickled them.
            branches, clade = part.counts.branches, None
            if part.clade is not None:
                clade = np.zeros(len(branches.tips), dtype=bool)
                clade[branches.tips_of(part.clade)] = True
            state = vars(CountedTips(part.counts, part.chosen, clade))
        vars(self).update(state)

    @property
    def tips(self) -> int:
        """The number of tips. The germline and any duplicate colonies are not counted."""
        return len(self._chosen)

    @property
    def labels(self) -> Labels:
        """The names of the tips, as a sequence of strings."""
        return self._counts.branches.tip_names.take(self._chosen)

    @property
    def name(self) -> str | None:
        """What the file calls the tree, or None."""
        return self._counts.branches.name

    @property
    def unit(self) -> str | None:
        """The unit of results: "mutation" if nothing sets a clock, "year" for a human, or None."""
        return self._counts.unit


class MutationTree(CountedTips):
    """The tips that were sampled at one age, on a tree of mutation counts.

    It comes from `read_mutations` or `Donor.visits`. Its dates are those of the whole donor.
    """

    @property
    def age(self) -> float | None:
        """The donor's age at sampling, or None if it is not known."""
        return None if self._counts.ages is None else float(self._counts.ages[self._chosen[0]])

    def __repr__(self) -> str:
        age = "" if self.age is None else f", age {self.age:g}"
        return f"<MutationTree: {self.tips} tips{age}>"


class Donor(CountedTips):
    """One donor's tree of mutation counts, with the tips of every visit.

    It comes from `read_donors`. It is dated once, and every analysis of it uses those dates.
    """

    @property
    def ages(self) -> Floats | None:
        """The donor's age when each tip was sampled, in the order of `labels`; or None."""
        return None if self._counts.ages is None else self._counts.ages[self._chosen]

    @property
    def visits(self) -> list[MutationTree]:
        """The tips of each sampling age, earliest first, as `read_mutations` gives them."""
        ages, chosen = self.ages, self._chosen
        each = [chosen] if ages is None else [chosen[ages == age] for age in np.unique(ages)]
        return [MutationTree(self._counts, tips, self._clade, self._dated) for tips in each]

    @property
    def duplicates(self) -> dict[str, str]:
        """The tips that repeat a colony and were left out, each with the tip that was kept."""
        return dict(self._counts.table.duplicates)

    @property
    def columns(self) -> dict[str, str]:
        """The columns that were taken from the sample sheet, by meaning: {"tip": "Sample", …}."""
        return dict(self._counts.table.columns_taken)

    def __repr__(self) -> str:
        ages = ", ".join(f"{each.age:g}" for each in self.visits if each.age is not None)
        return f"<Donor: {self.tips} tips{f', sampled at {ages}' if ages else ''}>"


def counts_of(tree: CountedTips) -> Counts:
    return tree._counts


def choice_of(tree: CountedTips) -> tuple[Ints, Bools | None]:
    """Which of the file's tips these are; and if they were chosen as a clade, which are in it."""
    return tree._chosen, tree._clade


def dated_once(tree: CountedTips, date: Callable[[Counts], Dated]) -> Dated:
    if not tree._dated:
        tree._dated.append(date(tree._counts))
    dated: Dated = tree._dated[0]
    return dated
