"""From a tree as it is stored to the trees of mutation counts that the options ask for."""

from dataclasses import replace

import numpy as np

from feller.errors import InputError, warn
from feller.formats.options import ReadOptions
from feller.formats.sampling import Sampling
from feller.numerics.arrays import Bools, Floats
from feller.spelling import flag
from feller.trees import rooting, ultrametric
from feller.trees.branches import Branches
from feller.trees.drivers import Carriers
from feller.trees.duplicates import without_duplicates
from feller.trees.early import Early
from feller.trees.mutations import Counts, Donor, chance_of_being_seen
from feller.trees.place import Place
from feller.trees.tree import Tree

MAX_TIPS, MAX_COUNT = 50_000, 1e9

_LEVEL = 1e-3
"""Tips whose depths agree to this share were not counted one by one."""

_LONGEST_LIFE, _MANY_VALUES, _MOST_LEVELS = 150, 20, 8


def counted(stored: Branches | Tree, options: ReadOptions, place: Place) -> Donor:
    """The chosen tips of every sampling age."""
    as_read = _checked(stored)
    branches, sampling = _rooted(as_read, options, place)
    early = Early.of(options.early)
    _refuse_if_dated(branches, sampling, branches.depths()[branches.tips], early, place)
    if early.duration and sampling.ages is None and options.mutation_rate is None:
        raise InputError(
            f"the donor's age is missing; give {flag('age')}, or {flag('samples')} with a column "
            f"named age, or else {flag('mutation_rate')}"
        )
    table = replace(sampling.table, drivers=_drivers(as_read, branches, options, place))
    seen, in_clade = _seen(branches, sampling), sampling.in_clade
    counts = Counts(
        branches, seen, sampling.used, sampling.ages, options.mutation_rate, early, table
    )
    if not options.keep_duplicates:
        counts = without_duplicates(counts, in_clade)
    return Donor(
        counts, np.flatnonzero(counts.used & in_clade), in_clade if options.clade else None
    )


def _rooted(branches: Branches, options: ReadOptions, place: Place) -> tuple[Branches, Sampling]:
    """The tree from the zygote down, and which of its tips are wanted."""
    germline = rooting.named_germline(branches)
    if germline is None:
        at_root = rooting.germline_at_root(branches)
        sampling = Sampling.of(branches, options, place, at_root)
        if (better := _better_root(branches, sampling, at_root, Early.of(options.early))) is None:
            return branches, sampling
        if (germline := better.germline) is None:
            raise _wrongly_rooted(branches, better)
    name, away = branches.tip_names[germline], branches.depths()[branches.tips[germline]]
    if away - branches.root_depth >= rooting.NO_MUTATIONS:
        warn(
            f"{place}: the tree was rerooted on {name!r}, which is the germline but lay "
            f"{away - branches.root_depth:.0f} mutations from the file's root"
        )
        branches = rooting.rooted_on(branches, germline)
    is_germline = rooting.germline_at_root(branches) | [each == name for each in branches.tip_names]
    return branches, Sampling.of(branches, options, place, is_germline)


def _drivers(
    as_read: Branches, rooted: Branches, options: ReadOptions, place: Place
) -> tuple[Carriers, ...]:
    """Rerooting on the germline turns round each branch that was above it."""
    drivers = options.drivers.on(as_read, place, has_counts=True) if options.drivers else ()
    if rooted is as_read:
        return drivers
    everyone, germline = frozenset(rooted.tip_names), rooted.tip_names[-1]
    return tuple(
        each._replace(tips=everyone - each.tips) if germline in each.tips else each
        for each in drivers
    )


def _better_root(
    branches: Branches, sampling: Sampling, at_root: Bools, early: Early
) -> rooting.BetterRoot | None:
    """A tip at the root that is not named as the germline may be a cell that it was rooted on."""
    ages, lengths = sampling.ages, branches.length.copy()
    lengths[branches.tips] /= _seen(branches, sampling)[branches.tips]
    times = (
        np.ones(len(at_root))
        if ages is None
        else np.nan_to_num(ages, nan=np.nanmedian(ages)) + early.duration
    )
    return rooting.better_root(replace(branches, length=lengths), sampling.used | at_root, times)


