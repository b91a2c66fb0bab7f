"""A simulated donor: what a lab would have of it, and the truth."""

import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from feller import checks
from feller.formats.newick.writer import of_counts
from feller.formats.tables.records import write_csv
from feller.formats.writing import destination
from feller.models.competition import Life
from feller.numerics.arrays import Floats
from feller.numerics.streams import Stream, Use
from feller.simulation.ancestry import Ancestry, ancestry
from feller.simulation.counting import counted
from feller.simulation.plan import Plan
from feller.simulation.truth import TrueClone, true_clones
from feller.trees.duplicates import without_duplicates
from feller.trees.early import Early
from feller.trees.facts import Facts, SheetLabels, Timeline, TipTable
from feller.trees.labels import Labels
from feller.trees.mutations import Counts, Donor, counts_of
from feller.trees.tree import Tree, assembled

_NO_DRIVER = "none"


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedDonor:
    """What `simulate_donor` gives.

    Attributes:
        donor: The tree of mutation counts with its sheet, as `find_clones` and `date` take it.
        tree: The true dated tree. Its heights are times before the last visit.
        clones: The true clones. First come those that were given, in that order; then each driver
            that arose by chance and is carried by a tip, largest first.
        sheet: The sample sheet's columns: tip, age, any sensitivity, and the tip's last driver.
        seed: The seed that gives this donor again.
    """

    donor: Donor
    tree: Tree
    clones: list[TrueClone]
    sheet: dict[str, list[Any]]
    seed: int

    @property
    def node_ages(self) -> Floats:
        """How long before the last visit each split was, in the order of `tree.heights`."""
        return self.tree.heights

    def to_records(self) -> list[dict[str, Any]]:
        """The table of the true clones, with a record for each visit and clone."""
        visits = zip(*(clone.to_records() for clone in self.clones), strict=True)
        return [record for visit in visits for record in visit]

    def write(
        self, path: str | os.PathLike[str], *, sheet: str | os.PathLike[str] | None = None
    ) -> None:
        """Write the tree of mutation counts as Newick, and the sample sheet as CSV."""
        with destination(path) as file:
            file.write(newick_of(self).encode())
        if sheet is not None:
            write_sheet(self, sheet)

    def __repr__(self) -> str:
        return (
            f"<SimulatedDonor: {self.tree.tips} tips, {len(self.clones)} clones, seed {self.seed}>"
        )


def newick_of(simulated: SimulatedDonor) -> str:
    return of_counts(counts_of(simulated.donor).branches)


def as_if_read(simulated: SimulatedDonor) -> Donor:
    """As its files would be read, by which splits that are very recent may pass for duplicates."""
    counts = counts_of(simulated.donor)
    counts = without_duplicates(counts, counts.used)
    return Donor(counts, np.flatnonzero(counts.used))


def write_sheet(simulated: SimulatedDonor, path: str | os.PathLike[str]) -> None:
    rows = zip(*simulated.sheet.values(), strict=True)
    write_csv((dict(zip(simulated.sheet, row, strict=True)) for row in rows), text := io.StringIO())
    with destination(path) as file:
        file.write(text.getvalue().encode())


def _sheet(
    labels: Labels, ages: Floats, sensitivities: Floats | None, clones: list[TrueClone]
) -> dict[str, list[Any]]:
    drivers = dict.fromkeys(labels, _NO_DRIVER)
    for clone in sorted(clones, key=lambda each: each.onset):
        drivers.update(dict.fromkeys(clone.labels, clone.name))
    measured = {} if sensitivities is None else {"sensitivity": sensitivities.tolist()}
    return {"tip": list(labels), "age": ages.tolist(), **measured, "driver": list(drivers.values())}


def _as_labels(sheet: dict[str, list[Any]]) -> SheetLabels:
    return {
        name: {tip: (str(cell),) for tip, cell in zip(sheet["tip"], cells, strict=True)}
        for name, cells in sheet.items()
    }


def _true_tree(sampled: Ancestry, labels: Labels, early: Early, table: TipTable) -> Tree:
    last = float(sampled.tip_ages.max())
    heights, earlier, top = last - sampled.splits, last - sampled.tip_ages, early.span(last)
    timeline = Timeline.of_ages(sampled.tip_ages, early)
    facts = Facts(None, timeline, table, earlier if earlier.any() else None)
    return assembled(heights, labels, top - heights.max(), facts)


