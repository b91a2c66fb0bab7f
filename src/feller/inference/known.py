"""What the user knows besides the tree."""

import math
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from feller import checks
from feller.errors import InputError
from feller.laws.arguments import MAX_POPULATION
from feller.laws.frame import Uniform
from feller.trees.tree import Tree

Origin: TypeAlias = float | Uniform | Literal["stem"] | None


@dataclass(frozen=True)
class Known:
    origin: float | Uniform | Literal["stem"]
    fraction: float | None
    population: int | None
    level: float

    @classmethod
    def of(
        cls, origin: Origin, fraction: float | None, population: float | None, level: float
    ) -> "Known":
        """The arguments of a fit, checked as far as they can be without a tree."""
        checks.at_most_one(fraction=fraction, population=population)
        if not 0.01 <= checks.share("level", level, whole=False) <= 0.9999:
            raise InputError(f"level must be from 0.01 to 0.9999, not {level}")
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
            float(level),
        )

    def about(self, tree: Tree) -> "Known":
        """The same with a stem turned into an age, once it is seen to agree with the tree."""
        known = self
        if self.origin == "stem":
            if tree.stem is None or not 0 < tree.stem < math.inf:
                found = "no root edge" if tree.stem is None else f"a root edge of {tree.stem:g}"
                raise InputError(f"origin is 'stem', but the tree has {found}; give an age instead")
            known = replace(self, origin=tree.origin or tree.crown + tree.stem)
        if known.top < tree.crown * (1 - 1e-4):
            name = "origin" if known.dated else "the upper bound on origin"
            raise InputError(
                f"{name} ({known.top:g}) is younger than the tips' common ancestor "
                f"({tree.crown:g}); give it in the tree's time unit, counting back from the tips"
            )
        if self.population is not None and self.population < tree.tips:
            raise InputError(
                f"the tree has more tips ({tree.tips:,}) than population ({self.population:,}); "
                "give the size of the whole population that was sampled"
            )
        return known

    @property
    def top(self) -> float:
        """The origin, or its upper bound."""
        return self.origin.upper if isinstance(self.origin, Uniform) else float(self.origin)

    @property
    def dated(self) -> bool:
        """Whether the origin is known."""
        return not isinstance(self.origin, Uniform)

    @property
    def sized(self) -> bool:
        """Whether the share of the population that was sampled is known."""
        return self.fraction is not None or self.population is not None

    def conditioning(self, tips: int) -> str:
        if self.fraction is not None:
            sample = f"each individual sampled with probability {self.fraction:g}"
        else:
            size = "unknown size" if self.population is None else f"{self.population:,}"
            sample = f"drawn at random from a population of {size}"
        bound = "" if self.top == math.inf else f" up to {self.top:g}"
        origin = f"origin at {self.top:g}" if self.dated else f"uniform prior on the origin{bound}"
        return f"{tips:,} tips, {sample}; {origin}"
