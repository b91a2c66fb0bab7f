"""What the tree cannot tell, in plain words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from feller.inference import intervals
from feller.inference.evidence import Evidence
from feller.inference.intervals import Estimate

MEANINGS = {
    "poor fit": "Constant growth fits poorly (p < 0.05), so the estimates may mislead. If the "
    "tree holds several clones, fit one with --clade, or each with --cut.",
    "pooled": "The trees are pooled as equally likely versions of one tree. The prior that dated "
    "them is not divided out.",
    "rescaled": "The tree's height is exactly 1, so it has probably been rescaled, and rates are "
    "per tree height. Give its real height with --height.",
    "ties": "Some node ages are tied (polytomies or rounding). They are taken as exact; if they "
    "hide real gaps, growth is overestimated.",
    "duplicates": "Some tips are joined at age 0. If they are duplicates, remove them with --drop.",
    "size too small": "The tree implies more individuals than the given size allows, even with no "
    "death. So death is held at 0, growth is pulled down, and the intervals are too narrow. Check "
    "--fraction or --population, or fit without it.",
    "huge": "The scaled size is more than a number can hold: the nodes are far closer together "
    "than they are old.",
    "either sign": "A decline at the same rate explains the tree equally well, so the interval "
    "covers both signs.",
    "growth assumed": "A decline with birth and death exchanged gives the same tree. It is left "
    "out, since it would almost never take one founder to this population size.",
    "steady": "The tree is compatible with a steady population: it does not show growth.",
    "decline": "A decline at the same rate may explain the tree equally well. The estimates "
    "assume that the population did not shrink.",
    "not separable": "Birth and death are not separable: the tree gives only their difference. "
    "Give --fraction or --population to estimate each.",
}


class Caveat(NamedTuple):
    tag: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{MEANINGS[self.tag]} {self.detail}".strip()


def poor_fit(evidence: Evidence) -> Caveat:
    doubt = "The origin or size that was given may also be at fault: try without it."
    return Caveat("poor fit", doubt if evidence.known.sized or evidence.known.dated else "")


def of_size(size: Estimate, death: Estimate | None) -> Iterator[Caveat]:
    if death and death.high == 0:
        yield Caveat("size too small")
    if size.value == np.inf:
        yield Caveat("huge")


def of_trees(evidence: Evidence) -> Iterator[Caveat]:
    times = evidence.members[0].likelihood.times
    if evidence.trees > 1:
        yield Caveat("pooled")
    if abs(evidence.crown - 1) < 1e-6:
        yield Caveat("rescaled")
    if (times[:-1] - times[1:] < 1e-15 * times[1:]).any():
        yield Caveat("ties")
    if times[-1] <= 1e-12:
        yield Caveat("duplicates")


def of_growth(evidence: Evidence, growth: Estimate) -> Iterator[Caveat]:
    known = evidence.known
    if growth.low < 0:
        given = intervals.if_growing(evidence.growth, known.level)
        yield Caveat("either sign", f"If you know that the population grew, growth is {given}.")
    elif known.population:
        yield Caveat("growth assumed")
    elif not known.sized:
        if growth.low == 0:
            yield Caveat("steady")
        if growth.low == 0 or np.average(evidence.draws.mirrored, weights=evidence.weights) > 0.05:
            yield Caveat("decline")
        yield Caveat("not separable")
