"""Growth by gene, pooled over the clones of many donors.

The logarithms of the growth rates of a gene's clones are taken as normal, and each is seen with the
error of its own fit. Their mean and their spread are integrated over a grid of the spread.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from feller.errors import InputError
from feller.formats.lab.cells import names_in
from feller.inference.clones.clone import Clone
from feller.inference.clones.result import Clones
from feller.inference.estimates import Estimate, columns, normal_scores
from feller.inference.growth.result import Fit, fits_poorly
from feller.numerics.arrays import Floats

KEYS = (
    *("gene", "clones", "donors", *columns("growth", None), *columns("spread", None)),
    *("poor_fits", "unfitted", "unit", "level"),
)

_VARIANT = re.compile(r"(?<=\w)[ _:]([pc]\..+|[A-Za-z]{1,3}\d\d+[A-Za-z*]+\d*)$")
"""As in DNMT3A p.R882H."""

_SPREAD = 0.5
"""The scale of the half-normal prior of the standard deviation of the logarithms. Before any are
seen, a gene's clones are expected to differ by a factor of about 1.4, and seldom by 3."""


def gene_of(clone: Clone, donor: Clones) -> str | None:
    """What is new on its stem, without variants. Several are joined, as in JAK2:TET2."""
    new = {
        name for each in donor.drivers if each.clone == clone.name for name in names_in(each.name)
    }
    if not new:  # Most of its tips may have a label that the tree puts a branch or two away.
        new, ancestor = set(names_in(clone.driver or "")), clone.parent
        while ancestor:
            new, ancestor = new - set(names_in(ancestor.driver or "")), ancestor.parent
    return ":".join(sorted({_VARIANT.sub("", name) for name in new})) or None


def _median_and_ends(values: Floats, weights: Floats, level: float) -> Estimate:
    order = values.argsort()
    below = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    logs = np.interp([0.5, (1 - level) / 2, (1 + level) / 2], below, values[order])
    return Estimate(*np.exp(logs).tolist())


def pooled(growths: Sequence[Estimate], level: float) -> tuple[Estimate, Estimate]:
    """A typical clone's growth, and the factor by which one standard deviation changes it."""
    value, low, high = np.array(growths).T
    errors = np.log(high / np.maximum(low, value / 100)) / 2 / NormalDist().inv_cdf((1 + level) / 2)
    spreads = _SPREAD * (np.arange(300) + 0.5) / 60
    precisions = 1 / (errors**2 + spreads[:, None] ** 2)
    total = precisions.sum(axis=1)
    means = precisions @ np.log(value) / total
    misfits = (precisions * (np.log(value) - means[:, None]) ** 2).sum(axis=1)
    logs = (np.log(precisions).sum(axis=1) - np.log(total) - misfits - (spreads / _SPREAD) ** 2) / 2
    weights, scores = np.exp(logs - logs.max()), normal_scores(200)
    typical = means[:, None] + scores / np.sqrt(total[:, None])
    return (
        _median_and_ends(typical.ravel(), np.repeat(weights, len(scores)), level),
        _median_and_ends(spreads, weights, level),
    )


def growth_by_gene(
    donors: Clones | Iterable[Clones] | Mapping[Any, Clones],
) -> list[dict[str, Any]]:
    """Each gene's growth over all its clones: the table of `feller clones --genes`.

    A fitted clone counts once, under the driver or the label that is new on its stem. `growth` is
    that of a typical clone, and two clones in three lie within a factor of `spread` of it. The
    genes with most clones come first. Clones with no known driver come last, with `gene` as None.

    Args:
        donors: What `find_clones` gave for one donor; or a list or a dict of those.
    """
    listed = donors.values() if isinstance(donors, Mapping) else donors
    groups: defaultdict[tuple[Any, ...], list[tuple[int, Fit | None]]] = defaultdict(list)
    for index, donor in enumerate([listed] if isinstance(listed, Clones) else listed):
        if not isinstance(donor, Clones):
            raise InputError("growth_by_gene takes what find_clones gives, whole, for each donor")
        for clone in donor:
            groups[gene_of(clone, donor), donor.tree.unit, donor.level].append((index, clone.fit))
    records = []
    for (gene, unit, level), own in groups.items():
        fits = [fit for _, fit in own if fit]
        growth, spread = pooled([fit.growth for fit in fits], level) if fits else (None, None)
        records.append(
            {"gene": gene, "clones": len(fits), "donors": len({index for index, fit in own if fit})}
            | columns("growth", growth)
            | columns("spread", spread if fits[1:] else None)
            | {"poor_fits": sum(map(fits_poorly, fits))}
            | {"unfitted": len(own) - len(fits), "unit": unit, "level": level}
        )
    return sorted(records, key=lambda each: (not each["gene"], -each["clones"], each["gene"] or ""))
