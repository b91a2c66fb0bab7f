"""The tables that one option names, and which of them are about a tree."""

import os
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePath
from typing import Any

import numpy as np

from feller.errors import InputError
from feller.formats.lab import cells, donors, loading
from feller.formats.lab.columns import Columns
from feller.formats.lab.meanings import DONOR, TIP, naming
from feller.formats.plumbing.stored_tree import located
from feller.formats.tables.header import Header, words
from feller.formats.tables.rows import Rows
from feller.formats.tables.spreadsheet_text import from_text
from feller.numerics.arrays import Floats
from feller.trees.place import Place


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    """For messages."""
    title: str
    """What its sheet, its file or its folder is called, which may be a donor's name."""
    columns: Columns
    rows: Rows

    def take(self, rows: Sequence[int]) -> "Table":
        return replace(self, rows=self.rows[np.array(rows, dtype=np.int64)])

    def texts(self, column: int) -> list[str]:
        return [from_text(cell.strip()) for cell in self.rows.texts(column)]

    def cells(self, meaning: str) -> list[str]:
        """With "" for any that says nothing, and for all if there is no such column."""
        if (column := self.columns.taken(meaning)) is None:
            return [""] * len(self.rows)
        return ["" if cells.is_nothing(cell) else cell for cell in self.texts(column)]

    def numbers(self, column: int, *, are_shares: bool) -> Floats:
        """The cells of shares, or their column's name, may say that they are in per cent."""
        name = self.columns.names[column]
        texts = ["" if cells.call(e) == cells.Answer.BLANK else e for e in self.texts(column)]
        bare = np.array([cell.removesuffix("%" * are_shares) for cell in texts], dtype=object)
        with located(f"column {name!r}"):
            values = replace(self.rows, columns=[bare]).numbers(0)
        is_marked = np.array([cell.endswith("%") for cell in texts], dtype=bool)
        says_so = "%" in name or bool({"percent", "pct"} & set(words(name).split()))
        return np.where(
            is_marked | (are_shares and says_so and (values > 2).any()), values / 100, values
        )

    @cached_property
    def donors(self) -> list[str]:
        return self.cells(DONOR)

    @cached_property
    def _by_tip(self) -> dict[str, list[tuple[str, int]]]:
        rows = defaultdict(list)
        for row, label in enumerate(self.texts(self.columns.sure[TIP][0])):
            rows[cells.plain_label(label)].append((label, row))
        return rows

    def rows_of_tip(self, label: str) -> list[int]:
        """Those that spell it exactly, if any do."""
        listed = self._by_tip.get(cells.plain_label(label), [])
        return [row for cell, row in listed if cell == label.strip()] or [row for _, row in listed]

    def other_donors(self, place: Place, labels: Sequence[str]) -> str | None:
        """In words, if a column that was not taken seems to give these rows to other donors."""
        names, tips = donors.own_names(place), set(labels)
        for column in () if DONOR in self.columns.choices else self.columns.not_taken():
            kinds = {each for each in set(self.texts(column)) - tips if not cells.is_nothing(each)}
            is_likely = column in self.columns.passed_over(DONOR)
            kinds = {donors.in_a_series(each) or each * is_likely for each in kinds} - {""}
            own = donors.named(kinds, place).donors
            if others := sorted(
                e for e in kinds - set(own) if own or donors.names_another(names, e)
            ):
                name = self.columns.names[column]
                return (
                    f"have {', '.join(others[:3])} in {name!r}; if that is their donor, give "
                    f"{naming(DONOR, name)}, and if not, {naming(DONOR, '')}"
                )
        return None


class Tables(ABC):
    """From one source or from several, such as a file or a sheet of a workbook for each donor."""

    unnamed: str
    """What messages call one that is no file."""

    def __init__(self, given: Any, encoding: str | None, choices: dict[str, str]) -> None:
        is_list = isinstance(given, list | tuple) and all(map(_is_a_file, given))
        sources, self.choices = list(given) if is_list and given else [given], choices
        self.paths = [os.fsdecode(each) for each in sources if isinstance(each, str | os.PathLike)]
        self.each = [table for source in sources for table in self._loaded(source, encoding)]
        self.name = " and ".join(dict.fromkeys(table.name for table in self.each))

    @abstractmethod
    def _wanted(self) -> loading.Wanted:
        """How its header is known."""

    @abstractmethod
    def _columns(self, header: Header, rows: Rows) -> Columns:
        """It raises if they will not do."""

    @abstractmethod
    def _remarks(self, table: Table) -> str:
        """Sentences on what was given but not used."""

    def _loaded(self, source: Any, encoding: str | None) -> Iterator[Table]:
        name = os.fsdecode(source) if isinstance(source, str | os.PathLike) else self.unnamed
        with located(name):
            sheets, path = loading.load(source, name, encoding, self._wanted()), PurePath(name)
            for sheet, (header, rows) in sheets.items():
                is_shared = sum(PurePath(each).stem == path.stem for each in self.paths) > 1
                title = sheet if len(sheets) > 1 else path.parent.name if is_shared else path.stem
                yield Table(
                    name, donors.in_a_series(title) or title, self._columns(header, rows), rows
                )

    def about(self, place: Place) -> tuple[list[Table], bool]:
        """Those that may be about a tree, and whether they say so, by a title or a column."""
        if not self.each[1:]:
            return self.each, DONOR in self.each[0].columns.sure
        titles = donors.named([table.title for table in self.each], place).donors
        own = [t for t in self.each if t.title in titles or donors.named(t.donors, place).donors]
        names = donors.own_names(place)
        rest = [table for table in self.each if not donors.names_another(names, table.title)]
        return own or rest, bool(own) or all(DONOR in table.columns.sure for table in rest)

    @property
    def is_plain(self) -> bool:
        """Whether nothing likely was passed over, and no column was taken under another name."""
        taken = (each for table in self.each for each in table.columns.names_taken().items())
        is_renamed = any(key != name.lower() for key, name in taken)
        return not is_renamed and not any(map(self._remarks, self.each))

    def account(self) -> str:
        """Which columns were taken, and what was not, in a few sentences."""
        files = defaultdict(list)
        for table in self.each:
            taken = ", ".join(
                key if key == name.lower() else f"{name!r} as {key}"
                for key, name in table.columns.names_taken().items()
            )
            files[f"{taken}.{self._remarks(table)}"].append(table.name)
        return " ".join(
            f"Columns taken from {', '.join(dict.fromkeys(names))}: {said}"
            for said, names in files.items()
        )


def _is_a_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) or hasattr(source, "read")


def require_chosen(choices: dict[str, str], given: Sequence[Tables]) -> None:
    """Each column that the user names must be in some table."""
    tables = [table for each in given for table in each.each]
    for meaning, name in choices.items():
        if name and not any(meaning in table.columns.choices for table in tables):
            has = "; ".join(dict.fromkeys(f"{t.name} has {t.columns.names[:20]}" for t in tables))
            raise InputError(f"{naming(meaning, name)} names no column that can be that; {has}")
