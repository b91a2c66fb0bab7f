"""A population's size and growth through time."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from feller import checks
from feller.errors import InputError
from feller.inference import notes
from feller.inference.clones.finding import has_shape, tips_in_clones
from feller.inference.dating.donor import DatedDonor
from feller.inference.estimates import Band
from feller.inference.growth.fitting import fit
from feller.inference.history import posterior
from feller.inference.history.posterior import Mixture
from feller.inference.notes import Note
from feller.laws.genealogy import Genealogy
from feller.models.skyline import Skyline
from feller.numerics.arrays import Bools, Floats, plain, quiet
from feller.trees.tree import Tree

_WIDEST = math.log(1000)
"""A band wider than this says nothing, and gives way to a lower bound."""

_NEAR_NODES, _NEAR_CHANGE = 10, 0.7
"""Past its youngest node a tree speaks for as long as so many nodes took, or so much change."""

_SLOPE_ACROSS = 0.25
"""Growth is the slope across this share of a span between knots, so that it has no jumps."""

_ROUNDING = 1e-5
"""An age may be this share past the crown, as the crown's own is once it has been printed."""

_TESTED = 9
"""How many trees of a pool the test of constant growth is run on."""

_EXTREME = 250.0
"""The furthest that log bW′ is carried, so that the rates of a skyline stay finite."""


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """What a tree says of its population's past. Ages count back from the tips.

    Attributes:
        tree: The dated tree: for counts that of the mean dates, and of several trees the first.
        times: The ages of its nodes, oldest first. If the dates are uncertain, each is a median.
        level: The intended coverage of each band, at each age.
    """

    tree: Tree
    times: Floats
    level: float
    _mixtures: list[Mixture] = field(kw_only=True)
    _donors: list[DatedDonor] = field(kw_only=True)
    _notes: list[Note] = field(kw_only=True)
    _may_hold_clones: bool = field(kw_only=True)

    def _checked(self, ages: ArrayLike) -> Floats:
        at, crown = checks.array("ages", ages), self.times[0]
        if (outside := (at < 0) | (at > max(crown, self.tree.crown) * (1 + _ROUNDING))).any():
            raise InputError(
                f"age {at[outside][0]:g} is outside the tree, which runs from 0 at sampling back "
                f"to {crown:.6g} at the tips' common ancestor"
            )
        return at

    @property
    def _levels(self) -> Floats:
        return np.array([0.5, (1 - self.level) / 2, (1 + self.level) / 2])

    def _log_sizes(self, ages: Floats) -> Floats:
        """Rows for the value and the two ends, whether or not there are nodes to go by."""
        moments = [each.sizes(ages) for each in self._mixtures]
        return math.log(self.tree.tips) - posterior.quantiles(moments, 1 - self._levels)

    def _informed(self, ages: Floats, log_sizes: Floats) -> Bools:
        youngest = self.times[-1]
        reach = self.times[-_NEAR_NODES:][0] - youngest
        change = np.abs(log_sizes[0] - self._log_sizes(self.times[-1:])[0])
        near = (ages >= youngest) | ((youngest - ages <= reach) & (change < _NEAR_CHANGE))
        informed: Bools = near & (log_sizes[2] - log_sizes[1] < _WIDEST)
        return informed

    def _least_size(self, ages: Floats) -> Floats:
        """So many lineages went so long without meeting, in a population that did not shrink."""
        older = np.maximum(len(self.times) - self.times[::-1].searchsorted(ages), 1)
        least: Floats = older * (older + 1.0) * np.maximum(self.times[older - 1] - ages, 0)
        at_last = np.exp(self._log_sizes(self.times[-1:])[1]) * (ages < self.times[-1])
        return np.asarray(np.maximum(least / -math.log(self._levels[1]), at_last))

    @quiet
    def scaled_size(self, ages: ArrayLike) -> Band:
        """The size over the birth rate at each time before sampling: a value, low and high.

        Where there are no nodes the value is NaN and `high` is inf. `low` is then a bound that
        holds unless the population has shrunk since the last node.
        """
        at = self._checked(ages)
        log_sizes = self._log_sizes(flat := at.ravel())
        unknown = np.array(np.broadcast_arrays(np.nan, self._least_size(flat), np.inf))
        rows = np.where(self._informed(flat, log_sizes), np.exp(log_sizes), unknown)
        return Band(*(plain(row.reshape(at.shape)) for row in rows))

    def growth(self, ages: ArrayLike) -> Band:
        """The rate at which `scaled_size` grows, at each time before sampling, with its band.

        Where there are no nodes it is NaN, −inf and inf.
        """
        at = self._checked(ages)
        flat, spans = at.ravel(), np.diff(self.ages)
        reach = _SLOPE_ACROSS / 2 * np.interp(flat, self.ages[1:] - spans / 2, spans)
        young, old = np.maximum(flat - reach, 0), flat + reach
        value = (self._log_sizes(young)[0] - self._log_sizes(old)[0]) / (old - young)
        slopes = [each.slopes(young, old) for each in self._mixtures]
        low, high = posterior.quantiles(slopes, self._levels[1:])
        rates = [value, np.minimum(low, value), np.maximum(high, value)]
        informed = self._informed(flat, self._log_sizes(flat))
        rows = np.where(informed, rates, [[np.nan], [-np.inf], [np.inf]])
        return Band(*(plain(row.reshape(at.shape)) for row in rows))

    @cached_property
    def goodness(self) -> float:
        """The p-value of the test of constant growth that `fit` has. Computed when first read."""
        step = math.ceil(len(self._donors) / _TESTED)
        return float(
            np.median([fit(each, model="constant").goodness for each in self._donors[::step]])
        )

    @cached_property
    def ages(self) -> Floats:
        """Ages that resolve the history, from 0 to the crown: closer where the nodes are."""
        knots = self._mixtures[0].knots
        ages: Floats = knots * (self.times[0] / knots[-1])
        return ages

    @cached_property
    def genealogy(self) -> Genealogy:
        """The law of trees of as many tips and the same crown age, under the estimated history.

        A tree cannot tell birth from death, so these are one pair of rates among the many that
        give this law. Where there are no nodes the history is carried on as it was.
        """
        ages, tips = self.ages, self.tree.tips
        g = math.log(tips) - self._log_sizes(ages)[0]
        g = np.clip(g, -_EXTREME, _EXTREME)
        rates = np.diff(g) / np.diff(ages)
        birth = max(float(rates.max()), math.exp(g[0]))
        model = Skyline(ages[1:-1].tolist(), [birth] * len(rates), (birth - rates).tolist())
        return Genealogy(model, tips, crown=ages[-1], fraction=min(math.exp(g[0]) / birth, 1))

    @cached_property
    def notes(self) -> list[Note]:
        """What is doubtful, as (tag, meaning, detail). Clones are looked for when first read."""
        searchable = self._may_hold_clones and has_shape(self._donors[0])
        found = tips_in_clones(self._donors[0]) if searchable else {}
        if not found:
            return self._notes
        detail = (
            f"{len(found)} of the {self.tree.tips} tips are in {len(set(found.values()))} of them."
        )
        return [notes.CLONES(detail), *self._notes]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes in words."""
        return tuple(map(str, self.notes))

    def to_records(
        self, ages: ArrayLike | None = None, *, birth_rate: float | None = None
    ) -> list[dict[str, Any]]:
        """The table of `feller history`, with None where nothing can be said.

        `age` is the time before sampling, and `donor_age` counts from birth. With a `birth_rate`,
        `size` is the number of individuals.
        """
        at = self.ages if ages is None else self._checked(ages).ravel()
        sizes, birth = self.scaled_size(at), math.nan
        if birth_rate is not None:
            birth = checks.positive("birth_rate", birth_rate)
        growth = np.where(np.isinf(rates := self.growth(at)), np.nan, rates)
        table = {
            "age": at,
            "donor_age": (math.nan if self.tree.age is None else self.tree.age) - at,
        }
        for name, band in (
            ("scaled_size", sizes),
            ("size", np.multiply(sizes, birth)),
            ("growth", growth),
        ):
            table |= zip((name, f"{name}_low", f"{name}_high"), band, strict=True)
        shared = {
            "level": self.level,
            "goodness": self.goodness,
            "warnings": " ".join(self.warnings),
        }
        rows = zip(*(column.tolist() for column in table.values()), strict=True)
        return [
            {
                key: None if math.isnan(value) else value
                for key, value in zip(table, row, strict=True)
            }
            | shared
            for row in rows
        ]

    def __repr__(self) -> str:
        return f"<History of {self.tree.tips} tips, back to age {self.times[0]:.4g}>"
