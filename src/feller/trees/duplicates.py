"""Colonies that were picked more than once.

The picks of one colony differ only by errors of calling, so they seem to part a few mutations
before sampling. In a large population no true split is that recent, and in a small one many are.
So the recent splits of each visit are taken as a mixture: a spike of repeated picks; true splits,
which come at a steady rate for each pair of lineages; and perhaps a burst of true splits, as after
a transplant. Those of a burst are all of about one age, while errors of calling scatter widely.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from feller.numerics.arrays import Bools, Floats, Ints, Real, log_sum
from feller.trees.branches import Branches, add_downward, add_upward
from feller.trees.collection import provenance_of
from feller.trees.facts import Intervals
from feller.trees.labels import Labels
from feller.trees.mutations import Counts
from feller.trees.tree import Tree, assembled, facts_of, tip_names

_REACH = 60
"""The most mutations by which picks part. In two gene therapy trees they part by 2 to 48."""

_ERRORS, _SHAPE = np.geomspace(3, 22, 5), 3
"""Within a study those counts have a gamma law of this shape, with a mean among these."""

_REPEATED = np.geomspace(1e-3, 0.3, 12)
"""The prior on the share of colonies that were picked again. Those two trees have 8% and 12%."""

_MOST_PICKS = 12
"""Of one colony. Each further pick is half as likely, so more are never the better account."""

_YOUNGEST_CLONE = 40
"""Several cells that truly part so recently are a clone, which needs time to be large enough to be
sampled. In the fastest published leukaemias they part by this many mutations or more."""

_CROWDED = 10
"""They need no clone in a small population: where one lineage in so many has split recently."""

_TRUE_SPLITS = np.geomspace(1e-2, 1e3, 48)
"""The true splits that may be expected among the recent ones. Their prior is Jeffreys's."""

_BURST, _BURST_AGES, _BURST_SIZES = 0.02, np.arange(17, _REACH + 5, 5), np.geomspace(0.02, 0.8, 9)
"""The chance of a recent burst, which is a judgement; how many mutations ago it may have been,
since one under a year old looks just like the repeats in those two trees; and the share of the
lineages that it joined to another. Its clades then have geometric sizes."""

_BURST_VARIANCE = 1.25, 12.0
"""Of the heights in a burst: so much for each mutation, as for two tips at blood's dispersion of
2.5, and so much for the time that a simulated transplant takes to refill the pool."""

_MOST_WEIGHED = 200
"""How many older splits are looked at, to see how far back the steady rate holds."""


class _Splits(NamedTuple):
    """For each node of the file's tree, as the tips of one visit see it."""

    tips: Floats
    joins: Ints
    """The lineages that meet there, less one."""
    height: Floats
    """The mean mutations from there to the tips."""


def _below(branches: Branches, tips: Bools, values: Floats | float) -> Floats:
    sums = np.zeros(len(branches.parent))
    sums[branches.tips[tips]] = values
    add_upward(branches.parent, sums)
    return sums


def _splits_of(branches: Branches, depths: Floats, visit: Bools) -> _Splits:
    tips = _below(branches, visit, 1.0)
    lineages = np.bincount(branches.parent[1:], tips[1:] > 0, len(tips)).astype(np.int64)
    mean_depth = _below(branches, visit, depths[branches.tips[visit]]) / np.maximum(tips, 1)
    return _Splits(tips, np.maximum(lineages - 1, 0), mean_depth - depths)


def _candidates(counts: Counts, depths: Floats, splits: _Splits) -> tuple[Ints, Bools]:
    """The recent clades that stand apart, as one colony's picks do; and all the nodes in them.

    Such a clade may be a true one with a colony's picks inside it, so those are candidates too.
    """
    parent, of_any_visit = counts.branches.parent, _below(counts.branches, counts.used, 1.0)
    recent = (splits.joins > 0) & (splits.height <= _REACH) & (splits.tips <= _MOST_PICKS)
    stems = np.full(len(parent), -np.inf)
    for node in np.flatnonzero(recent & (splits.tips == of_any_visit)):
        above = parent[node]
        while above >= 0 and of_any_visit[above] == of_any_visit[node]:
            above = parent[above]
        stems[node] = depths[node] - depths[above] if above >= 0 else -np.inf
    has_long_stem = stems > 2 * splits.height
    enclosing = (has_long_stem & (stems + splits.height > _REACH)).astype(float)
    add_downward(parent, enclosing)
    return np.flatnonzero(has_long_stem & (enclosing > 0)), enclosing > 0


def _gamma_density(x: Floats, mean: Real, shape: float) -> Real:
    scale = mean / shape
    return np.exp((shape - 1) * np.log(x / scale) - x / scale - math.lgamma(shape)) / scale


def _bursts(height: Floats, more: Floats, tips: int) -> Iterator[tuple[float, Real]]:
    """None, and then each that may have been. For each: the log of its prior, less the clades that
    it should leave; and their rate at each height, with so many more tips than two."""
    yield math.log(1 - _BURST), 0.0
    for age, size in product(_BURST_AGES, _BURST_SIZES):
        shape = age**2 / (_BURST_VARIANCE[0] * age + _BURST_VARIANCE[1])
        clades = tips * size * (1 - size)
        rate = clades * _gamma_density(height, age, shape) * (1 - size) * size**more
        yield math.log(_BURST / len(_BURST_AGES) / len(_BURST_SIZES)) - clades, rate


