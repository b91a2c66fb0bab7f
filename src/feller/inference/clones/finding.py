"""From a donor's tree to its clones."""

from collections import Counter

import numpy as np

from feller import checks
from feller.errors import InputError
from feller.inference import notes
from feller.inference.clones import drivers, given, naming
from feller.inference.clones.candidates import FITTABLE
from feller.inference.clones.census import Census
from feller.inference.clones.describing import Describer
from feller.inference.clones.pool import SharedPool
from feller.inference.clones.result import Clones
from feller.inference.clones.search import ids_in, search, smallest_visible
from feller.inference.clones.subclones import set_apart
from feller.inference.dating.donor import DatedDonor
from feller.inference.dating.sources import Source, dated
from feller.inference.estimates import check_level
from feller.inference.growth.fitting import fit
from feller.inference.growth.options import FitOptions
from feller.trees.drivers import Acquisitions
from feller.trees.tree import Tree, facts_of

_MIN_TIPS = 5

_SURELY_SORTED = 12
"""So many heights in order are a sorted list, and no shape."""


def has_shape(donor: DatedDonor) -> bool:
    steps = np.diff(donor.heights)
    in_order = len(steps) >= _SURELY_SORTED and ((steps <= 0).all() or (steps >= 0).all())
    return not facts_of(donor.whole).is_list_of_times and not (in_order and not donor.whole.labels)


def _is_one_clone(rest: DatedDonor) -> bool:
    """Its splits come after the embryo's, and the growth of one clone explains them."""
    tree = max(rest.as_of_each_visit(), key=lambda each: each.tips)
    if tree.tips < 3:
        return False
    if (np.median(tree.heights) if tree.timeline.birth is None else tree.crown) >= tree.embryo_end:
        return False
    try:
        whole = fit(Tree(tree.heights))
    except InputError:
        return False
    return whole.growth.low > 0 and whole.goodness > 0.01


def find_clones(
    tree: Source,
    *,
    min_tips: int = _MIN_TIPS,
    level: float = 0.95,
    label: str | None = None,
    model: str | None = None,
    group: str | None = None,
    all_clades: bool = False,
) -> Clones:
    """Find the clades that outgrew their neighbours, and fit each. The result is deterministic.

    Args:
        tree: A whole donor's tree, dated or of mutation counts. A `Donor`'s clones are found and
            fitted once, from the tips of all its visits.
        min_tips: The fewest tips in a clone, with each subclone counted as one.
        level: The coverage of the intervals. At most 1 − level of donors with no clone get one.
        label: A column of the sample sheet. A clone is named by what most of its tips have there,
            and a clade whose tips share a label is listed even if it is not found, just as is that
            of each driver, if the tree was read with `drivers`.
        model: "constant" to fit the clones as if they never slowed. By default they are logistic.
        group: A column of the sample sheet. The records then give shares within each group of tips.
        all_clades: Also list every clade of `min_tips` or more that arose after birth.
    """
    level, min_tips = check_level(level), checks.count("min_tips", min_tips, 3)
    donor = require_distinct_labels(dated(tree))
    return clones_of(donor, min_tips, level, label, model, group, all_clades)


def require_distinct_labels(donor: DatedDonor) -> DatedDonor:
    for name, count in Counter(donor.labels).most_common(1):
        if count > 1:
            raise InputError(
                f"{count} tips have the label {name!r}, and clones are reported by their tips' "
                "labels; give each tip its own (in R, with make.unique)"
            )
    return donor


def tips_in_clones(donor: DatedDonor) -> dict[str, str]:
    """Each tip that is in a clone, and its clone. A visit's are those of the whole donor."""
    searched = DatedDonor.of(donor.dates) if donor.clade_ids is None else donor
    labels, names = set(donor.labels), clones_of(searched).by_tip()
    return {tip: name for tip, name in names.items() if name and tip in labels}


def clones_of(
    donor: DatedDonor,
    min_tips: int = _MIN_TIPS,
    level: float = 0.95,
    label: str | None = None,
    model: str | None = None,
    group: str | None = None,
    all_clades: bool = False,
) -> Clones:
    """With no check of the tips' labels."""
    options = FitOptions.of(level=level, model=model).settled(is_clone=True)
    if not has_shape(donor):
        raise InputError(
            "this is a list of node ages, and clones show only in a tree's shape; give the tree"
        )
    column, groups = (
        None if name is None else naming.column_of(donor.table.columns, option, name)
        for option, name in (("label", label), ("group", group))
    )
    # Tied nodes matter only to a fit, which says so for itself.
    said = [note for note in donor.notes if note.tag not in (notes.TIES.tag, notes.JOINED_TIPS.tag)]
    if any(note.tag == notes.NO_TIMES.tag for note in said):
        return Clones([], donor, level, None, False, said)
    if any(each.is_doubtful for each in donor.table.drivers):
        said.append(notes.UNCHECKED())
    found = search(donor, min_tips, 1 - level)
    acquisitions = Acquisitions(donor.heights, donor.labels)
    of_table = drivers.of_table(donor, acquisitions)
    of_labels, kinds = drivers.of_labels(column or {}, acquisitions, donor, min_tips)
    said += [notes.SCATTERED_LABEL(f"Here: {', '.join(kinds)}.")] if kinds else []
    placed = drivers.once_each([*of_table, *of_labels])
    named = [
        each.branch.span for each in placed if each.branch and each.branch.span.size >= FITTABLE
    ]
    others = list(given.after_birth(donor, min_tips)) if all_clades else []
    listed = given.joined(found, donor, min_tips, named=named, others=others)
    listed = [set_apart(donor, each, named) for each in listed]
    pool = SharedPool(donor, listed, options)
    describer = Describer(donor, pool, Census(donor, groups), of_table, column, listed)
    clones = list(describer.clones(listed))
    on_branches = list(drivers.described(donor, placed, describer.by_span, level))

    is_one_clone = _is_one_clone(donor.without(ids_in(donor, [each.span for each in found])))
    # With too low a rate, birth is misplaced, and any clone may have been taken for the embryo.
    may_hide = any(note.tag == notes.LOW_RATE.tag for note in said)
    smallest = None if may_hide else smallest_visible(donor, min_tips, 1 - level)
    return Clones(clones, donor, level, smallest, is_one_clone, said, on_branches)
