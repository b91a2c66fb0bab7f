"""What one tree, or a pooled sample of trees, says, in the tree's own time unit."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from feller.errors import InputError
from feller.inference import goodness
from feller.inference.known import Known
from feller.inference.likelihood import Likelihood
from feller.inference.maximum import Maximum, maximise
from feller.inference.posterior import Draws, Growth, Posterior
from feller.numerics.arrays import Floats
from feller.trees.tree import Tree, tip_names


@dataclass(frozen=True, eq=False)
class Checked:
    """One tree's likelihood, and the dearer things that follow from it when asked for."""

    tree: Tree
    likelihood: Likelihood

    @cached_property
    def maximum(self) -> Maximum:
        return maximise(self.likelihood)

    @cached_property
    def goodness(self) -> float:
        return goodness.p_value(self.likelihood, self.maximum)


@dataclass(frozen=True, eq=False)
class Evidence:
    known: Known
    crown: float
    growth: Growth
    draws: Draws
    weights: Floats | None
    """Of the draws, or None if they are equal."""
    members: list[Checked]
    """The tree; of a pool, up to 32 trees spread evenly through it."""
    trees: int = 1

    @property
    def tips(self) -> int:
        return self.members[0].tree.tips


def from_tree(tree: Tree, known: Known) -> Evidence:
    if tree.tips < 3:
        raise InputError(f"a fit needs 3 tips or more, but the tree has {tree.tips}; sample more")
    times = tree.times
    crown = float(times[0])
    if crown - times[-1] <= 1e-10 * crown:
        raise InputError(
            f"this is a star tree: every node is at age {crown:g}, so growth was faster than the "
            "tree can resolve; a rate needs at least two different node ages"
        )
    known = known.about(tree)
    likelihood = Likelihood.of(times, known)
    posterior = Posterior(likelihood)
    draws = posterior.draws(max(1024, round(50 / (1 - known.level))))
    origins = np.full(len(draws.origin), known.top) if known.dated else draws.origin * crown
    return Evidence(
        known,
        crown,
        replace(posterior.growth, rates=posterior.growth.rates / crown),
        Draws(draws.growth / crown, origins, draws.log_b - math.log(crown), draws.mirrored),
        None,
        [Checked(tree, likelihood)],
    )


def pool(each: Iterable[Evidence]) -> Evidence | None:
    """The equal mixture of the trees' posteriors, or None if there are no trees."""
    growths, draws, weights, crowns = [], [], [], []
    members: list[Checked] = []
    tips: list[str] = []
    stride = 1
    for index, one in enumerate(each):
        names = sorted(tip_names(one.members[0].tree))
        if (tips := tips or names) != names:
            other = next(iter(set(names) ^ set(tips)), names[0])
            raise InputError(
                f"pool is for trees of the same tips, but only some of these have {other!r}; "
                "fit them without pool"
            )
        known, thin = one.known, 1 if index < 64 else 9
        growths.append(one.growth)
        crowns.append(one.crown)
        draws.append([part[index % thin :: thin].copy() for part in vars(one.draws).values()])
        weights.append(np.full(len(draws[-1][0]), 1 / len(draws[-1][0])))
        if index % stride == 0:
            members += one.members
        if len(members) > 32:
            members, stride = members[::2], stride * 2
    if not members:
        return None
    rates = np.concatenate([growth.rates[::8] for growth in growths])
    rates = np.unique(np.quantile(rates, np.linspace(0, 1, 4000)))
    cdfs = np.zeros((3, len(rates)))
    for growth in growths:
        parts = growth.growing, growth.declining, growth.deathless
        cdfs += [np.interp(rates, growth.rates, part) for part in parts]
    growing, declining, deathless = cdfs / len(growths)
    return Evidence(
        known,
        float(np.median(crowns)),
        Growth(
            rates,
            growing,
            declining,
            deathless,
            float(np.mean([growth.steady for growth in growths])),
        ),
        Draws(*map(np.concatenate, zip(*draws, strict=True))),
        np.concatenate(weights),
        members,
        len(growths),
    )