def _wrongly_rooted(branches: Branches, better: rooting.BetterRoot) -> InputError:
    (near, far), labels = better.burdens, branches.tip_names[branches.tips_of(better.node)]
    first, last = labels[0], labels[-1]
    return InputError(
        f"the tree does not seem to be rooted at the zygote: some tips are about {near:.0f} "
        f"mutations from its root and the others {far:.0f}, while all are about equally far from "
        f"the common ancestor of {first!r} and {last!r}. Reroot it there, in R "
        f"with ape::root(tree, node = ape::getMRCA(tree, c({first!r}, {last!r}))), or build it "
        "with the germline as a tip. If the root is right as it is, put a tip named germline "
        "there, with a length of 0"
    )


def _checked(stored: Branches | Tree) -> Branches:
    if isinstance(stored, Tree):
        raise InputError(
            f"this table holds node ages, not mutation counts; leave out {flag('mutations')}"
        )
    stored.require_lengths()
    if (tips := len(stored.tips)) > MAX_TIPS:
        raise InputError(
            f"the tree has {tips:,} tips, over the limit of {MAX_TIPS:,} for mutation counts; "
            "take a random sample of them"
        )
    if ultrametric.FEW_TIPS <= tips < len(stored.length) - 1 and ultrametric.all_alike(stored):
        raise InputError(ultrametric.ALL_ALIKE.format(stored.length[1]))
    counts = np.nan_to_num(stored.length)
    if (bad := (counts < 0) | (counts > MAX_COUNT)).any():
        kind = "a negative count" if counts[bad][0] < 0 else f"a count over {MAX_COUNT:g}"
        raise InputError(
            f"{stored.describe(int(bad.argmax()))} has {kind} of mutations, {counts[bad][0]:g}; "
            "correct it"
        )
    return stored


def _refuse_if_dated(
    branches: Branches, sampling: Sampling, burdens: Floats, early: Early, place: Place
) -> None:
    """Counts scatter, so tips that end level have been dated already."""
    used, whole = sampling.used, branches.precision.whole_numbers
    ages = np.zeros(len(used)) if sampling.ages is None else sampling.ages
    groups = [burdens[used & (ages == age)] for age in np.unique(ages[used])]
    deepest = float(burdens[used].max())
    level = max(map(len, groups)) > 2 and all(np.ptp(each) < _LEVEL * deepest for each in groups)
    as_old_as_donor = np.isclose(deepest, ages[used].max() + early.duration, rtol=0.02)
    in_years = not whole and deepest < _LONGEST_LIFE
    if (level and as_old_as_donor) or (in_years and (level or _in_few_levels(burdens[used]))):
        raise InputError(
            f"the tips are level, at {deepest:.4g}, so this tree is already dated, in years or the "
            f"like; read it without {flag('mutations')} and {flag('mutation_rate')} (in "
            f"Python, with feller.read), and give {flag('age')} to rescale it"
        )
    if level and not whole:
        warn(
            f"{place}: the tips are level, so the lengths are no longer counts, and the intervals "
            f"will be too wide; give the raw counts, or read it without {flag('mutations')}"
        )
    if deepest < 1:
        raise InputError(
            f"no tip has even one mutation (the most is {deepest:.3g}); if the lengths are per "
            "site, multiply them by the number of sites"
        )


def _in_few_levels(burdens: Floats) -> bool:
    """As are the tips of a dated tree with several sampling ages. Small counts have few values."""
    if burdens.max() < _MANY_VALUES:
        return False
    levels = len(np.unique(np.round(burdens / (_LEVEL * burdens.max()))))
    return levels <= min(_MOST_LEVELS, len(burdens) / 4)


def _seen(branches: Branches, sampling: Sampling) -> Floats:
    if (known := sampling.sensitivities) is None:
        return np.ones(len(branches.parent))
    sensitivities = np.full(len(sampling.used), np.median(known))  # For those that are dropped.
    sensitivities[sampling.used] = known
    return chance_of_being_seen(branches.parent, branches.tips, sensitivities)
