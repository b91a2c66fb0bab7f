"""The options of reading. A field here is an argument of every reader and a flag of every command.

The command's help is made from this module, so it loads no numerical library until it is used.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from feller.errors import InputError
from feller.spelling import flag

_Keywords = ParamSpec("_Keywords")
_Result = TypeVar("_Result")


def _flag(kind: Any, metavar: str, help: str) -> dict[str, Any]:
    """How the command takes an option: as what type, under what word, and with what help."""
    return {"kind": kind, "metavar": metavar, "help": help}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    drop: str | Iterable[str] | None = field(
        default=None,
        metadata=_flag(list[str], "A,B", "Remove these tips, or those that match: 'old_*'."),
    )
    clade: str | Iterable[str] | None = field(
        default=None,
        metadata=_flag(str, "A,B", "Keep only the descendants of these tips' common ancestor."),
    )
    height: float | None = field(
        default=None,
        metadata=_flag(float, "AGE", "Rescale so that the chosen tips' ancestor has this age."),
    )
    burnin: float | None = field(
        default=None,
        metadata=_flag(float, "N", "Skip this many trees of each file, or this share if below 1."),
    )
    tolerance: float | None = field(
        default=None,
        metadata=_flag(
            float,
            "SHARE",
            "How far a dated tree's tips may be from level, as a share of its height.",
        ),
    )
    encoding: str | None = field(
        default=None,
        metadata=_flag(str, "NAME", "Code page of a file that is not UTF-8, such as cp1251."),
    )
    age: float | None = field(
        default=None,
        metadata=_flag(
            float,
            "AGE",
            "The donor's age at sampling. It counts from the top of the tree, or with --early "
            "from birth.",
        ),
    )
    early: str | tuple[float, float] | None = field(
        default=None,
        metadata=_flag(
            str,
            "COUNT,TIME",
            "The mutations that accrue before birth, and the time that takes. Give human for "
            "50,0.75.",
        ),
    )
    samples: Any = field(
        default=None,
        metadata=_flag(
            list[Path],
            "FILE",
            "A sample sheet: a row for each tip, with its age, sensitivity or labels. Repeat it if "
            "each donor has its own.",
        ),
    )
    mutations: bool = field(
        default=False, metadata=_flag(bool, "", "The branch lengths are counts of mutations.")
    )
    mutation_rate: float | None = field(
        default=None,
        metadata=_flag(float, "RATE", "Mutations per unit of time, if known. Implies --mutations."),
    )
    keep_duplicates: bool = field(
        default=False,
        metadata=_flag(bool, "", "Keep tips that look like repeated picks of one colony."),
    )
    column: str | Mapping[str, str | None] | None = field(
        default=None,
        metadata=_flag(
            list[str],
            "MEANING=NAME",
            "Which column of --samples or --drivers is the tip, donor, age, sensitivity, gene, "
            "genotype or the like, as in donor=Pair. With no name, none is.",
        ),
    )
    drivers: Any = None
    """Only clones use them, so only the commands that find clones have this flag."""
    position: float | None = field(
        default=None,
        metadata=_flag(float, "X", "Of a tree sequence, read only the tree at this position."),
    )
    node: int | None = field(
        default=None,
        metadata=_flag(int, "ID", "Of a tree sequence, keep only the descendants of this node."),
    )

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "ReadOptions":
        """From names that no signature has checked, as R's are."""
        known = [each.name for each in fields(cls)]
        for name in given.keys() - known:
            raise InputError(
                f"there is no argument {flag(name)}; those that say how a tree is read are "
                + ", ".join(map(flag, known))
            )
        return cls(**given)

    @classmethod
    def for_call(cls, function: str, keywords: Mapping[str, Any]) -> "ReadOptions":
        """From the `**reading` of a Python function, which refuses any other as Python would."""
        for name in keywords.keys() - {each.name for each in fields(cls)}:
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")
        return cls(**keywords)

    def __post_init__(self) -> None:
        from feller import checks
        from feller.trees.early import Early
        from feller.trees.selection import split_names

        def put(name: str, value: Any) -> None:
            object.__setattr__(self, name, value)

        put("drop", split_names(self.drop))
        put("clade", split_names(self.clade))
        put("mutations", self.mutations or self.mutation_rate is not None)
        checks.at_most_one(height=self.height, age=self.age)
        checks.at_most_one(height=self.height, mutations=self.mutations or None)
        checks.at_most_one(tolerance=self.tolerance, mutations=self.mutations or None)
        for name in ("height", "mutation_rate"):
            if (value := getattr(self, name)) is not None:
                put(name, checks.positive(name, value))
        checks.at_most_one(clade=self.clade or None, node=self.node)
        for name, check in (("position", checks.non_negative), ("node", checks.count)):
            if (value := getattr(self, name)) is not None:
                put(name, check(name, value))
        early = Early.of(self.early)
        if isinstance(self.age, list | tuple):
            raise InputError(
                f"{flag('age')} is one age for every tree; for several, give {flag('samples')} a "
                "sheet with a row for each tip, and the columns donor, tip and age"
            )
        if self.age is not None:
            put("age", checks.finite("age", self.age))
            early.span(self.age)
        if self.tolerance:
            checks.share("tolerance", self.tolerance)
        burnin = self.burnin
        if burnin is not None and checks.non_negative("burnin", burnin) > 1 and burnin % 1:
            raise InputError(f"burnin must be a count of trees or a share below 1, not {burnin}")
        try:
            if self.encoding is not None:
                "".encode(self.encoding)
        except (LookupError, TypeError):
            raise InputError(
                f"encoding {self.encoding!r} is unknown; try cp1252 or utf-16"
            ) from None
        self._load_tables()

    def _load_tables(self) -> None:
        from feller.formats.drivers.table import DriverTable
        from feller.formats.lab.meanings import choices_of
        from feller.formats.lab.table import require_chosen
        from feller.formats.samples.sheet import SampleSheet

        choices, sheet, drivers = choices_of(self.column), self.samples, self.drivers
        if sheet is not None and not isinstance(sheet, SampleSheet):
            object.__setattr__(self, "samples", SampleSheet(sheet, self.encoding, choices))
        if drivers is not None and not isinstance(drivers, DriverTable):
            table = DriverTable(drivers, self.encoding, choices, beside_a_sheet=sheet is not None)
            object.__setattr__(self, "drivers", table)
        if self.column is not None and not self.tables:
            raise InputError(
                f"{flag('column')} names a column of a table; give {flag('samples')} or "
                f"{flag('drivers')}"
            )
        require_chosen(choices, self.tables)

    @property
    def tables(self) -> list[Any]:
        """The sample sheet and the table of drivers, where they are given."""
        return [each for each in (self.samples, self.drivers) if each is not None]

    def remarks(self) -> list[str]:
        """What was made of each table, unless that goes without saying."""
        return [each.account() for each in self.tables if not each.is_plain]


def as_keywords(
    options: Callable[_Keywords, ReadOptions], without: tuple[str, ...]
) -> Callable[
    [Callable[[Any, ReadOptions], _Result]], Callable[Concatenate[Any, _Keywords], _Result]
]:
    """Turn `reader(source, options)` into `reader(source, *, drop=None, clade=None, …)`."""

    def decorate(reader: Callable[[Any, ReadOptions], _Result]) -> Any:
        own = inspect.signature(reader)
        source = next(iter(own.parameters.values()))
        keywords = [
            inspect.Parameter(each.name, source.KEYWORD_ONLY, default=each.default)
            for each in fields(ReadOptions)
            if each.name not in without
        ]
        signature = own.replace(parameters=[source, *keywords])

        @wraps(reader)
        def public(*arguments: Any, **named: Any) -> _Result:
            if arguments[1:]:
                raise TypeError(f"{reader.__name__} takes its options by name, as in age=60")
            given = signature.bind(*arguments, **named)
            return reader(given.args[0], options(**given.kwargs))  # type: ignore[call-arg]

        public.__signature__ = signature  # type: ignore[attr-defined]
        return public

    return decorate
