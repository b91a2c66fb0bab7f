"""Where a clone begins, by the likelihood.

The best evidence often sits a node or two from the clone's ancestor. So each node on the path
through it is tried. Its clade is taken as a logistic clone, founded on its stem, and the
rest as a coalescent whose rate is free in each of a few spans of age. A sister that is left out may
be a clone of its own, and other suspected clones count as one lineage each. The likeliest node is
reported, and the fit is averaged over all that are likely.
"""

import math
from dataclasses import replace
from itertools import islice, pairwise, takewhile

import numpy as np

from feller.inference.clones.candidates import candidates, stem_ends
from feller.inference.clones.evidence import Sign, log_choose
from feller.inference.dating.donor import DatedDonor
from feller.inference.growth.grid import log_mass
from feller.inference.growth.likelihood import weighted
from feller.inference.growth.shapes import Share, logistic_shapes
from feller.inference.growth.size_unknown import BoundedOrigin
from feller.numerics.arrays import Bools, Ints, log_sum, ranked
from feller.trees.shape import is_star

_UP, _DOWN = 6, 4
"""How many nodes above and below the best evidence are tried."""

_SPANS, _LIKENESS = 8, 0.5
"""The background's rate in each span has a gamma law of this shape, about a mean that all share."""

_MEAN_RATES = np.geomspace(1e-7, 1e3, 24)[:, None]
"""The prior on that mean, as meetings of a pair over the whole time."""

_LOG_RANGE_OF_RATES = 5.0
"""The prior on a clone's growth is flat in its logarithm, over about this range."""

_TRUST = 0.3
"""The power to which the likelihoods are raised, since they take the dates, the shape and a neutral
background as exact. It gave the true boundaries their highest chance in simulated counts with short
branches rearranged: over old donors, those with a subclone, and those with a small pool."""

_LEAST_CHANCE = 0.05
"""Less likely boundaries are left out, since each takes a fit."""


def _as_background(tree: DatedDonor, kept: Bools) -> float:
    """The log density of the labelled history of these nodes, since birth."""
    ages = np.sort(tree.heights[kept]) / min(tree.embryo_end, tree.crown)
    events, edges = ages[ages < 1], np.linspace(0, 1, _SPANS + 1)
    lineages, steps = len(ages) + 1 - np.arange(len(events) + 1), np.concatenate([[0], events, [1]])
    pair_time = np.append(0, np.cumsum(lineages * (lineages - 1) / 2 * np.diff(steps)))
    exposures, counts = np.diff(np.interp(edges, steps, pair_time)), np.histogram(events, edges)[0]
    shapes, scales = _LIKENESS + counts, _LIKENESS / _MEAN_RATES
    given_mean = (_LIKENESS * np.log(scales) - shapes * np.log(scales + exposures)).sum(axis=1)
    per_time = len(events) * math.log(min(tree.embryo_end, tree.crown))
    return float(log_sum(given_mean)) + sum(map(math.lgamma, shapes)) - per_time


def _as_clone(tree: DatedDonor, node: int, among: int) -> float:
    """The log density of the clade's labelled history, and of its being just these of so many.

    The prior on the rate is 1/(1 + r), and the origin's is flat in age. A flat shift makes the
    latter about (1 + r) d(age), so the weight is the likelihood's plain one, 1/(1 + r)².
    """
    span = tree.clades.span(node)
    tips, times = span.size, -np.sort(-tree.heights[span.nodes])
    if is_star(times):
        return -math.inf
    crown = times[0]
    top = np.array([max(stem_ends(tree)[node] / crown, 1 + 1e-6)])
    likelihood = BoundedOrigin(*weighted(times[None]), top, free_origin=True)
    shapes = logistic_shapes(
        times / crown,
        Share(tips, tree.tips),
        lambda shapes: log_mass(replace(likelihood, shape=shapes), prior=False),
    )
    density = float(log_sum(shapes.log_posteriors))
    density -= (tips - 1) * math.log(crown)
    density -= math.log(_LOG_RANGE_OF_RATES * tree.crown / crown)
    histories = (tips - 1) * math.log(2) - math.lgamma(tips)
    return density + histories - float(log_choose(among, tips, tree.tips)) - math.log(among)


def _path_through(tree: DatedDonor, node: int, min_tips: int) -> list[int]:
    """From some of its ancestors down to some of its larger descendants."""
    allowed, clades = candidates(tree, min_tips), tree.clades
    above = takewhile(lambda ancestor: allowed[ancestor], islice(clades.ancestors(node), _UP))
    path = [node, *above][::-1]
    for _ in range(_DOWN):
        if children := [child for child in clades.below(path[-1]) if allowed[child]]:
            path.append(max(children, key=lambda child: clades.sizes[child]))
    return path


def boundary(sign: Sign, suspects: Ints, min_tips: int) -> list[tuple[int, float]]:
    """The ids of the likely ancestors of the clone that there is a sign of, with their chances.

    The likeliest comes first.
    """
    (_, tree, node), clades = sign, sign.tree.clades
    if clades.parent[node] < 0:  # The evidence is the stem above all tips, which no other node has.
        return [(sign.node_id, 1.0)]
    path = _path_through(tree, node, min_tips)
    background, sisters = ~np.isin(tree.node_ids, suspects, kind="table"), 0.0
    background[clades.span(path[0]).nodes] = False
    among = int(background.sum() + clades.sizes[path[0]])  # The tips that are in no other clone.
    scores = [_as_clone(tree, path[0], among) + _as_background(tree, background)]
    for upper, lower in pairwise(path):
        within = clades.span(upper).nodes
        background[within] |= tree.heights[within] == tree.heights[upper]  # All of a polytomy.
        rest = _as_background(tree, background)
        for sister in sorted(set(clades.below(upper)) - {lower}):
            own, nodes = _as_clone(tree, sister, among), clades.span(sister).nodes
            background[nodes] = True
            if own + rest > (with_sister := _as_background(tree, background)):
                background[nodes], sisters = False, sisters + own
            else:
                rest = with_sister
        scores.append(_as_clone(tree, lower, among) + sisters + rest)
    if scores[path.index(node)] == -math.inf:  # A star has no likelihood, so the sign stands.
        return [(sign.node_id, 1.0)]
    chances = np.exp(_TRUST * (np.array(scores) - max(scores)))
    likely = ranked(-chances)[: np.count_nonzero(chances >= _LEAST_CHANCE * chances.sum())]
    return [
        (int(tree.node_ids[path[i]]), float(chances[i] / chances[likely].sum())) for i in likely
    ]