def _chance_of_repeats(heights: Floats, picks: Floats, others: Floats, tips: int) -> Floats:
    """For each candidate, from its height and size and the sorted heights of the other splits."""
    events = np.sort(np.concatenate([[0], heights, others]))
    lineages = len(events) - np.arange(len(events))
    pairs = lineages * (lineages - 1) / 2
    pair_time = np.append(0, np.cumsum(pairs[:-1] * np.diff(events)))
    # Further back the population was smaller. The steady rate holds for as long as it is lowest.
    ends = others[:_MOST_WEIGHED]
    exposures = np.interp(ends, events, pair_time) + 1e-9
    last = int((events.searchsorted(ends, "right") / exposures).argmin())
    within = heights < ends[last]
    height, more = np.maximum(heights[within], 1), picks[within] - 2

    # The axes are the true splits, the share repeated, the mean error, and the candidates.
    true, repeated = _TRUE_SPLITS[:, None, None], tips * _REPEATED[:, None]
    at_height = pairs[events.searchsorted(heights[within]).clip(1) - 1] / exposures[last]
    as_true = true[..., None] * at_height / ((more + 1) * (more + 2))
    by_drift = _CROWDED * true[..., None] / tips
    as_true *= np.minimum(height / _YOUNGEST_CLONE + by_drift, 1) ** np.minimum(more, 4)
    spike = _gamma_density(height, _ERRORS[:, None], _SHAPE)
    as_repeat = repeated[..., None] * spike / 2 ** (more + 1)
    log_priors = (last + 0.5) * np.log(true) - true - repeated
    log_totals, given_burst = [], []
    for log_prior, as_burst in _bursts(height, more, tips):
        either = as_true + as_burst + as_repeat
        log_weights = log_prior + log_priors + np.log(either).sum(axis=-1)
        log_totals.append(log_sum(log_weights.ravel()))
        given_burst.append(
            np.tensordot(np.exp(log_weights - log_totals[-1]), as_repeat / either, 3)
        )
    chances = np.zeros(len(heights))
    chances[within] = np.exp(log_totals - log_sum(np.array(log_totals))) @ np.array(given_burst)
    return chances


def _colonies(counts: Counts, depths: Floats, visit: Bools) -> Ints:
    """The outermost nodes whose tips are more likely one colony than not."""
    splits = _splits_of(counts.branches, depths, visit)
    nodes, inside = _candidates(counts, depths, splits)
    if not len(nodes):
        return nodes
    others = np.repeat(splits.height[~inside], splits.joins[~inside])
    others = np.sort(np.append(others, depths[counts.branches.tips[visit]].max()))
    chances = _chance_of_repeats(splits.height[nodes], splits.tips[nodes], others, visit.sum())
    colonies, enclosing = nodes[chances > 0.5], np.zeros(len(depths))
    enclosing[colonies] = 1
    add_downward(counts.branches.parent, enclosing)
    outermost: Ints = colonies[enclosing[colonies] == 1]
    return outermost


def _repeated_picks(counts: Counts) -> dict[int, int]:
    """By their places among the tips: each further pick, and the best read one of its colony."""
    branches, used, ages = counts.branches, counts.used, counts.ages
    depths = np.nan_to_num(branches.length) / counts.seen
    add_downward(branches.parent, depths)
    visits = [used] if ages is None else [used & (ages == age) for age in np.unique(ages[used])]
    tips, labels = branches.tips, branches.tip_names
    tips_below = _below(branches, np.ones(len(tips), dtype=bool), 1.0).astype(np.int64)
    kept_for: dict[int, int] = {}
    for node in np.concatenate([_colonies(counts, depths, visit) for visit in visits]):
        first = int(tips.searchsorted(node))
        picks = [tip for tip in range(first, first + tips_below[node]) if used[tip]]
        best, *rest = sorted(picks, key=lambda tip: (-counts.seen[tips[tip]], labels[tip]))
        kept_for |= dict.fromkeys(rest, best)
    return kept_for


def without_duplicates(counts: Counts, in_clade: Bools) -> Counts:
    """A clade that lies within one colony keeps its picks, or nothing would be left of it."""
    names, used = counts.branches.tip_names, counts.used.copy()
    kept_for = {
        pick: kept
        for pick, kept in _repeated_picks(counts).items()
        if in_clade[kept] >= in_clade[pick]
    }
    used[list(kept_for)] = False
    duplicates = {names[pick]: names[kept] for pick, kept in kept_for.items()}
    return replace(counts, used=used, table=replace(counts.table, duplicates=duplicates))


def with_every_pick(tree: Tree) -> Tree:
    """A visit's dated tree with its duplicates put back, each joined to its colony at sampling."""
    facts, labels = facts_of(tree), list(tip_names(tree))
    position = {label: i for i, label in enumerate(labels)}
    duplicates = facts.table.duplicates.items()
    picks = sorted((position[kept], pick) for pick, kept in duplicates if kept in position)
    for i, pick in reversed(picks):
        labels.insert(i + 1, pick)

    def joined(heights: Floats) -> Floats:
        return np.insert(heights, [i for i, _ in picks], 0.0)

    if ends := facts.intervals:
        facts = facts._replace(intervals=Intervals(joined(ends.low), joined(ends.high), ends.level))
    return assembled(joined(tree.heights), Labels.of(labels), tree.stem, facts, provenance_of(tree))
