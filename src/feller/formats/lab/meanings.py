"""The meanings that a column can have, and the names that leave no doubt of each."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from feller.errors import InputError
from feller.formats.tables.header import words
from feller.spelling import flag

TIP, DONOR, AGE, SENSITIVITY = "tip", "donor", "age", "sensitivity"
DATE, BIRTH = "collection_date", "date_of_birth"
NODE, CLADE, GENE, VARIANT = "node", "clade", "gene", "variant"
DRIVER, ONCOGENIC, GENOTYPE, VAF = "driver", "oncogenic", "genotype", "vaf"
CHROMOSOME, POSITION, REF, ALT = "chromosome", "position", "ref", "alt"

IN_A_YEAR = {"month": 12, "week": 365.25 / 7, "day": 365.25}
_UNITS = {"month": "months?|mos?|mths?", "week": "weeks?|wks?", "day": "days?"}

_SAMPLING = (
    "sampled?|sampling|collect(ed|ion)|draw|bleed|biopsy|harvest|visit|time ?point|venepuncture"
)
_OF_AN_AGE = f"{_SAMPLING}|blood|time|exact|donor|patient|years?|yrs?|y"
_OTHER_EVENT = re.compile(
    r"\b(diagnos|dx\b|death|birth|onset|transplant|treat|therap|enrol|consent|mother|father"
    r"|maternal|paternal)"
)
"""An age that is plainly not that at sampling."""

_LABORATORY = re.compile(
    r"\b(sequenc|seq\b|run\b|extract|library|pick|plat|cultur|submi|qc\b|sort|dna\b|wgs\b|sent\b"
    r"|colony|telomere)"
)
"""An age or a date that may well differ among the tips of one visit."""

ROW_NAMES = "row names"
"""What we call the unnamed first column that R and pandas write."""


def _made_of(needed: str, allowed: str) -> str:
    """A pattern for names that have a needed word, and no word that is neither of the two."""
    return rf"(?=.*\b({needed})\b)(\b({needed}|{allowed}|at|of|in|on|the)\b ?)+"


class Meaning(NamedTuple):
    in_words: str
    sure: tuple[str, ...]
    """Patterns for a whole name. The first that any column matches is used."""
    likely: str = "(?!)"
    """A pattern for a part of a name."""


_OF_ANY_TABLE = {
    TIP: Meaning(
        "label in the tree",
        (
            *("tip", "tips", "tip label", "tip name", "colony", "colony id", "sample"),
            *("sample id", "label", "(colony|sample|cell) (name|label)", "(tip|cell) id"),
            *("(tumou?r )?sample barcode", ROW_NAMES),
        ),
    ),
    DONOR: Meaning(
        "donor",
        (
            *("donor", "donor id", "patient", "patient id", "individual", "subject", "file"),
            "tree",
            "(donor|patient|individual|subject|participant|mouse|animal)"
            " ?(id|name|code|no|number)?",
        ),
        r"\b(donor|patient|pt|pid|case|pair|subject|individual|participant|person|sample)|^id$",
    ),
}

OF_A_SHEET = _OF_ANY_TABLE | {
    AGE: Meaning(
        "age at sampling",
        (_made_of("age", _OF_AN_AGE), _made_of("age", "|".join([_OF_AN_AGE, *_UNITS.values()]))),
        r"\bage(s?\b|\d|at|in|y)|time ?point|\b(visit|time|year|day|week|month)s?\b",
    ),
    SENSITIVITY: Meaning(
        "sensitivity",
        (
            "sensitivity",
            _made_of(
                "sensitivity",
                "snvs?|sbs|substitutions?|subs?|mutations?|variants?|call(ing|er)?|detection"
                "|sequencing|somatic|germline|estimated?|tip|colony|sample|percent|pct",
            ),
        ),
        r"\bsens|sensitiv|\brecall\b",
    ),
    DATE: Meaning(
        "date of collection",
        (r"(?=.*\bdate\b)" + _made_of(_SAMPLING, "date|blood"),),
        r"\bdates?\b",
    ),
    BIRTH: Meaning(
        "date of birth",
        (_made_of("dob|d o b|birthdate|birthday|date of birth|birth date|born", "donor|patient"),),
    ),
}

OF_DRIVERS = _OF_ANY_TABLE | {
    NODE: Meaning("node", ("node", "branch", "node (id|number)|branch id|ape node")),
    CLADE: Meaning("clade", ("clade",)),
    GENE: Meaning(
        "gene", ("((hugo|gene|hgnc) )?symbol|gene name", "genes?|gene ref ?gene", "name")
    ),
    DRIVER: Meaning("driver", ("drivers?", "driver (gene|name)", "is driver")),
    ONCOGENIC: Meaning(
        "verdict on a driver",
        ("driver (status|annotation|call|class|decision)", "(onco|patho)genic(ity)?|decision"),
    ),
    VARIANT: Meaning(
        "variant",
        (
            "hgvs ?p( short)?|(protein|aa|amino acid) ?(change|variant)|protein",
            "variant( id| name)?|mutation|alteration|hgvs ?c?|(cds|c ?dna)( change)?",
        ),
    ),
    GENOTYPE: Meaning("genotype", ("genotype|gt", "status|mutant|carrier|call|zygosity")),
    VAF: Meaning(
        "share of mutant reads",
        (
            "(t |tumou?r )?vaf( percent)?|variant allele (fraction|frequency)",
            "(t )?alt (count|reads)",
        ),
        r"vaf|\b(af|mtr|nv)\b|\b(alt|mut\w*|var\w*) (count|depth|reads)",
    ),
    CHROMOSOME: Meaning("chromosome", ("chr|chrom|chromosome",)),
    POSITION: Meaning(
        "position", ("pos|position|start( position)?", "location|uploaded variation|mut ref")
    ),
    REF: Meaning("normal allele", ("ref|reference allele",)),
    ALT: Meaning("mutant allele", ("alt|allele|tumor seq allele2",)),
}

MEANINGS = OF_A_SHEET | OF_DRIVERS


def choices_of(given: Any) -> dict[str, str]:
    """The option `column`, from a mapping or from "meaning=name". An empty name is no column."""
    if given is None or isinstance(given, Mapping):
        pairs = list((given or {}).items())
    else:
        text = ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
        pairs = [part.partition("=")[::2] for part in re.split(r",\s*(?=\w+=)", text)]
        pairs = pairs if "=" in text else [(None, text)]
    choices = {str(meaning).strip().lower(): str(name or "").strip() for meaning, name in pairs}
    if choices.keys() - MEANINGS.keys() or len(choices) < len(pairs):
        raise InputError(
            f"{flag('column')} says which column has a meaning, as in {naming(AGE, 'age_at_draw')}"
            f", but it is {given!r}; the meanings are {', '.join(MEANINGS)}, each given once"
        )
    return choices


def naming(meaning: str, name: str) -> str:
    """The option that gives a column this meaning, for a message."""
    return flag("column", f"{meaning}={name}")


def in_words(meaning: str) -> str:
    return MEANINGS[meaning].in_words


def unit_of(name: str) -> str | None:
    """The unit that the name of a column of ages states, unless that is years."""
    return next((u for u, word in _UNITS.items() if re.search(rf"\b({word})\b", words(name))), None)


def years_in_one(name: str) -> float:
    return 1 / IN_A_YEAR.get(unit_of(name) or "", 1)


def is_of_the_laboratory(name: str) -> bool:
    return bool(_LABORATORY.search(words(name)))


def is_of_another_event(name: str) -> bool:
    return bool(_OTHER_EVENT.search(words(name)))


def names_an_age(name: str) -> bool:
    return bool(re.search(r"\bage", words(name)))
