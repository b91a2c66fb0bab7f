"""From the rows of a table of drivers to the tips that carry each."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from feller.errors import InputError, warn
from feller.formats.drivers import numbering
from feller.formats.drivers.calls import Call, calls_of, sites
from feller.formats.lab import cells, donors, loading
from feller.formats.lab.cells import Answer
from feller.formats.lab.columns import Columns
from feller.formats.lab.meanings import (
    ALT,
    CLADE,
    DONOR,
    DRIVER,
    GENE,
    GENOTYPE,
    NODE,
    OF_DRIVERS,
    ONCOGENIC,
    REF,
    TIP,
    VAF,
    naming,
)
from feller.formats.lab.table import Table, Tables
from feller.formats.plumbing.stored_tree import located
from feller.formats.tables.header import Header, words
from feller.formats.tables.rows import Rows
from feller.trees.branches import Branches
from feller.trees.drivers import Carriers
from feller.trees.place import Place
from feller.trees.selection import split_names

_NEEDED = (
    "a table of drivers needs a column named driver or gene, and one named node (ape's number), "
    "clade (two tips, as A,B) or tip"
)
_ADD_DONOR = "in a table for several donors, add a column named donor with each tree file's name"

_PLACES = {NODE, CLADE, TIP}

_MOST = 200
"""Drivers on one tree. With more, the table annotates every mutation in a gene."""


class DriverTable(Tables):
    unnamed = "the table of drivers"

    def __init__(
        self, given: Any, encoding: str | None, choices: dict[str, str], *, beside_a_sheet: bool
    ) -> None:
        self._beside_a_sheet, self._for_a_cohort = beside_a_sheet, False
        super().__init__(given, encoding, choices)
        self._numbered: dict[tuple[Table, str], Place] = {}
        """For each donor whose node numbers have been used, the tree that took them."""

    def _meanings(self, header: Header) -> Columns:
        """A choice of the tip or the donor may be meant for the sheet, and then undoes nothing."""
        own = {key: name for key, name in self.choices.items() if key not in (TIP, DONOR)}
        if self._beside_a_sheet:
            unaided = Columns.of(header, OF_DRIVERS, own).sure
            settled = {DONOR} & unaided.keys() | ({TIP} if _PLACES & unaided.keys() else set())
            own = {key: name for key, name in self.choices.items() if key not in settled}
        columns = Columns.of(header, OF_DRIVERS, own if self._beside_a_sheet else self.choices)
        # Beside a node or a clade, a column named sample may be anything.
        tip = words(columns.names_taken().get(TIP, ""))
        is_sure = TIP in columns.choices or re.fullmatch("(tip|colony)( label| id)?", tip)
        if {NODE, CLADE} & columns.sure.keys():
            columns = columns.without(VAF) if is_sure else columns.without(TIP, GENOTYPE, VAF)
        return columns.without(VAF) if GENOTYPE in columns.sure else columns

    def _wanted(self) -> loading.Wanted:
        def has_places(header: Header, below: list[str]) -> bool:
            return len(header.names) > 1 and bool(_PLACES & self._meanings(header).sure.keys())

        def has_names_too(header: Header, below: list[str]) -> bool:
            has_names = {GENE, DRIVER} & self._meanings(header).sure.keys()
            return bool(has_names) and has_places(header, below)

        needed = f"{_NEEDED}; for a column of another name give {naming(TIP, 'NAME')} or the like"
        return loading.Wanted("drivers", [has_names_too, has_places], needed)

    def _columns(self, header: Header, rows: Rows) -> Columns:
        if not _PLACES & (columns := self._meanings(header)).sure.keys():
            raise InputError(f"{self._wanted().needed}. It has {header.names[:10]}")
        return columns

    def _remarks(self, table: Table) -> str:
        unused = ", ".join(repr(table.columns.names[i]) for i in table.columns.not_taken())
        marks = Counter(table.cells(DRIVER) + table.cells(ONCOGENIC))
        doubted = (each for each in marks if cells.verdict(each) == Answer.UNKNOWN)
        left_out = " or ".join(map(repr, doubted))
        return (unused and f" Not used: {unused}.") + (
            left_out and f" A row that says {left_out} is no driver."
        )

    def require_donors(self) -> None:
        """Before it is used for several files, so that none takes another's drivers."""
        self._for_a_cohort = True
        if not self.each[1:] and DONOR not in (columns := self.each[0].columns).sure:
            likely = [naming(DONOR, columns.names[i]) for i in columns.passed_over(DONOR)]
            remedy = "".join(f", or give {each}" for each in likely[:1])
            raise InputError(f"{self.name} does not say whose each driver is; {_ADD_DONOR}{remedy}")

    def on(self, branches: Branches, place: Place, *, has_counts: bool) -> tuple[Carriers, ...]:
        """A tree's drivers. It must be as the file has it, before any rerooting or selecting."""
        tables, are_named = self.about(place)
        found: list[Carriers] = []
        has_rows = False
        for table in tables if are_named or not self._for_a_cohort else []:
            with located(table.name):
                if own := self._own_rows(table, branches, place):
                    found += _carriers(own, branches, place, has_counts=has_counts)
                    has_rows = True
        if not has_rows:
            warn(f"{place}: {self.name} has no rows for a donor of this name, so it has no drivers")
        elif not found:
            warn(f"{place}: no row of {self.name} has a driver or a gene, or none is marked as one")
        return tuple(dict.fromkeys(found))

    def _own_rows(self, table: Table, branches: Branches, place: Place) -> Table | None:
        listed, labels = set(table.donors), branches.tip_names
        if listed <= {""}:
            if said := table.other_donors(place, labels):
                raise InputError(f"some of its rows {said}")
            own = [""]
        elif "" in listed:
            raise table.rows[table.donors.index("") :].error("it has no donor; fill in every row")
        elif not (own := donors.named(listed, place, labels).donors):
            if place.names or len(listed) > 1:
                return None
            own = list(listed)
        if len(set(map(donors.folded, own))) > 1:
            raise InputError(
                f"the tree's name may be that of the donor {' or '.join(own)}; name it for just one"
            )
        if own[1:]:
            warn(
                f"{place}: in {table.name}, {' and '.join(map(repr, own))} were taken as one donor"
            )
        rows = table.take([row for row, donor in enumerate(table.donors) if donor in own])
        is_numbered = any(rows.cells(NODE))
        if is_numbered and (first := self._numbered.setdefault((table, own[0]), place)) != place:
            raise InputError(
                f"its node numbers fit only one tree, and {first} took them; {_ADD_DONOR}"
            )
        return rows


