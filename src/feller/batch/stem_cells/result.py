"""What `fit_donors` gives."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from feller.batch.stem_cells.priors import Quantities
from feller.inference.estimates import Estimate, columns
from feller.inference.notes import Note
from feller.numerics.arrays import Floats
from feller.trees.place import Place

Densities = dict[str, tuple[Floats, Floats]]

TOGETHER = "all together"


class Lineages(NamedTuple):
    """The number of the tips' ancestors at each of some ages."""

    ages: Floats
    own: Floats
    simulated: Floats
    """Rows for the median and the two ends, among donors that were simulated as fitted."""


@dataclass(frozen=True, eq=False, repr=False)
class _Estimates:
    pool: Estimate
    advantage: Estimate
    strong_driver_rate: Estimate
    driver_rate: Estimate
    notes: list[Note]
    simulation: dict[str, Any]
    _densities: Densities

    def _columns(self) -> dict[str, Any]:
        each = (columns(name, getattr(self, name)) for name in Quantities._fields)
        return {key: value for one in each for key, value in one.items()}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: pool {self.pool}, advantage {self.advantage}>"


@dataclass(frozen=True, eq=False, repr=False)
class DonorFit(_Estimates):
    """One donor alone. It has the estimates, `notes` and `simulation` of a `CohortFit` too.

    Attributes:
        name: Its key in the dict, or the name of its tree or its file, or its place in the list.
        age: At its last visit.
        tips: Of all its visits.
        goodness: The p-value of the test of fit. Below 0.05, hardly any life that the priors allow
            gives such a tree, and the estimates mean little.
        in_cohort: Whether it counts in the estimates for all together.
    """

    name: str
    age: float
    tips: int
    goodness: float
    in_cohort: bool
    _place: Place
    _lineages: Lineages


@dataclass(frozen=True, eq=False, repr=False)
class CohortFit(_Estimates):
    """The stem cells of all the donors together. The estimates are NaN if no donor fits the model.

    Attributes:
        pool: The number of stem cells, divided by how often each divides into two stem cells.
        advantage: The mean of what a new driver adds to its cell's growth.
        strong_driver_rate: New drivers that add 0.1 or more, for each cell and unit of time.
        driver_rate: The same for all drivers.
        notes: What is doubtful, as (tag, meaning, detail).
        simulation: The keywords with which `simulate_donor` and `power` make donors like these.
        each: Every donor alone, in order.
        priors: The ranges that were used, as the argument `priors` takes them.
        level: The coverage of the intervals.
        simulations: How many lives were asked for.
        seed: The seed that gives this result again.
    """

    each: list[DonorFit]
    priors: dict[str, Any]
    level: float
    simulations: int
    seed: int
    _prior_densities: Densities
    _unit: str | None

    def to_records(self) -> list[dict[str, Any]]:
        """A flat record for each donor, and a last one for all together."""
        members = [each for each in self.each if each.in_cohort]
        rows: list[tuple[_Estimates, dict[str, Any]]] = [
            (
                each,
                _about(each._place, each.name, each.age, each.tips, each.goodness, each.in_cohort),
            )
            for each in self.each
        ]
        rows.append((self, _about(Place(), TOGETHER, None, sum(each.tips for each in members))))
        settings = {"level": self.level, "simulations": self.simulations, "seed": self.seed}
        return [
            about
            | fit._columns()
            | {"flags": as_flags(fit.simulation), "priors": priors_as_flags(self.priors)}
            | settings
            | {"warnings": " ".join(map(str, fit.notes))}
            for fit, about in rows
        ]


def _about(
    place: Place,
    name: str,
    age: float | None,
    tips: int,
    goodness: float | None = None,
    in_cohort: bool | None = None,
) -> dict[str, Any]:
    about = {"name": name, "age": age, "tips": tips, "goodness": goodness, "in_cohort": in_cohort}
    return place.columns() | about


def _numbers(value: Any) -> str:
    return ",".join(
        f"{each:g}".replace("e+0", "e") for each in (value if isinstance(value, tuple) else [value])
    )


def as_flags(simulation: dict[str, Any]) -> str:
    """For `feller simulate-donor` and `feller power`."""
    return " ".join(f"--{key.replace('_', '-')} {_numbers(v)}" for key, v in simulation.items())


def priors_as_flags(priors: dict[str, Any]) -> str:
    return " ".join(f"--prior {name}={_numbers(ends)}" for name, ends in priors.items())


def densities_of(fit: _Estimates) -> Densities:
    """For each quantity that is not fixed: some values, and the density of their logarithm."""
    return fit._densities


def prior_densities_of(fit: CohortFit) -> Densities:
    return fit._prior_densities


def lineages_of(fit: DonorFit) -> Lineages:
    return fit._lineages


def unit_of(fit: CohortFit) -> str | None:
    return fit._unit
