"""From a tree as it is stored to the dated trees that the options ask for."""

import math
from dataclasses import replace

import numpy as np

from feller.errors import InputError, warn
from feller.formats.options import ReadOptions
from feller.formats.sampling import Sampling
from feller.spelling import flag
from feller.trees import selection
from feller.trees.branches import Branches
from feller.trees.drivers import Carriers
from feller.trees.early import Early
from feller.trees.facts import Facts, Timeline, TipTable, Visit
from feller.trees.levelling import level
from feller.trees.place import Place
from feller.trees.tree import Tree, assembled, facts_of, rescaled, with_facts
from feller.trees.ultrametric import AT_ROOT

_SLIGHT = 0.01
"""A share of the tree's depth too small to matter to its rates."""

_SAME_UNIT = 0.05
"""A tree whose depth is this near the ages in a sheet is in their unit already."""

_LEAST_YEARS, _MOST_YEARS = 2, 110
"""A tree of such a depth may be in years. In relative time it is about 1, and in mutations more."""

_OTHER_UNIT = 5
"""A tree that is so many times as deep as the age is in some other unit."""


def dated(stored: Branches | Tree, options: ReadOptions, place: Place) -> tuple[Tree, list[Tree]]:
    """The tree in which each tip ends at its own age, and that of each visit's tips."""
    facts = facts_of(stored) if isinstance(stored, Tree) else Facts(stored.name)
    drivers, drop = _drivers(stored, options, place), selection.split_names(options.drop)
    if drivers:
        facts = facts._replace(table=TipTable(drivers=drivers))
    if options.samples is not None:
        if isinstance(stored, Tree):
            raise InputError("a table of node ages has one sampling age; give age, and no samples")
        stored.require_lengths()
        depths = stored.depths()[stored.tips]
        sampling = Sampling.of(stored, options, place, depths < AT_ROOT * np.median(depths))
        facts = facts._replace(table=replace(sampling.table, drivers=drivers))
        if sampling.ages is not None:
            return _by_age(stored, sampling, options, facts)
        stored, drop = stored.of_tips(np.flatnonzero(sampling.used)), ()
    tree, timeline = _one_age(stored, options, drop)
    tree = with_facts(tree, facts._replace(timeline=timeline))
    return tree, [tree]


def _drivers(stored: Branches | Tree, options: ReadOptions, place: Place) -> tuple[Carriers, ...]:
    if options.drivers is None:
        return ()
    if isinstance(stored, Tree):
        raise InputError("a table of node ages has no branches for drivers; give the tree itself")
    return tuple(options.drivers.on(stored, place, has_counts=False))


def _one_age(
    stored: Branches | Tree, options: ReadOptions, drop: tuple[str, ...]
) -> tuple[Tree, Timeline]:
    """Select, level and rescale."""
    clade = selection.split_names(options.clade)
    if isinstance(stored, Branches):
        chosen = stored.select(drop, clade)
        tree = level(chosen, options.tolerance)
        root_edge = stored.root_depth * stored.scale
        depth = tree.crown + chosen.root_depth * chosen.scale
    else:
        tree = selection.select(stored, drop, clade)
        root_edge = stored.stem if stored.stem and stored.stem < math.inf else 0.0
        depth = stored.crown + root_edge
    scaled_to_one = any(math.isclose(each, 1, rel_tol=1e-5) for each in (depth, depth - root_edge))
    if options.age is not None:
        timeline = Timeline.of_ages(np.array([options.age]), early := Early.of(options.early))
        top = early.span(options.age)
        return rescaled(tree, depth, top), timeline._replace(
            stretched_from=_if_stretched(depth, top)
        )
    if options.early is not None:
        raise InputError("early says where the donor's age counts from; give age too")
    if options.height is not None:
        if tree.crown < (1 - _SLIGHT) * depth and (scaled_to_one or _has_germline(stored, depth)):
            warn(
                f"{flag('height')} puts the common ancestor of the chosen tips at "
                f"{options.height:g}, but {1 - tree.crown / depth:.0%} of the file's tree lies "
                f"above it. If {options.height:g} is the donor's age, give "
                f"{flag('age', options.height)} instead"
            )
        return rescaled(tree, tree.crown, options.height), Timeline()
    return tree, Timeline(stored.unit, scaled_to_one=scaled_to_one)


def _if_stretched(depth: float, top: float) -> float | None:
    """A clone cut from a dated donor, or another donor, is in years but is not of this age."""
    in_years = _LEAST_YEARS < depth < max(top, min(_MOST_YEARS, _OTHER_UNIT * top))
    return depth if in_years and abs(depth - top) > _SAME_UNIT * top else None


def _has_germline(stored: Branches | Tree, depth: float) -> bool:
    """Whether a tip sits at the very top, as the outgroup of a somatic tree does."""
    return isinstance(stored, Branches) and stored.depths()[stored.tips].min() < _SLIGHT * depth


def _by_age(
    branches: Branches, sampling: Sampling, options: ReadOptions, facts: Facts
) -> tuple[Tree, list[Tree]]:
    """The last sampling sets the scale. Each visit's tips must be level, and as early as it is."""
    assert sampling.ages is not None
    if options.height is not None:
        raise InputError("height and a sheet of ages cannot go together; give only one of them")
    early, last = Early.of(options.early), np.nanmax(sampling.ages)
    depths = branches.depths()[branches.tips] * branches.scale
    old, new = float(np.median(depths[sampling.ages == last])), early.span(last)
    if options.age is None and math.isclose(old, new, rel_tol=_SAME_UNIT):
        new = old
    trees, tops, groups = [], [], list(sampling.groups())
    for age, tips in groups:
        trees.append(rescaled(level(branches.of_tips(tips), options.tolerance), old, new))
        tops.append(max(float(depths[tips].mean()) / old * new, trees[-1].crown))
        if abs(new - tops[-1] - (last - age)) > _SAME_UNIT * new:
            raise InputError(
                f"the sheet has tips sampled {last - age:g} before the last, but in the tree they "
                f"end {new - tops[-1]:.3g} before them; check that the tree was dated with these "
                "ages"
            )
    # A visit lies where the tree's tips end, unless that would put the visits out of order.
    heights = tops[-1] - np.array(tops)
    if (np.diff(heights) >= 0).any():
        heights = groups[-1][0] - np.array([age for age, _ in groups])
    visits = [Visit(age, height) for (age, _), height in zip(groups, heights.tolist(), strict=True)]
    timeline = Timeline.of(early.unit or sampling.table.unit, visits, tops[-1])
    facts = facts._replace(timeline=timeline._replace(stretched_from=_if_stretched(old, new)))
    trees = [
        with_facts(
            tree, facts._replace(timeline=facts.timeline.as_of(visit.height)._replace(top=top))
        )
        for tree, visit, top in zip(trees, visits, tops, strict=True)
    ]
    if len(trees) == 1:
        return trees[0], trees
    # With every tip drawn out to the last visit, the whole tree is level too.
    tips, lengths = np.flatnonzero(sampling.used & sampling.in_clade), branches.length.copy()
    lengths[branches.tips[tips]] += (tops[-1] / new * old - depths[tips]) / branches.scale
    whole = rescaled(level(replace(branches, length=lengths).of_tips(tips), 1), old, new)
    earlier = heights[np.unique(sampling.ages[tips], return_inverse=True)[1]]
    nodes = np.maximum(whole.heights, np.maximum(earlier[1:], earlier[:-1]))
    return assembled(nodes, whole.labels, whole.stem, facts._replace(tip_heights=earlier)), trees