def _nodes(table: Table, branches: Branches) -> dict[int, int]:
    """By the position of each row that has a node number: that node's position in the tree."""
    nodes, texts = numbering.nodes_by_number(branches), table.cells(NODE)
    found = {}
    for row, text in enumerate(texts):
        if text and text not in found:
            found[text] = numbering.node_of(text, nodes, table.rows[row : row + 1])
    return {row: found[text] for row, text in enumerate(texts) if text}


def _is_checked(table: Table, nodes: dict[int, int], branches: Branches) -> bool:
    """Whether the rows could be checked against the tree. If they do not match, it raises.

    A mutation counts once, though it has a row for each transcript or for each tip.
    """
    at, ref, alt = sites(table), table.cells(REF), table.cells(ALT)
    rows = list({(at[row] or row, node): row for row, node in nodes.items()}.values())
    if is_whole := numbering.lists_every_mutation(branches, listed := [nodes[row] for row in rows]):
        numbering.check_counts(branches, listed, [len(ref[r]) == len(alt[r]) == 1 for r in rows])
    return is_whole


def _carriers(
    table: Table, branches: Branches, place: Place, *, has_counts: bool
) -> list[Carriers]:
    """A node or a clade is one acquisition. The tips that are listed for a variant are pooled."""
    labels, nodes, calls = branches.tip_names, _nodes(table, branches), calls_of(table)
    placed = {(e.name, e.site or e.variant, nodes.get(e.row) or e.site) for e in calls}
    if (count := len(placed) if not nodes or any(sites(table)) else len(calls)) > _MOST:
        raise InputError(
            f"{count:,} of this donor's mutations are named, and cannot all be drivers; give a "
            "column named driver that is filled in only for those that are"
        )
    is_checked = has_counts and _is_checked(table, nodes, branches)
    clades, tips = table.cells(CLADE), table.cells(TIP)
    spelled, found, listed = {cells.plain_label(label): label for label in labels}, [], []
    for call in calls:
        row, name, line = call.row, call.name, table.rows[call.row : call.row + 1]
        given = _tips_in(clades[row] or tips[row], spelled, line)
        if not (row in nodes or (clades[row] and len(set(given)) > 1)):
            if not given:
                raise line.error(f"{name} has no node, clade or tip; give it one")
            listed += [(call, tip) for tip in given]
        elif call.has_it != Answer.YES:
            continue
        elif row in nodes:
            below = frozenset(labels[branches.tips_of(nodes[row])])
            if not below.issuperset(given):
                raise line.error(
                    f"the node of {name} is not above {clades[row] or tips[row]}. "
                    + numbering.ANOTHER_VERSION
                )
            if nodes[row] and branches.length[nodes[row]] == 0:
                warn(
                    f"{place}: {name} lies on a branch of length 0, so its node number may be "
                    "wrong. Such a branch is no evidence of a clade, and its parts may be listed "
                    "apart"
                )
            found.append(Carriers(name, below, not (is_checked or given), call.variant))
        else:
            inside = frozenset(labels.take(np.flatnonzero(branches.kept((), given))))
            found.append(Carriers(name, inside, variant=call.variant))
    return [*found, *_pooled(listed)]


def _pooled(listed: list[tuple[Call, str]]) -> Iterator[Carriers]:
    """From calls, each with a tip. A site tells variants apart better than words do, since those
    differ between a gene's transcripts."""
    tips: defaultdict[Any, defaultdict[Answer, set[str]]] = defaultdict(lambda: defaultdict(set))
    variants: dict[Any, str] = {}
    for call, tip in listed:
        for name in cells.names_in(call.name):
            key = name, call.site or call.variant
            tips[key][call.has_it].add(tip)
            variants.setdefault(key, call.variant)
    for key, each in tips.items():
        carriers, unknown = frozenset(each[Answer.YES]), each[Answer.UNKNOWN] - each[Answer.YES]
        yield Carriers(key[0], carriers, variant=variants[key], unknown=frozenset(unknown))


def _tips_in(cell: str, spelled: dict[str, str], row: Rows) -> list[str]:
    """A cell names one tip, or several between commas."""
    names = [cell] if cells.plain_label(cell) in spelled and cell else split_names(cell)
    for name in names:
        if cells.plain_label(name) not in spelled:
            raise row.error(
                f"the tree has no tip {name!r}, and its tips are like {[*spelled.values()][:3]}; "
                f"correct it, or {_ADD_DONOR}"
            )
    return [spelled[cells.plain_label(name)] for name in names]
