"""Excel workbooks. A sheet becomes text with tabs, as it is shown, and is read as any text is."""

import csv
import io
import posixpath
import re
import warnings
import zipfile
import zlib
from typing import IO, Any, TypeAlias
from xml.etree import ElementTree

from feller.errors import InputError, warn
from feller.formats.plumbing.decoding import FREE_EXPANSION, MAX_EXPANSION
from feller.formats.tables.spreadsheet_text import UNCALCULATED

MAGIC = b"PK\x03\x04"

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ />]")
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')

Cells: TypeAlias = list[list[str]]


def _shown(sheet: Any) -> Cells:
    sheet.reset_dimensions()
    return [
        ["" if cell is None else re.sub(r"\s*[\r\n]\s*", " ", str(cell)) for cell in row]
        for row in sheet.iter_rows(values_only=True)
    ]


def _mark_uncalculated(cells: Cells, sheet: Any, formulas: Any, *, is_stale: bool) -> None:
    """A program that writes a formula stores no value with it, or 0 until Excel works it out."""
    formulas.reset_dimensions()
    for row, pair in enumerate(zip(sheet.iter_rows(), formulas.iter_rows(), strict=True)):
        for column, (stored, formula) in enumerate(zip(*pair, strict=True)):
            is_missing = stored.value is None and stored.data_type == "n"
            if formula.data_type == "f" and (is_missing or (is_stale and stored.value == 0)):
                cells[row][column] = UNCALCULATED


def _fill_merged(cells: Cells, xml: bytes) -> None:
    """A cell that is merged down over several rows of the table holds for each of them."""
    from openpyxl.utils import range_boundaries

    for place in _MERGED.findall(xml):
        left, top, _, bottom = range_boundaries(place.decode())
        value = cells[top - 1][left - 1 : left] if top <= len(cells) else []
        for row in filter(any, cells[top:bottom]):
            row += [""] * (left - len(row))
            row[left - 1 : left] = value or [""]


def _text(cells: Cells) -> bytes:
    for row in cells:
        while row and not row[-1]:
            row.pop()
    # Blank cells are not stored, but a row of one cell would pass for a title or a footnote.
    least = min(max(map(len, cells), default=0), 2)
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        [*row, ""] if 0 < len(row) < least else row for row in cells
    )
    return text.getvalue().encode(errors="replace")


def _linked(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part of the archive that this one links to, by its id."""
    folder, name = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        each["Id"]: (
            each["Type"],
            posixpath.normpath(posixpath.join(folder, each["Target"])).lstrip("/"),
        )
        for each in (link.attrib for link in links)
    }


def _index(archive: zipfile.ZipFile) -> tuple[bytes, dict[str, str]]:
    """The workbook's own XML, and the path of each sheet by its title."""
    parts = _linked(archive, "").values()
    part = next((path for kind, path in parts if kind.endswith("/officeDocument")), "")
    xml, links = archive.read(part), _linked(archive, part)
    return xml, {
        sheet.attrib["name"]: links[link][1]
        for sheet in ElementTree.fromstring(xml).iterfind(".//{*}sheet")
        for key, link in sheet.attrib.items()
        if key.endswith("}id") and link in links
    }


def _visible_and_hidden(file: IO[bytes]) -> tuple[dict[str, bytes], list[str]]:
    from openpyxl import load_workbook

    archive = zipfile.ZipFile(file)
    members = archive.infolist()
    packed = sum(member.compress_size for member in members)
    if sum(m.file_size for m in members) > max(FREE_EXPANSION, MAX_EXPANSION * packed):
        raise ValueError(f"it expands over {MAX_EXPANSION}-fold")
    book, texts = load_workbook(file, read_only=True, data_only=True), {}
    settings, paths = _index(archive)
    is_stale = bool(_TO_BE_CALCULATED.search(settings))
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            # openpyxl gives no merged cells when it streams a sheet, so they are read from its XML.
            cells, xml = _shown(sheet), archive.read(paths[sheet.title])
            if _FORMULA.search(xml):
                formulas = load_workbook(file, read_only=True)[sheet.title]
                _mark_uncalculated(cells, sheet, formulas, is_stale=is_stale)
            _fill_merged(cells, xml)
            texts[sheet.title] = _text(cells)
    return texts, [sheet.title for sheet in book.worksheets if sheet.sheet_state == "hidden"]


def sheets(file: IO[bytes], name: str) -> dict[str, bytes]:
    """The text of each sheet that is neither empty nor hidden, by its name."""
    try:
        with warnings.catch_warnings(action="ignore"):
            texts, hidden = _visible_and_hidden(file)
    except (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError, TypeError, ValueError):
        raise InputError(
            "this is an archive, or a spreadsheet that is damaged or no .xlsx; unpack it, or save "
            "it as .xlsx or CSV"
        ) from None
    for title in hidden:
        warn(f"{name}: the sheet {title!r} is hidden, and was not read; to use it, unhide it")
    return {title: text for title, text in texts.items() if text.strip()}
