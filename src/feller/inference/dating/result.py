"""Dating a tree of mutation counts."""

from dataclasses import dataclass, field

from feller import checks
from feller.errors import InputError
from feller.inference.dating.counted import CountedDates
from feller.inference.dating.donor import DatedDonor
from feller.inference.dating.sources import dated
from feller.inference.estimates import Estimate, check_level
from feller.inference.notes import Note
from feller.numerics.arrays import Floats
from feller.trees.collection import Trees
from feller.trees.duplicates import with_every_pick
from feller.trees.facts import Intervals
from feller.trees.mutations import CountedTips, Donor, MutationTree
from feller.trees.tree import Provenance, Tree, facts_of


@dataclass(frozen=True, eq=False, repr=False)
class Dating:
    """The ages of a tree's nodes, given its mutations. They count back from the last visit.

    Attributes:
        tree: The tree of posterior mean ages. Where the donor's age is known, its stem runs to
            the top of the file's tree. Tips of earlier visits end at their `tip_heights`.
        low: The lower end of each node's interval, in the order of `tree.heights`.
        high: The upper end.
        mutation_rate: Mutations per unit of time, after birth and adjusted for sensitivity.
        dispersion: A count's variance over its mean; 1 for Poisson counts.
        level: The intended coverage of each interval.
        notes: What is doubtful, as (tag, meaning, detail).
    """

    tree: Tree
    low: Floats
    high: Floats
    mutation_rate: Estimate
    dispersion: float
    level: float
    notes: list[Note]
    _donor: DatedDonor = field(kw_only=True)
    _dates: CountedDates = field(kw_only=True)
    _every_pick: bool = field(kw_only=True)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes in words."""
        return tuple(map(str, self.notes))

    def sample(self, replicates: int, *, seed: int | None = None) -> Trees:
        """Dated trees drawn from the posterior. Without a seed, one is kept as `trees.seed`."""
        count, seed = checks.count("replicates", replicates), checks.seed(seed)
        rows = self._donor.at_nodes(self._dates.sample(count, seed))
        made = Provenance("dated from mutation counts", seed, 0)
        trees = (_to_the_top(self._donor, row, made=made.skipping(i)) for i, row in enumerate(rows))
        return Trees(map(with_every_pick, trees) if self._every_pick else trees)

    def __repr__(self) -> str:
        return f"<Dating of {self.tree.tips} tips: mutation rate {self.mutation_rate}>"


def _to_the_top(
    donor: DatedDonor,
    heights: Floats,
    intervals: Intervals | None = None,
    made: Provenance | None = None,
) -> Tree:
    stem = None if donor.age is None else max(donor.top - float(heights.max()), 0.0)
    return donor.tree_with(heights, stem, intervals, made)


def mean_tree(donor: DatedDonor, level: float) -> Tree:
    """The tree that results show. If the dates are uncertain it has their intervals."""
    if donor.has_exact_dates:
        return donor.tree
    low, high = donor.at_nodes(donor.dates.interval(level))
    return _to_the_top(donor, donor.heights, Intervals(low, high, level))


def dating_of(tree: CountedTips, level: float, *, every_pick: bool = False) -> Dating:
    donor = dated(tree)
    shown, dates = mean_tree(donor, level), donor.dates
    shown = with_every_pick(shown) if every_pick else shown
    ends = facts_of(shown).intervals
    assert ends is not None and isinstance(dates, CountedDates)
    return Dating(
        shown,
        ends.low,
        ends.high,
        dates.mutation_rate(level),
        dates.posterior.clock.dispersion,
        level,
        donor.notes,
        _donor=donor,
        _dates=dates,
        _every_pick=every_pick,
    )


def date(tree: Donor | MutationTree, *, level: float = 0.95) -> Dating:
    """Date a tree of mutation counts, with no MCMC and no assumption about its history.

    The result is deterministic, and its intervals include the error of the clocks. A donor is
    dated once, over all its visits, so a node has the same date whichever of them is asked for.

    Args:
        tree: A `Donor` from `read_donors`, or one visit from `read_mutations`. The dated tree of
            a visit holds every tip: duplicates are joined to their colony at age 0.
        level: The coverage of the intervals.
    """
    if not isinstance(tree, CountedTips):
        raise InputError(
            f"tree must be one Donor or MutationTree, not a {type(tree).__name__}; take one with "
            "feller.read_donors(path, age=…)[0]"
        )
    return dating_of(tree, check_level(level), every_pick=isinstance(tree, MutationTree))
