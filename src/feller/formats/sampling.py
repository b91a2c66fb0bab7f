"""Which of a file's tips are wanted, and when each was sampled."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from feller.errors import InputError, warn
from feller.formats.lab.meanings import AGE, DATE, unit_of
from feller.formats.options import ReadOptions
from feller.formats.samples import passed_over
from feller.formats.samples.values import Samples, are_alike
from feller.numerics.arrays import Bools, Floats, Ints
from feller.spelling import flag
from feller.trees.branches import Branches
from feller.trees.early import Early
from feller.trees.facts import TipTable
from feller.trees.place import Place
from feller.trees.selection import split_names

_ONE_VISIT = 0.003
"""Ages closer than this share, two months in a donor of 60, are hardly two samplings."""


@dataclass(frozen=True)
class Sampling:
    used: Bools
    """For each tip, whether it is neither the germline nor dropped."""
    in_clade: Bools
    ages: Floats | None
    """For each tip; NaN for one that is not used."""
    sensitivities: Floats | None
    """Of the tips that are used."""
    table: TipTable

    @classmethod
    def of(
        cls, branches: Branches, options: ReadOptions, place: Place, germline: Bools
    ) -> "Sampling":
        used = branches.kept(split_names(options.drop), ())
        if (germline & used).any():
            names = ", ".join(
                map(repr, branches.tip_names.take(np.flatnonzero(germline & used))[:5])
            )
            warn(f"{place}: left out {names} as the germline, which lies at the root")
        used &= ~germline
        in_clade = branches.kept((), split_names(options.clade))
        if not (used & in_clade).any():
            raise InputError("drop leaves no tips; drop fewer")
        labels = list(branches.tip_names.take(np.flatnonzero(used)))
        samples, listed = _from_the_sheet(labels, place, options)
        known, ages = _ages(listed, options, labels), None
        if known is not None:
            ages = np.full(len(used), np.nan)
            ages[used] = known
            _warn_of_close_ages(np.unique(known), place)
        table = TipTable(has_germline=bool(germline.any()))
        if samples is None:
            return cls(used, in_clade, ages, None, table)
        seen = samples.sensitivities()
        passed_over.check_sensitivities(samples, seen)
        passed_over.check_visits(samples, known, needs_age=options.mutation_rate is None)
        taken = samples.columns.names_taken()
        unit = None if Early.of(options.early).is_in_years else unit_of(taken.get(AGE, ""))
        table = replace(table, columns=samples.labels(), columns_taken=taken, unit=unit)
        return cls(used, in_clade, ages, seen, table)

    def groups(self) -> Iterator[tuple[float, Ints]]:
        """Each sampling age in the clade, youngest first, and its tips."""
        assert self.ages is not None
        wanted = self.used & self.in_clade
        for age in np.unique(self.ages[wanted]):
            yield float(age), np.flatnonzero(wanted & (self.ages == age))


def _from_the_sheet(
    labels: list[str], place: Place, options: ReadOptions
) -> tuple[Samples | None, Floats | None]:
    """Its rows for these tips, and their ages. With `age`, its dates may be in any form."""
    if options.samples is None:
        return None, None
    samples = options.samples.of_tips(labels, place)
    try:
        return samples, samples.ages(Early.of(options.early))
    except InputError as error:
        if options.age is None or samples.columns.taken(DATE) is None:
            raise
        warn(f"{error}. So the dates were not used, and {flag('age')} was")
        undated = replace(samples.table, columns=samples.columns.without_birth())
        return replace(samples, table=undated), None


def _warn_of_close_ages(ages: Floats, place: Place) -> None:
    close = np.flatnonzero(np.diff(ages) < _ONE_VISIT * ages[1:])
    if len(close):
        warn(
            f"{place}: the sheet has the ages {ages[close[0]]:.8g} and {ages[close[0] + 1]:.8g}, "
            "and each age is taken as a visit of its own; if they are one visit, give them one age"
        )


def _ages(listed: Floats | None, options: ReadOptions, labels: list[str]) -> Floats | None:
    """The sheet's, with `age` for any that it leaves empty."""
    age = options.age
    if listed is None or np.isnan(listed).all():
        return None if age is None else np.full(len(labels), age)
    if age is not None and not are_alike(listed, age).any():
        found = ", ".join(f"{each:g}" for each in np.unique(listed[~np.isnan(listed)])[:6])
        raise InputError(
            f"age is {age:g}, but the sample sheet has {found}; correct one, or leave out age"
        )
    ages: Floats = listed if age is None else np.where(np.isnan(listed), age, listed)
    if not np.isfinite(ages).all():
        tip = labels[int(np.isfinite(ages).argmin())]
        raise InputError(
            f"{options.samples.name} gives no age for {tip!r}; fill it in, or give {flag('age')}"
        )
    Early.of(options.early).span(ages.min())
    Early.of(options.early).span(ages.max())
    return ages
