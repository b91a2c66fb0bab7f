"""What the tree cannot tell, in plain words."""

from collections.abc import Iterator

import numpy as np

from feller.inference import intervals
from feller.inference.evidence import Evidence
from feller.inference.intervals import Estimate

NOT_SEPARABLE = (
    "Birth and death are not separable from the tree alone: it gives only their difference. "
    "Give the sampled fraction or the population size to estimate each."
)

POOR_FIT = (
    "Constant growth fits this tree poorly, so the estimates may mislead. If it holds several "
    "clones, fit one with --clade, or each with --cut."
)


def of_tree(evidence: Evidence) -> Iterator[str]:
    times = evidence.members[0].likelihood.times
    if abs(evidence.crown - 1) < 1e-6:
        yield (
            "The tree's height is exactly 1, so it has probably been rescaled, and rates are per "
            "tree height. Give its real height with --height."
        )
    if tied := np.count_nonzero(times[:-1] - times[1:] < 1e-15):
        yield (
            f"{tied} of {len(times)} node ages are tied with another (polytomies or rounding). "
            "They are taken as exact; if they hide real gaps, growth is overestimated."
        )
    if times[-1] <= 1e-12:
        yield "Some tips are joined at age 0. If they are duplicates, remove them with --drop."


def of_growth(evidence: Evidence, growth: Estimate) -> Iterator[str]:
    known = evidence.known
    if growth.low < 0:
        yield (
            "A decline at the same rate explains this tree equally well, so the interval covers "
            "both signs. If you know that the population grew, growth is "
            f"{intervals.if_growing(evidence.growth, known.level)}."
        )
    elif known.population:
        yield (
            "A decline with birth and death exchanged gives the same tree. It is left out, since "
            "it would almost never take one founder to this population size."
        )
    elif not known.sized:
        if growth.low == 0:
            yield "The tree is compatible with a steady population: it does not show growth."
        if growth.low == 0 or np.average(evidence.draws.mirrored, weights=evidence.weights) > 0.05:
            yield (
                "A decline at the same rate may explain this tree equally well. The estimates "
                "assume that the population did not shrink."
            )
        yield NOT_SEPARABLE


def of_pool(evidence: Evidence) -> Iterator[str]:
    if evidence.trees > 1:
        yield (
            f"Pooled over {evidence.trees:,} trees, taken as equally likely versions of one tree. "
            "The prior that dated them is not divided out."
        )
