"""Whether a tree's tips are level, and if they are not, why."""

from dataclasses import dataclass

import numpy as np

from feller.errors import InputError, warn
from feller.numerics.arrays import Bools, Floats, Real, quiet
from feller.spelling import command, flag
from feller.trees import advice
from feller.trees.branches import NEEDS_LENGTHS, Branches

TOLERANCE, WIDEST = 1e-4, 0.05
"""Of the tree's height: what is always accepted, and what rounding can never exceed."""

AT_ROOT = 1e-3
"""A tip within this share of the depth is the germline. One sampled at birth lies near 0.01."""

_DIVERGENCE = 0.05
"""A tree lower than this is more likely in substitutions per site than in time."""

_MOST_YEARS = 150
"""A tree deeper than this is more likely in adjusted counts than in a donor's years."""

FEW_TIPS = 8
"""Below this, a tree whose branches are all alike may be a typed example."""

ALL_ALIKE = (
    "Every branch has length {:g}, which is what programs write for a tree that has only a shape. "
    f"{NEEDS_LENGTHS}."
)


def all_alike(branches: Branches) -> bool:
    length = branches.length
    return bool(length[1] == length[-1] and np.ptp(length[1:]) == 0)


def allowed_negative(depths: Floats, unit: float, tolerance: float | None) -> float:
    height = float(np.abs(depths).max())
    default = min(TOLERANCE * height + unit, WIDEST * height)
    return max(default, (tolerance or 0) * height)


@dataclass(frozen=True)
class TipDepths:
    """How far each tip is from the root."""

    branches: Branches
    depths: Floats
    slack: Real
    """How far the rounding of printed lengths could have moved each depth, in units of `size`."""
    size: float
    heights: Floats

    @quiet
    def require_level(self, tolerance: float | None) -> None:
        """Refuse a tree whose tips are not at one depth, with the likely cause."""
        height, spread = self.depths.max(), np.ptp(self.depths)
        if tolerance is not None:
            level = spread <= (tolerance + 1e-12) * height
        else:
            level = self._within_rounding() and spread <= WIDEST * height
        if not level:
            raise InputError(f"the tree is not ultrametric: {self._spread()} {self._cause()}")
        if (
            len(self.depths) >= FEW_TIPS
            and all_alike(self.branches)
            and self.heights.min() < height
        ):
            warn(ALL_ALIKE.format(self.branches.length[1]))
        whole_numbers = self.branches.precision.whole_numbers
        if whole_numbers and tolerance is None and spread > TOLERANCE * height:
            warn(
                f"the branch lengths are whole numbers, and tip depths differ by "
                f"{spread / height:.1%}. That was taken as rounding; if they are mutation counts, "
                f"give {flag('mutations')}"
            )

    def _within_rounding(self, tips: Bools | slice = slice(None)) -> bool:
        """Whether rounding could have moved each of these tips from one common depth."""
        depths, slack = self.depths[tips], self.slack[tips]
        allowed = TOLERANCE * depths.max()
        if np.ptp(depths) <= allowed:
            return True
        slack = self.size * slack.astype(float)
        return bool((depths - slack).max() - (depths + slack).min() <= allowed)

    def _spread(self) -> str:
        depths, names = self.depths, self.branches.tip_names
        height, spread, typical = depths.max(), np.ptp(depths), np.sort(depths)[len(depths) // 2]
        worst = np.argsort(-np.abs(depths - typical), kind="stable")[:3]
        odd = [i for i in worst if abs(depths[i] - typical) > spread / 20]
        return (
            f"its tips lie {depths.min():.6g} to {height:.6g} from the root, a spread of "
            f"{100 * (spread / max(height, spread)):.3g}%. Furthest from the typical "
            f"{typical:.6g}: {', '.join(f'{names[i]!r} ({depths[i]:.6g})' for i in odd)}."
        )

    def _cause(self) -> str:
        """The likeliest cause first. Where two are alike, the words say so."""
        precision, names = self.branches.precision, self.branches.tip_names
        height, spread = self.depths.max(), np.ptp(self.depths)
        if all_alike(self.branches):
            return ALL_ALIKE.format(self.branches.length[1])
        if not precision.whole_numbers and self._within_rounding():
            return (
                f"The lengths are rounded to {2 * precision.absolute:g}, which is too coarse for "
                f"a tree of height {height:.3g}; export it with more digits."
            )
        if not precision.whole_numbers and spread <= WIDEST * height:
            return (
                "This may be coarse rounding, or tips sampled a little apart: accept it with "
                f"{flag('tolerance')} {spread / height * 1.06:.2g}, give their ages with "
                f"{flag('samples')}, or remove tips with {flag('drop')}. If the lengths are "
                f"mutations, give {flag('mutations')}."
            )
        if (at_root := self.depths < AT_ROOT * np.median(self.depths)).any():
            rest = np.ptp(self.depths[~at_root]) / height
            if rest <= WIDEST:
                also = f" and {flag('tolerance')} {rest * 1.06:.2g}" * bool(rest > TOLERANCE)
                return (
                    "This looks like the germline, which lies at the root: give "
                    f"{advice.dropping(names, at_root)}{also}."
                )
        if (outgroup := self._outgroup()) is not None:
            return f"This looks like an outgroup: remove it with {advice.without(names, outgroup)}."
        if (earlier := self._earlier()) is not None:
            return (
                "This looks like tips sampled at different times, such as fossils. If so, give "
                f"their ages with {flag('samples')}, or remove the earlier ones with "
                f"{advice.dropping(names, earlier)}."
            )
        if precision.whole_numbers or height > _MOST_YEARS:
            return (
                f"The lengths look like mutation counts. If so, add {flag('mutations')} and the "
                f"donor's {flag('age')}; for one clone, run: {command('fit', 'mutations')} (in "
                "Python, use read_mutations)."
            )
        return (
            "The lengths look like substitutions, though they may be of tips sampled at different "
            "times. Date a tree of substitutions first (with BEAST or treePL, say). For counts of "
            f"mutations, give {flag('mutations')}; for a dated tree, give each tip's age with "
            f"{flag('samples')}, or accept the spread with {flag('tolerance')}."
        )

    def _truly_level(self, tips: Bools) -> bool:
        """Whether these tips agree too well for chance.

        Tips of a few substitutions each often tie, so a low tree must show several node ages.
        """
        height, ages = self.depths[tips].max(), np.unique(self.heights[tips[1:] & tips[:-1]])
        telling = height >= _DIVERGENCE or (len(ages) > 4 and ages[0] > 0)
        close = np.ptp(self.depths[tips]) <= WIDEST * height
        return bool(telling and close and self._within_rounding(tips))

    def _outgroup(self) -> Bools | None:
        """A small side of the root, without which the tips are level."""
        tips, splits = (
            np.arange(len(self.depths)),
            np.flatnonzero(self.heights == self.heights.max()),
        )
        for side in (tips <= splits[0], tips > splits[-1]):
            if 2 * side.sum() < len(tips) and self._truly_level(~side):
                return np.asarray(side)
        return None

    def _earlier(self) -> Bools | None:
        """The tips that stop short, if enough of the others end together."""
        deepest = self.depths.argmax()
        reach = self.size * (self.slack + self.slack[deepest]).astype(float)
        if self.branches.precision.whole_numbers:
            reach, least = np.zeros(len(reach)), max(2, (len(reach) + 1) / 2)
        else:
            least = max(min(3, (len(reach) + 1) / 2), len(reach) / 10, 2)
        present: Bools = self.depths + reach >= self.depths[deepest] * (1 - TOLERANCE)
        return ~present if present.sum() >= least and self._truly_level(present) else None
