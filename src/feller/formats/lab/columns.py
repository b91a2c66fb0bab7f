"""Which column of a table holds what.

A column is taken only if its name leaves no doubt of its meaning, or if the user names it. One
that may have the meaning is passed over, and named.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from feller.formats.lab.meanings import AGE, BIRTH, DATE, MEANINGS, Meaning
from feller.formats.tables.header import Header, words

_COPY = re.compile(r"([._][xy]|\.+\d+)$")
"""What R and pandas add to a name that two tables share: age.x, age_y, age.1, age...3."""

_A_DATE = re.compile(r"\d{4}[-/]\d\d?[-/]\d|\d\d?([-/.])(\d\d?|[A-Za-z]{3})\1\d\d")


@dataclass(frozen=True)
class Columns:
    names: list[str]
    sure: dict[str, list[int]]
    """For each meaning that the table has, the column to take, and then its rivals."""
    choices: dict[str, str]
    """Those of the user's that are about this table."""
    of_dates: Collection[int] = ()
    """The columns whose cells are dates, whatever their names."""

    @classmethod
    def of(
        cls,
        header: Header,
        meanings: dict[str, Meaning],
        choices: dict[str, str],
        firsts: Sequence[str] = (),
    ) -> "Columns":
        """`firsts` has each column's first filled cell. An empty column has no meaning."""
        names = header.names
        choices = {
            meaning: name
            for meaning, name in choices.items()
            if meaning in meanings and (not name or _named(names, name))
        }
        chosen = {name.casefold() for name in choices.values()}
        plain = ["" if name.casefold() in chosen else words(_COPY.sub("", name)) for name in names]
        for empty in (i for i, cell in enumerate(firsts) if not cell):
            plain[empty] = ""
        sure = {}
        for meaning, patterns in meanings.items():
            if meaning in choices:
                found = _named(names, choices[meaning])
            else:
                each = (
                    [i for i, name in enumerate(plain) if re.fullmatch(pattern, name)]
                    for pattern in patterns.sure
                )
                found = sorted(next(filter(None, each), []), key=lambda i: plain[i] != meaning)
            if found:
                sure[meaning] = found
        return cls(
            names, sure, choices, [i for i, cell in enumerate(firsts) if _A_DATE.match(cell)]
        )

    def taken(self, meaning: str) -> int | None:
        """The dates serve only together, and only where no column gives the ages."""
        has_both = DATE in self.sure and BIRTH in self.sure and self.choices.get(BIRTH) != ""
        ages_from_dates = has_both and AGE not in self.sure
        if meaning not in self.sure or (meaning in (DATE, BIRTH) and not ages_from_dates):
            return None
        return self.sure[meaning][0]

    def names_taken(self) -> dict[str, str]:
        return {key: self.names[i] for key in self.sure if (i := self.taken(key)) is not None}

    def not_taken(self) -> list[int]:
        return sorted(set(range(len(self.names))) - set(map(self.taken, self.sure)))

    def passed_over(self, meaning: str) -> list[int]:
        """The columns that may have a meaning but were not taken; none if the user has chosen."""
        if meaning in self.choices or (meaning == DATE and self.choices.get(AGE)):
            return []
        likely = re.compile(MEANINGS[meaning].likely)
        found = {i for i, name in enumerate(self.names) if likely.search(words(name))}
        found |= set(self.of_dates) if meaning == DATE else set()
        return sorted(found.intersection(self.not_taken()) - set(self.sure.get(BIRTH, ())))

    def without(self, *meanings: str) -> "Columns":
        return replace(self, sure={key: i for key, i in self.sure.items() if key not in meanings})

    def without_birth(self) -> "Columns":
        """So that the dates give no ages."""
        return replace(self, choices=self.choices | {BIRTH: ""})


def _named(names: list[str], wanted: str) -> list[int]:
    exactly = [i for i, name in enumerate(names) if name == wanted]
    in_any_case = [i for i, name in enumerate(names) if name.casefold() == wanted.casefold()]
    return (exactly or in_any_case) if wanted else []
