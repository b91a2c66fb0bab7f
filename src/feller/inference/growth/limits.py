"""What the tree cannot tell, in plain words."""

import math
from collections.abc import Iterator

import numpy as np

from feller.inference import notes
from feller.inference.dating.donor import DatedDonor
from feller.inference.dating.evidence import Evidence
from feller.inference.estimates import Estimate
from feller.inference.growth import intervals
from feller.inference.growth.options import FitOptions
from feller.inference.growth.posterior import Posterior
from feller.inference.notes import Note
from feller.spelling import command, flag

_FEW_PER_DOUBLING = 0.4
"""With fewer mutations in a doubling time, intervals of simulated clones stop holding growth."""


_WIDEST_SIZE = {True: 100, False: 1e6}
"""A size whose interval spans this factor rests on no split, only on growth carried forward.

It is by whether the fit is logistic. One who takes growth as constant has asked for it to be
carried forward, and is told only when the result is no guide at all.
"""


def poor_fit(posterior: Posterior, if_logistic: Estimate | None) -> Note:
    said = [
        f"If the tree holds several clones, find them with {command('clones')}, or give "
        f"{flag('clade')} or {flag('cut')}; if its growth changed, see {command('history')}."
    ]
    if if_logistic:
        said.insert(
            0,
            f"If it is one clone that has levelled off, it grew at {if_logistic}: "
            f"give {flag('model', 'logistic')}.",
        )
    if posterior.options.sized or posterior.options.origin_known:
        said.append("The origin or size that was given may also be at fault: try without it.")
    return notes.POOR_FIT(" ".join(said))


def only_extrapolates(size: Estimate, options: FitOptions) -> bool:
    return not size.high < _WIDEST_SIZE[options.is_logistic] * size.low


def of_dates(donor: DatedDonor, evidence: Evidence | None, growth: Estimate) -> Iterator[Note]:
    yield from (found := donor.notes)
    if donor.may_be_cut_out and not donor.seems_cut_out:  # To fit it is to take it for one clone.
        yield notes.AT_THE_TOP()
    if evidence and notes.FEW_MUTATIONS.tag not in [note.tag for note in found]:
        rate = evidence.mutation_rate.value if evidence.mutation_rate else 1.0
        if (per_doubling := math.log(2) * rate / max(growth.value, 1e-300)) < _FEW_PER_DOUBLING:
            yield notes.FEW_MUTATIONS(
                f"A lineage gains only {per_doubling:.1g} while the clone doubles, and then "
                "growth tends to come out too high."
            )


def of_size(size: Estimate, death: Estimate | None, options: FitOptions) -> Iterator[Note]:
    if death and death.high == 0:
        yield notes.SIZE_TOO_SMALL()
    if not death and only_extrapolates(size, options):
        yield notes.NO_SIZE()


def of_growth(posterior: Posterior, growth: Estimate) -> Iterator[Note]:
    options = posterior.options
    if growth.low < 0:
        given = intervals.if_growing(posterior.growth.without_decline(), options.level)
        yield notes.EITHER_SIGN(
            f"If you know that it grew, give {flag('growing')}: growth is then {given}."
        )
    elif options.population and not options.growing:
        yield notes.GROWTH_ASSUMED()
    elif not options.sized:
        if growth.low == 0:
            yield notes.STEADY()
        mirrored = np.mean(posterior.points.mirrored)
        if not options.is_logistic and not options.growing and (growth.low == 0 or mirrored > 0.05):
            yield notes.DECLINE()
