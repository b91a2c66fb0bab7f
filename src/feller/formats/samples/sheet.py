"""A sheet with a row for each tip: its sampling age, its sensitivity, and any labels."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from feller.errors import InputError
from feller.formats.lab import loading
from feller.formats.lab.columns import Columns
from feller.formats.lab.meanings import AGE, DATE, OF_A_SHEET, SENSITIVITY, TIP, naming
from feller.formats.lab.table import Table, Tables
from feller.formats.samples.matching import rows_of
from feller.formats.samples.values import Samples
from feller.formats.tables.header import Header
from feller.formats.tables.rows import Rows, joined
from feller.formats.tables.spreadsheet_text import EMPTY
from feller.trees.place import Place


class SampleSheet(Tables):
    unnamed = "the sample sheet"

    def _wanted(self) -> loading.Wanted:
        """A title may hold the word sample too, so a line with more meanings comes first."""

        def fits(header: Header, below: list[str], meanings: int) -> bool:
            header = loading.with_row_names(header.names) if meanings > 1 else header
            found, next_found = (
                Columns.of(each, OF_A_SHEET, self.choices).sure for each in (header, Header(below))
            )
            has_columns = len(header.names) > 1 and len(below) > 1
            return has_columns and TIP in found and len(found) >= meanings and TIP not in next_found

        needed = (
            "a sample sheet needs a column named tip, with a row for each, and beside it age, "
            f"sensitivity or labels; for a column of another name give {naming(TIP, 'NAME')}"
        )
        if name := self.choices.get(TIP):
            needed = f"{naming(TIP, name)} names no column"
        return loading.Wanted("samples", [partial(fits, meanings=n) for n in (2, 1)], needed)

    def _columns(self, header: Header, rows: Rows) -> Columns:
        cells = (map(str.strip, rows.texts(i)) for i in range(len(header.names)))
        firsts = [next((cell for cell in each if cell not in EMPTY), "") for each in cells]
        columns = Columns.of(header, OF_A_SHEET, self.choices, firsts)
        if TIP not in columns.sure:
            raise InputError(f"{self._wanted().needed}. It has {header.names[:10]}")
        return columns

    def _remarks(self, table: Table) -> str:
        found = {i for key in (AGE, DATE, SENSITIVITY) for i in table.columns.passed_over(key)}
        likely = ", ".join(repr(table.columns.names[i]) for i in sorted(found))
        return likely and f" Passed over: {likely}."

    def _table_for(self, labels: Sequence[str], place: Place) -> Table:
        """Several that list its tips are taken as one."""
        if not (tables := self.about(place)[0]):
            raise InputError(f"each of the sheets in {self.name} is named for another donor")
        first, *rest = [t for t in tables if any(map(t.rows_of_tip, labels))] or tables[:1]
        if any(table.columns != first.columns for table in rest):
            raise InputError(
                f"several sheets in {self.name} list these tips, and have different columns; name "
                "each for its donor, or keep one"
            )
        name = " and ".join(dict.fromkeys(table.name for table in (first, *rest)))
        rows = joined([table.rows for table in (first, *rest)])
        return replace(first, name=name, rows=rows) if rest else first

    def of_tips(self, labels: Sequence[str], place: Place) -> Samples:
        """In a cohort's sheet, the name of the file or of the tree picks the donor's rows."""
        found = rows_of(table := self._table_for(labels, place), labels, place)
        bounds = np.cumsum([0, *map(len, found)])
        return Samples(table.take([row for rows in found for row in rows]), labels, bounds)
