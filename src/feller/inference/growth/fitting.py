"""Fitting one tree."""

from feller.inference.dating.sources import Source, dated
from feller.inference.growth.choosing import fitted
from feller.inference.growth.options import FitOptions, Origin
from feller.inference.growth.result import Fit, summarise


def fit(
    tree: Source,
    *,
    origin: Origin = None,
    fraction: float | None = None,
    population: float | None = None,
    level: float = 0.95,
    growing: bool = False,
    model: str | None = None,
    share: float | None = None,
) -> Fit:
    """Estimate the growth rate, the origin and the size, from the exact likelihood.

    The result is deterministic. Ages count back from the last tips, in the tree's time unit.

    Args:
        tree: 3 tips or more: a `Donor`, a `MutationTree`, a dated `Tree`, or a tree of tskit,
            DendroPy, Bio.Phylo or ETE.
        origin: The founder's age if it is known; `Uniform(upper)` if only a bound is; or
            "stem" to take it from the tree's root edge. By default it is estimated.
        fraction: The known share of the population that was sampled.
        population: The known number of individuals from which the tips were drawn.
        level: The coverage of the intervals.
        growing: The population is known not to have declined.
        model: "constant", or "logistic" for a clone that may have levelled off; `growth` is then
            its rate while it was small. By default a clade of a tree of counts is logistic, at
            its share of the donor's tips, and any other tree is constant.
        share: The clone's share of its pool, if it was measured some other way, such as twice a
            variant allele fraction. It implies the logistic model.
    """
    options = FitOptions.of(origin, fraction, population, level, growing, model, share)
    return summarise(fitted(dated(tree), options))
