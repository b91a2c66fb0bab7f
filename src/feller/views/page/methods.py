"""A paragraph of methods that says what this run did, and no more."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from feller.inference import notes
from feller.inference.clones.evidence import SWEPT
from feller.inference.clones.result import donor_of
from feller.trees.embryo import BEFORE_BIRTH
from feller.version import __version__
from feller.views.page.donor import Section
from feller.words import counted, plural


def _range(values: Iterable[float], style: str) -> str:
    low, *_, high = (format(each, style) for each in sorted(2 * list(values)))
    return low if low == high else f"{low} to {high}"


def _of_the_dating(donors: Sequence[Section]) -> Iterator[str]:
    evidence = [each.evidence for each in donors if each.evidence]
    if len(evidence) < len(donors):
        yield "Trees that were dated already were taken as exact."
    if not evidence:
        return
    unit = donors[0].unit or "unit of time"
    yield (
        "The count of mutations on each branch was modelled as negative binomial (variance/mean "
        f"estimated at {_range((each.dispersion for each in evidence), '.1f')})"
        + ", allowing for each tip's sensitivity" * any(each.has_sensitivities for each in evidence)
        + ", and the ages of the nodes were integrated out."
    )
    for early in sorted({each.early for each in evidence if each.early.duration}):
        yield (
            f"Before birth, {early.mutations:g} mutations were taken to accrue in "
            f"{early.duration:g} {plural(unit) if donors[0].unit else 'units of time'}."
        )
    born = (d for d in donors if all(note.tag != notes.BEFORE_BIRTH.tag for note in d.row.notes))
    if rates := [rate for each in born if (rate := each.record()["mutation_rate"]) is not None]:
        how = "given as" if all(each.rate_was_given for each in evidence) else "estimated at"
        yield (
            f"A donor's mutation rate was constant, and {how} {_range(rates, '.3g')} per {unit}; "
            "each clone could multiply it by a factor of its own."
        )
    if duplicates := sum(len(each.duplicates) for each in donors):
        left_out = counted(duplicates, "tip")
        yield f"Repeated picks of one colony were counted once, which left out {left_out}."


def _of_the_clones(donors: Sequence[Section], finding: dict[str, Any]) -> Iterator[str]:
    level, clones = donors[0].clones.level, [clone for each in donors for clone in each.clones]
    yield (
        f"A clade of {finding['min_tips']} tips or more that arose after birth was called a "
        "clone if it held "
        "more tips than a neutral population of any size history allows. A clade that held "
        f"{SWEPT:.0%} of the tips, or had almost no other lineages beside it, was also called one "
        "if its stem was longer than its own growth allows, or if it had grown and its stem ran "
        f"back to before birth. The family-wise error rate was {100 * (1 - level):g}% "
        "for each donor."
    )
    if any(donor_of(each.clones).timeline.birth is None for each in donors):
        yield (
            f"Where the time of birth was not given, the first {BEFORE_BIRTH:.0%} of a tree's "
            "height was taken to lie before it."
        )
    reasons = ["those of a known driver"] * any(donor_of(e.clones).table.drivers for e in donors)
    reasons += ["those whose tips share a label"] * bool(finding.get("label"))
    reasons += ["all that arose after birth"] * bool(finding.get("all_clades"))
    if given := sum(not clone.found for clone in clones):
        yield (
            f"Besides these, {counted(given, 'clade')} that the test did not single out "
            f"{'were' if given > 1 else 'was'} included: " + ", and ".join(reasons) + "."
        )
    if models := sorted({clone.fit.model for clone in clones if clone.fit}):
        yield (
            f"Each clone was fitted as a birth-death process with {' or '.join(models)} growth, "
            "with each faster subclone counted as one lineage, and averaged over its likely "
            "boundaries. The clones shared one pool, in which a younger one displaced all older "
            f"cells alike. Estimates are given with {100 * level:g}% "
            "credible intervals, and shares of the sample with Wilson's intervals. The priors "
            "were calibrated on simulated donors. Growth was pooled by gene with a log-normal "
            "random-effects model."
        )
    if any(each.ages[1:] for each in donors):
        yield "A donor who was sampled at several ages was analysed once, over all of them."


def paragraph(donors: Sequence[Section], finding: dict[str, Any]) -> str:
    """`finding` has the options of `find_clones`."""
    tips = _range((each.clones.tree.tips for each in donors), ",")
    opening = (
        f"Clones were identified and their growth estimated with feller {__version__}, which "
        "implements Burden and Griffiths (arXiv:2601.03599), in "
        f"{counted(len(donors), 'tree')} of {tips} tips. The shape of each tree was taken as known."
    )
    return " ".join([opening, *_of_the_dating(donors), *_of_the_clones(donors, finding)])
