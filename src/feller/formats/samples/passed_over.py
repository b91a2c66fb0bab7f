"""Naming the columns of a sheet that were not taken, where they would change the result."""

from contextlib import suppress

import numpy as np

from feller.errors import InputError, warn
from feller.formats.lab.meanings import (
    AGE,
    BIRTH,
    DATE,
    SENSITIVITY,
    in_words,
    is_of_another_event,
    is_of_the_laboratory,
    names_an_age,
    naming,
    years_in_one,
)
from feller.formats.samples import dates
from feller.formats.samples.values import Samples, are_alike
from feller.formats.tables.spreadsheet_text import NO_VALUE, UNCALCULATED
from feller.numerics.arrays import Floats


def check_sensitivities(samples: Samples, seen: Floats | None) -> None:
    if samples.columns.names_taken().get(SENSITIVITY, "").lower() == SENSITIVITY:
        return
    for column in samples.columns.passed_over(SENSITIVITY):
        others = samples.any_numbers(column)
        if (np.isfinite(others) & ~are_alike(others, 1.0 if seen is None else seen)).any():
            _warn_not_taken(samples, column, SENSITIVITY)


def check_visits(samples: Samples, ages: Floats | None, *, needs_age: bool) -> None:
    """`ages` are those that will be used, from the sheet or from the option."""
    columns = samples.columns
    visits = np.zeros(len(samples.tips)) if ages is None else ages
    for column in sorted({*columns.passed_over(AGE), *columns.passed_over(DATE)}):
        name, cells = (
            columns.names[column],
            [each[0] if each else "" for each in samples.texts(column)],
        )
        if is_of_the_laboratory(name):
            continue
        if UNCALCULATED in cells:
            warn(
                f"{samples.name}: {name!r} could not be checked against the ages, since {NO_VALUE}"
            )
        elif ages is None and needs_age and (names_an_age(name) or BIRTH in columns.sure):
            _warn_not_taken(samples, column, AGE if names_an_age(name) else DATE)
        elif _splits_a_visit(samples, column, cells, visits):
            remedy = naming(AGE, name) if names_an_age(name) else "their ages in a column named age"
            warn(
                f"{samples.name}: {name!r} differs among tips that were taken as one visit; if it "
                f"says when each was sampled, give {remedy}"
            )
        elif ages is not None and names_an_age(name) and not is_of_another_event(name):
            others = samples.any_numbers(column)
            agree = are_alike(ages, others) | are_alike(ages, others * years_in_one(name))
            if (np.isfinite(others) & ~agree).any():
                _warn_not_taken(samples, column, AGE)
    if (
        ages is not None
        and columns.sure.keys() >= {AGE, DATE, BIRTH}
        and AGE not in columns.choices
    ):
        _compare_with_dates(samples, ages)


def _warn_not_taken(samples: Samples, column: int, meaning: str) -> None:
    name = samples.columns.names[column]
    warn(
        f"{samples.name}: {name!r} was not taken as the {in_words(meaning)}; if it is that, give "
        f"{naming(meaning, name)}"
    )


def _splits_a_visit(samples: Samples, column: int, cells: list[str], visits: Floats) -> bool:
    """Dates of collection that lie years apart within a visit are refused."""
    try:
        years = dates.in_years(cells)
    except InputError:
        kinds = {(visit, cell) for visit, cell in zip(visits.tolist(), cells, strict=True) if cell}
        return len(kinds) > len({visit for visit, _ in kinds})
    known = np.isfinite(years)
    apart = max((np.ptp(years[known & (visits == each)]) for each in set(visits[known])), default=0)
    if apart > 1 and column in samples.columns.sure.get(DATE, ()):
        raise InputError(
            f"{samples.name}: by {samples.columns.names[column]!r}, tips that would be taken as "
            f"one visit were collected {apart:.1f} years apart. Give each tip its own age; or "
            f"leave out the ages, and add a column named {BIRTH}. If those are no dates of "
            f"sampling, give {naming(DATE, '')}"
        )
    return bool(apart > dates.ONE_VISIT)


def _compare_with_dates(samples: Samples, ages: Floats) -> None:
    name = samples.columns.names_taken()[AGE]
    with suppress(InputError):  # The dates are not needed, so they may be in any form.
        by_dates = samples.ages_from_dates()
        misses = np.minimum(
            *(np.abs(by_dates - each) for each in (ages, ages * years_in_one(name)))
        )
        if misses.max() > 1:
            worst = int(misses.argmax())
            warn(
                f"{samples.name}: {name!r} was taken as the age, and has {ages[worst]:.4g} for "
                f"{samples.tips[worst]!r}, but its dates give {by_dates[worst]:.4g} years; to go "
                f"by the dates, give {naming(AGE, '')}"
            )
