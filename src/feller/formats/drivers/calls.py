"""What each row of a table of drivers says: which driver, if any, and whether its tip has it."""

import math
from collections.abc import Callable
from typing import NamedTuple

from feller.errors import warn
from feller.formats.lab import cells
from feller.formats.lab.cells import Answer
from feller.formats.lab.meanings import (
    ALT,
    CHROMOSOME,
    DRIVER,
    GENE,
    GENOTYPE,
    ONCOGENIC,
    POSITION,
    REF,
    TIP,
    VAF,
    VARIANT,
    naming,
)
from feller.formats.lab.table import Table
from feller.formats.tables.header import Header
from feller.formats.tables.spreadsheet_text import number_or_nan

_SMALL_SHARE, _FEW_READS = 0.1, 3
"""A colony is one cell's, so about half its reads show a mutation. So few may be errors."""


class Call(NamedTuple):
    row: int
    name: str
    variant: str
    """In words, if the table has them."""
    site: tuple[str, ...]
    """Its place in the genome, if the table has that."""
    has_it: Answer


def sites(table: Table) -> list[tuple[str, ...]]:
    each = zip(*map(table.cells, (POSITION, CHROMOSOME, REF, ALT)), strict=True)
    return [site if site[0] else () for site in each]


def _answers(
    table: Table, meaning: str, read: Callable[[str], Answer | None], known: str
) -> list[Answer]:
    """Of a column that may hold nothing else."""
    column = table.columns.sure[meaning][0]
    texts = cells.with_letters_spelled(table.texts(column))
    answers = {text: answer for text in set(texts) if (answer := read(text))}
    if (row := next((i for i, text in enumerate(texts) if text not in answers), None)) is not None:
        raise table.rows[row : row + 1].error(
            f"the meaning of {texts[row][:40]!r} in {table.columns.names[column]!r} is not known; "
            f"write {known}, or give {naming(meaning, '')} to do without that column"
        )
    return [answers[text] for text in texts]


def _genes(table: Table) -> list[str]:
    """Annotators give a gene's number where it has no symbol."""
    numbers = Header(table.columns.names).column("gene")
    if numbers not in table.columns.not_taken() or GENE in table.columns.choices:
        return table.cells(GENE)
    pairs = zip(table.cells(GENE), table.texts(numbers or 0), strict=True)
    return [symbol or number * cells.is_a_name(number) for symbol, number in pairs]


def _marked(table: Table, genes: list[str]) -> list[tuple[str, bool]]:
    """By the column of drivers, which holds names or verdicts: each row's name, and whether the
    row is said in so many words to be a driver."""
    marks = table.cells(DRIVER)
    marks = cells.with_letters_spelled(marks) if any(genes) else marks
    verdicts = {mark: cells.verdict(mark) for mark in set(marks)}
    said, unclear = [], []
    for row, (gene, mark) in enumerate(zip(genes, marks, strict=True)):
        if verdicts[mark]:
            is_driver = verdicts[mark] == Answer.YES
            said.append(((gene or "driver") * is_driver, is_driver))
        elif gene.casefold() in mark.casefold():
            said.append((mark, False))
        else:
            said.append((f"{gene} {mark}", False))
            unclear += [] if cells.is_a_variant(mark) else [row]
    if unclear:
        why = (
            f"{marks[unclear[0]][:40]!r} in {table.columns.names_taken()[DRIVER]!r} may be a "
            "driver's name, or may say whether the row is one"
        )
        if Answer.YES in verdicts.values():
            raise table.rows[unclear[0] :].error(f"{why}; write TRUE or FALSE there")
        warn(f"{table.name}: {why}. It was taken as a name; otherwise write TRUE or FALSE there")
    return said


