"""What a cell says: whether a tip has a mutation, whether that is a driver, and its name."""

import re
from enum import Enum

from feller.formats.tables.header import words
from feller.trees.selection import unquoted


class Answer(Enum):
    YES, NO, UNKNOWN, BLANK = range(4)


_BLANK = re.compile(r"(?i)|#?n/?a|nan|null|\.")
_NONE = re.compile(r"(?i)none|wt|wild[ _-]?type|-")

# These are of a cell's words, in lower case and with blanks between them.
_YES, _NO = r"true|yes|1( 0)?", r"false|no|0( 0)?"
_UNKNOWN = (
    r"unknown|unsure|unclear|inconclusive|ambiguous|equivocal|indeterminate|missing|fail(ed)?|n d"
    r"|nd|no ?(call|data|coverage)|not (called|done|tested|assessed|available|determined|known)"
)
_CALLS = {
    Answer.YES: rf"{_YES}|2( 0)?|pos(itive)?|present|detected|mut(ant|ated)?|carrier|somatic|alt"
    r"|(het|hom|hemi)((ero|o)?zygous)?( ?(alt|var))?|homalt",
    Answer.NO: rf"{_NO}|neg(ative)?|absent|un(mutated|detected)|(hom(ozygous)? ?)?ref(erence)?"
    r"|not (detected|present|mutated|found)|no (known )?(driver|mutation)s?( detected| found)?",
    Answer.UNKNOWN: _UNKNOWN,
}
_HEDGE = r"((likely|possibly|possible|probable|probably|putative|predicted|known) )?"
_VERDICTS = {
    Answer.YES: rf"{_YES}|{_HEDGE}(driver|oncogenic|pathogenic)|possible|probable|likely"
    r"|pathogenic likely pathogenic|(missense|nonsense|nonstop|stop gained|(in )?frame ?shift"
    r"|in ?frame|splice (site|donor|acceptor)|translation start site)( \w+)?",
    Answer.NO: rf"{_HEDGE}(passenger|benign|neutral)|(non|not|not a) ?(driver|oncogenic|pathogenic)"
    r"|benign likely benign|silent|synonymous( variant| snv)?"
    r"|intron(ic| variant)?|igr|[35] (prime )?(utr|flank)( variant)?",
    Answer.UNKNOWN: r"vus|(variant of )?(uncertain|unknown) significance|uncertain.*",
}

_LETTERS = {"t": "yes", "y": "yes", "x": "yes", "+": "yes", "f": "no", "n": "no"}
"""They are marks only if the column has nothing else: Y may be a driver."""

_ALLELES = re.compile(r"([.\d](?:[/|][.\d])+|[.\d](?=:))(:.*)?")
"""VCF's call, with any fields after it: 0/1:12,11:23."""

_BETWEEN_NAMES = re.compile(r"((?<!:):(?!:)|[,;|](?![^(]*\))|(?<=\w) ?\+ ?(?=[A-Z]{2}))")
"""As in JAK2:TET2, but not within BCR::ABL1, t(9;22) or 1q+."""

_VARIANT = re.compile(r"\s*([pcg]\.|([A-Z]|[A-Z][a-z]{2})\d\d+([A-Z*=_]|fs|del|dup|ins))")
_LOCUS = re.compile(r"[:_-]\d{4}")

_DATE = re.compile(
    r"(?i)\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{2,4}|[34]\d{4}(\.0)?"
    r"|\d\d?-(mar|sep|oct|dec)(-\d+)?|(mar|sep|oct|dec)-\d\d"
)


def is_nothing(cell: str) -> bool:
    return bool(_BLANK.fullmatch(cell) or _NONE.fullmatch(cell))


def _on_list(cell: str, lists: dict[Answer, str]) -> Answer | None:
    plain = words(cell)
    return next((key for key, pattern in lists.items() if re.fullmatch(pattern, plain)), None)


def call(cell: str) -> Answer | None:
    """Whether a tip has a mutation; None if the cell is on no list."""
    if is_nothing(cell):
        return Answer.BLANK if _BLANK.fullmatch(cell) else Answer.NO
    if alleles := _ALLELES.fullmatch(cell):
        if re.search("[1-9]", alleles[1]):
            return Answer.YES
        return Answer.UNKNOWN if "." in alleles[1] else Answer.NO
    if cell in ("?", "0.5", "0,5"):  # Sequoia gives 0.5 where it cannot tell.
        return Answer.UNKNOWN
    return None if re.match(r"[-<>]", cell) else _on_list(cell, _CALLS)


def verdict(cell: str) -> Answer | None:
    """Whether a mutation is a driver; None if the cell is on no list."""
    called = call(cell)
    return _on_list(cell, _VERDICTS) if called in (None, Answer.YES) else called


def is_a_verdict(cell: str) -> bool:
    """Whether it can mean nothing else, whatever its column."""
    return call(cell) is None and verdict(cell) is not None


def with_letters_spelled(cells: list[str]) -> list[str]:
    kinds = {cell.lower() for cell in cells if not is_nothing(cell)}
    return [_LETTERS.get(c.lower(), c) for c in cells] if kinds <= _LETTERS.keys() else cells


def is_a_variant(cell: str) -> bool:
    return bool(_VARIANT.match(cell))


def is_a_name(cell: str) -> bool:
    return cell == "0.5" or call(cell) in (None, Answer.YES)


def names_in(cell: str) -> list[str]:
    """The separate drivers. A variant, as in JAK2:p.V617F, stays with its gene."""
    first, *rest = [cell] if _LOCUS.search(cell) else _BETWEEN_NAMES.split(cell)
    names = [first]
    for mark, part in zip(rest[::2], rest[1::2], strict=True):
        names += [names.pop() + mark + part if is_a_variant(part) else part]
    return [name for name in map(str.strip, names) if is_a_name(name)]


def is_a_date(cell: str) -> bool:
    """A spreadsheet makes dates of the genes SEPT2, MARCH1, OCT4 and DEC1."""
    return bool(_DATE.fullmatch(cell))


def plain_label(label: str) -> str:
    """Newick may have an underscore for a blank, and ape leaves quotes on."""
    return unquoted(label.strip()).replace("_", " ")