def sampled_from(
    generator: np.random.Generator, plan: Plan, life: Life, tip_ages: Floats, seed: int
) -> SimulatedDonor:
    """The tips' names say nothing of their places in the tree."""
    early, tips = plan.early, len(tip_ages)
    sampled = ancestry(generator, life, tip_ages, plan.competition.pool.size, early.duration)
    numbers = generator.permutation(tips)
    labels = Labels.of(f"c{number + 1}" for number in numbers.tolist())
    clones = true_clones(plan, life, sampled, labels)
    low, high = plan.sensitivities or (1, 1)
    sensitivities = np.clip(generator.uniform(low, high, tips).round(3), low, high)
    branches, seen = counted(generator, plan, sampled, labels, sensitivities)

    sheet = _sheet(labels, sampled.tip_ages, sensitivities if plan.sensitivities else None, clones)
    table = TipTable(_as_labels(sheet), {name: name for name in sheet if name != "driver"})
    counts = Counts(branches, seen, np.ones(tips, bool), sampled.tip_ages, None, early, table)
    return SimulatedDonor(
        Donor(counts, np.arange(tips)),
        _true_tree(sampled, labels, early, table),
        clones,
        {name: [cells[i] for i in numbers.argsort().tolist()] for name, cells in sheet.items()},
        seed,
    )


def simulate_donor(
    *,
    age: float | Sequence[float],
    tips: int | Sequence[int],
    pool: float = 1e5,
    clones: Sequence[tuple[float, float] | Mapping[str, Any]] = (),
    driver_rate: float = 0,
    advantage: float | Sequence[float] | None = None,
    bottleneck: Sequence[float] | None = None,
    early: str | tuple[float, float] = "human",
    mutation_rate: float = 17,
    dispersion: float = 2.5,
    sensitivity: float | tuple[float, float] | None = None,
    seed: int | None = None,
) -> SimulatedDonor:
    """Simulate a donor: an embryo, then a pool of stem cells in which clones compete.

    Ages count from birth. The defaults are those of human blood, in years.

    Args:
        age: The donor's age at sampling, or a rising list of ages for several visits.
        tips: How many cells are sampled at each visit: one number, or one for each.
        pool: The number of stem cells, divided by how often each divides into two stem cells. At
            one such division a year, it is the number of cells.
        clones: Clones that are made to survive to the last visit. Each is `(onset, growth)`: the
            donor's age when it began, and its advantage over normal cells. A dict with those keys
            may also have a `name`; a `parent`, which is the name of the clone that it arises in;
            and a `clock_factor`, which is its mutation rate over the donor's.
        driver_rate: New drivers for each cell and year, from birth on. Blood has about 0.002.
        advantage: What a new driver adds to its cell's growth: a number, or `(shape, rate, least)`
            for a gamma law that is cut off below `least`. By default (0.47, 34, 0.05), which
            Mitchell et al. 2022 fitted to blood.
        bottleneck: `(age, cells)`: at this age only so many cells are left, as after a transplant.
            They refill the pool at a rate of 5 a year, or at that of a third number.
        early: The mutations and the time before birth, as for `read_mutations`.
        mutation_rate: Mutations a year after birth.
        dispersion: A count's variance over its mean; 1 is Poisson.
        sensitivity: The share of a tip's mutations that are found, or `(low, high)` to draw each
            tip's between these.
        seed: Without it one is drawn, and kept as the result's `seed`.
    """
    plan = Plan.of(
        age=age, pool=pool, clones=clones, driver_rate=driver_rate, advantage=advantage,
        bottleneck=bottleneck, early=early, mutation_rate=mutation_rate, dispersion=dispersion,
        sensitivity=sensitivity,
    )  # fmt: skip
    tip_ages, seed = plan.tip_ages(tips), checks.seed(seed)
    generator = Stream(seed, Use.DONORS).block(0)
    return sampled_from(generator, plan, plan.competition.run(generator), tip_ages, seed)