def _names(table: Table) -> list[str]:
    """Each row's driver, or ""."""
    genes = _genes(table)
    said = _marked(table, genes) if DRIVER in table.columns.sure else [(g, False) for g in genes]
    if ONCOGENIC not in table.columns.sure:
        return [name for name, _ in said]
    verdicts = _answers(table, ONCOGENIC, cells.verdict, "Oncogenic, VUS or Passenger")
    pairs = zip(said, verdicts, strict=True)
    return [name if is_sure or each == Answer.YES else "" for (name, is_sure), each in pairs]


def _carried(table: Table) -> list[Answer]:
    """An empty cell is a missing call, unless the column marks only the carriers."""
    if GENOTYPE in table.columns.sure:
        calls = _answers(table, GENOTYPE, cells.call, "1 or 0, or ? if it is not known")
        blank = Answer.UNKNOWN if Answer.NO in calls else Answer.NO
        return [blank if each == Answer.BLANK else each for each in calls]
    if VAF not in table.columns.sure:
        return [Answer.YES] * len(table.rows)
    shares = table.numbers(table.columns.sure[VAF][0], are_shares=True).tolist()
    least = _FEW_READS if "alt" in table.columns.names_taken()[VAF].lower() else _SMALL_SHARE
    if low := [share for share in shares if 0 < share < least]:
        warn(
            f"{table.name}: {len(low)} rows have under {least:g} in "
            f"{table.columns.names_taken()[VAF]!r}, and their tips were taken as carriers; if "
            f"those are errors, add a column named {GENOTYPE}"
        )
    blank = Answer.UNKNOWN if 0 in shares else Answer.YES
    return [blank if math.isnan(e) else Answer.YES if e else Answer.NO for e in shares]


def _doubt(table: Table, column: int, cell: str) -> str | None:
    """The meaning that a column may have, if this cell of it would then leave its row out."""
    if cells.is_a_verdict(cell) and cells.verdict(cell) != Answer.YES:
        return ONCOGENIC
    if TIP not in table.columns.sure or GENOTYPE in table.columns.sure:
        return None
    if number_or_nan(cell.removesuffix("%")) == 0:
        if column in table.columns.passed_over(VAF):
            return VAF
        is_yes_or_no = all(map(cells.call, set(table.texts(column))))
        return GENOTYPE if is_yes_or_no and len(set(table.texts(column))) > 1 else None
    return GENOTYPE if cells.call(cell) == Answer.NO and cell not in "-" else None


def _name_what_was_passed_over(carriers: Table) -> None:
    for column in carriers.columns.not_taken():
        name, texts = carriers.columns.names[column], carriers.texts(column)
        if name.lower() == "filter" and (failed := set(texts) - {"PASS", "pass", ".", ""}):
            warn(
                f"{carriers.name}: some rows that were used have {min(failed)!r} in {name!r}; "
                "remove them if those calls are not to be trusted"
            )
            continue
        for cell in dict.fromkeys(cells.with_letters_spelled(texts)):
            meaning = _doubt(carriers, column, cell)
            if meaning and meaning not in carriers.columns.choices:
                warn(
                    f"{carriers.name}: some rows that were used have {cell!r} in {name!r}; to "
                    f"leave them out, give {naming(meaning, name)}, and to keep them, "
                    + naming(meaning, "")
                )
                break


def calls_of(table: Table) -> list[Call]:
    """One for each row that names a driver."""
    names = _names(table)
    rows = [row for row, name in enumerate(names) if name]
    drivers = table.take(rows)
    each = zip(rows, drivers.cells(VARIANT), sites(drivers), _carried(drivers), strict=True)
    calls = [Call(row, names[row], variant, site, has_it) for row, variant, site, has_it in each]
    if dates := [call for call in calls if cells.is_a_date(call.name)]:
        raise table.rows[dates[0].row :].error(
            f"the driver {dates[0].name!r} is a date, as a spreadsheet makes of a gene such as "
            "SEPT2; format the column as text, and type the gene again"
        )
    _name_what_was_passed_over(table.take([e.row for e in calls if e.has_it == Answer.YES]))
    return calls
