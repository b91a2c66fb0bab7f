"""What the user knows besides the tree, and the likelihood that follows from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from feller import checks
from feller.errors import InputError
from feller.inference.dating.donor import DatedDonor
from feller.inference.estimates import check_level
from feller.inference.growth.likelihood import RESOLUTION, Likelihood, weighted
from feller.inference.growth.shapes import CONSTANT, MODELS, Shape, Share, Weighed, logistic_shapes
from feller.inference.growth.size_known import KnownFraction, KnownPopulation
from feller.inference.growth.size_unknown import BoundedOrigin, KnownOrigin
from feller.laws.arguments import MAX_POPULATION
from feller.laws.frame import Uniform
from feller.numerics.arrays import Floats, Real

Origin: TypeAlias = float | Uniform | Literal["stem"] | None


def check_model(model: str | None) -> str | None:
    if model not in (None, *MODELS):
        raise InputError(f"model must be {' or '.join(MODELS)}, not {model!r}")
    return model


@dataclass(frozen=True)
class FitOptions:
    origin: float | Uniform | Literal["stem"]
    fraction: float | None
    population: int | None
    level: float
    growing: bool = False
    model: str | None = None
    """None leaves it to the tree: see `settled`."""
    share: Share | None = None
    ended: tuple[float, ...] = ()
    """For a clone, the ages at which its lineages left it to found subclones."""

    @classmethod
    def of(
        cls,
        origin: Origin = None,
        fraction: float | None = None,
        population: float | None = None,
        level: float = 0.95,
        growing: bool = False,
        model: str | None = None,
        share: float | None = None,
    ) -> "FitOptions":
        """The arguments of a fit, checked as far as they can be without a tree."""
        checks.at_most_one(fraction=fraction, population=population)
        model = check_model(model)
        if share is not None and model == "constant":
            raise InputError("share is that of a logistic clone; leave out share, or the model")
        model = "logistic" if share is not None else model
        if model == "logistic" and (fraction is not None or population is not None):
            raise InputError(
                "fraction and population are for constant growth; for a logistic clone give share"
            )
        if origin is None:
            origin = Uniform()
        elif isinstance(origin, str) and origin != "stem":
            raise InputError(f"origin must be an age, Uniform(upper) or 'stem', not {origin!r}")
        elif not isinstance(origin, Uniform) and origin != "stem":
            origin = checks.positive("origin", origin)
        return cls(
            origin,
            None if fraction is None else checks.share("fraction", fraction),
            None
            if population is None
            else checks.count("population", population, 3, MAX_POPULATION),
            check_level(level),
            bool(growing),
            model,
            None if share is None else Share.measured(checks.share("share", share)),
        )

    def settled(self, *, is_clone: bool) -> "FitOptions":
        """Unless a model was asked for, a donor's clone is logistic and any other tree constant."""
        return (
            replace(self, model="logistic") if is_clone and not (self.model or self.sized) else self
        )

    @property
    def is_logistic(self) -> bool:
        return self.model == "logistic"

    def earlier_by(self, time: float) -> "FitOptions":
        """For a tree of several visits, as it stood this long before the last."""
        if self.sized:
            raise InputError(
                "fraction and population are those of one visit, but these tips are of several; "
                "fit one, such as donor.visits[-1]"
            )
        if self.origin == "stem":
            return self
        top = max(self.top - time, RESOLUTION)
        return replace(self, origin=top if self.origin_known else Uniform(top))

    def shapes(self, times: Floats, log_evidence: Callable[[Shape], Floats]) -> Weighed:
        """The model's, for a tree with these node ages."""
        if self.is_logistic:
            return logistic_shapes(times, self.share, log_evidence)
        return Weighed(CONSTANT, np.zeros(1), np.zeros(1))

    def with_stem(self, donor: DatedDonor) -> "FitOptions":
        """With the stem turned into an age, or into a bound for a clade. The dates are exact."""
        stem = donor.stem
        if self.origin == "stem":
            if stem is None or not 0 < stem < math.inf:
                found = "no root edge" if stem is None else f"a root edge of {stem:g}"
                raise InputError(f"origin is 'stem', but the tree has {found}; give an age instead")
            return replace(self, origin=donor.tree.origin or donor.crown + stem)
        if donor.clade_ids is None or self.origin_known:
            return self
        end = donor.top if stem is None else donor.crown + stem
        return replace(self, origin=Uniform(min(end, self.top)))

    def about(self, donor: DatedDonor, crown: float) -> "FitOptions":
        """With the donor's age as a bound, and checked against the youngest that `crown` can be."""
        options, top = self, donor.timeline.top
        if top is not None and donor.age is not None:
            if options.origin_known and options.top > top * (1 + 1e-4):
                raise InputError(
                    f"origin ({options.top:g}) is older than the age allows ({top:g}); it counts "
                    "back from sampling"
                )
            if not options.origin_known:
                options = replace(options, origin=Uniform(min(top, options.top)))
        if options.top < crown * (1 - 1e-4):
            name = "origin" if options.origin_known else "the upper bound on origin"
            raise InputError(
                f"{name} ({options.top:g}) is younger than the tips' common ancestor "
                f"({crown:g}); give it in the tree's time unit, counting back from the tips"
            )
        if self.population is not None and self.population < donor.tips:
            raise InputError(
                f"the tree has more tips ({donor.tips:,}) than population ({self.population:,}); "
                "give the size of the whole population that was sampled"
            )
        return options

    @property
    def top(self) -> float:
        """The origin, or its upper bound."""
        return self.origin.upper if isinstance(self.origin, Uniform) else float(self.origin)

    @property
    def origin_known(self) -> bool:
        """Whether the origin is known."""
        return not isinstance(self.origin, Uniform)

    @property
    def sized(self) -> bool:
        """Whether the share of the population that was sampled is known."""
        return self.fraction is not None or self.population is not None

    def likelihood(self, times: Floats, tops: Real, shape: Shape) -> Likelihood:
        """Of rows of node ages, oldest first, each with its origin or its bound on that."""
        crowns, free = times[:, 0], not self.origin_known
        shared = *weighted(times), np.maximum(tops / crowns, 1 + RESOLUTION), free
        if self.population is not None:
            return KnownPopulation(*shared, (times.shape[1] + 1) / self.population, self.population)
        if self.fraction is not None:
            return KnownFraction(*shared, self.fraction)
        shape, ended = shape.in_units_of(crowns), np.divide(self.ended, crowns[:, None])
        return (BoundedOrigin if free else KnownOrigin)(*shared, shape=shape, ended=ended)

    def conditioning(self, tips: int, *, on_stem: bool = False) -> str:
        if self.fraction is not None:
            sample = f"each individual sampled with probability {self.fraction:g}"
        else:
            size = "unknown size" if self.population is None else f"{self.population:,}"
            sample = f"drawn at random from a population of {size}"
        if self.origin == "stem":
            origin = "origin at the top of the stem"
        elif self.origin_known:
            origin = f"origin at {self.top:g}"
        else:
            bound = "" if self.top == math.inf else f" up to {self.top:g}"
            origin = f"uniform prior on the origin{' along the stem' if on_stem else ''}{bound}"
        if self.is_logistic:
            share = self.share and f" at a share of {self.share.inside / self.share.total:.3g}"
            sample = f"drawn at random from a logistic clone{share or ''}"
        return f"{tips:,} tips, {sample}; {origin}{'; no decline' if self.growing else ''}"
