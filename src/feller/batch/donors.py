"""The clones of a cohort: a row for each donor, clone and visit."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from feller import checks
from feller.batch.study import PlacedTree, Study
from feller.inference.clones import drivers
from feller.inference.clones.clone import KEYS, SHARE_KEYS, Clone
from feller.inference.clones.finding import find_clones
from feller.inference.clones.result import Clones, donor_of
from feller.inference.dating.sources import Source
from feller.inference.estimates import check_level
from feller.inference.growth.options import check_model
from feller.inference.notes import OWN_CLOCK, Note
from feller.trees.place import Place
from feller.words import percent

CLONE_KEYS = ("file", "tree", "name", *KEYS)
CURVE_KEYS = ("file", "tree", "name", *SHARE_KEYS)
DRIVER_KEYS = ("file", "tree", "name", *drivers.KEYS)


class DonorRow(NamedTuple):
    place: Place
    clones: Clones

    @property
    def notes(self) -> list[Note]:
        """The donor's. Where there are clones, each says for itself if it has its own clock."""
        return [note for note in self.clones.notes if note.tag != OWN_CLOCK.tag or not self.clones]

    @property
    def needs_verdict(self) -> bool:
        """Whether the list of clones leaves something unsaid."""
        return self.clones.one_clone or not any(clone.found for clone in self.clones)

    def rows(self) -> Iterator[tuple[Clone, dict[str, Any]]]:
        """One for each visit and clone. What is doubtful in the donor is so in each of them."""
        for of_visit in zip(*(clone.to_records() for clone in self.clones), strict=True):
            for clone, record in zip(self.clones, of_visit, strict=True):
                warnings = " ".join(map(str, self.notes + clone.notes))
                yield clone, self.place.columns() | record | {"warnings": warnings}

    def records(self) -> Iterator[dict[str, Any]]:
        return (record for _, record in self.rows())

    def driver_records(self) -> Iterator[dict[str, Any]]:
        donor = donor_of(self.clones)
        return (self.place.columns() | drivers.record_of(e, donor) for e in self.clones.drivers)

    def share_records(self) -> Iterator[dict[str, Any]]:
        return (self.place.columns() | each for each in self.clones.share_records())

    def drivers_in_words(self) -> str:
        """So that one that went to the wrong branch is seen."""
        each = (
            f"{one['driver']} {one['tips']}"
            + (one["warnings"] and f" ({percent(one['share'])}%: {one['warnings']})")
            for one in self.driver_records()
        )
        return f"{self.place}: the tips below each driver: {', '.join(each)}"

    def tip_records(self) -> Iterator[dict[str, Any]]:
        """Visit by visit. A duplicate has the age and the clone of its colony."""
        donor, clones = donor_of(self.clones), self.clones.by_tip()
        ages, kept_for = (
            dict(zip(donor.labels, donor.tip_ages, strict=True)),
            donor.table.duplicates,
        )
        for age, _ in donor.visits:
            for tip, name in clones.items():
                if ages[kept_for.get(tip, tip)] == age:
                    yield self.place.columns() | {"age": age, "tip": tip, "clone": name}


def fitted_clones(tree: Source, **options: Any) -> Clones:
    found = find_clones(tree, **options)
    for clone in found:
        clone.to_dict()  # The fits and their tests are done on the worker too.
    return found


def checked(*, min_tips: int, level: float, **options: Any) -> dict[str, Any]:
    """The options of `find_clones`, so that a bad one is refused before any tree is read."""
    check_model(options.get("model"))
    return options | {
        "min_tips": checks.count("min_tips", min_tips, 3),
        "level": check_level(level),
    }


def donor_rows(study: Study, trees: Iterable[PlacedTree], **options: Any) -> Iterator[DonorRow]:
    return map(DonorRow._make, study.analyse(partial(fitted_clones, **checked(**options)), trees))
