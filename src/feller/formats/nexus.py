"""NEXUS (Maddison, Swofford & Maddison 1997): the TREES and TAXA blocks. Others are skipped."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, takewhile
from typing import IO, Any

import numpy as np

from feller import checks
from feller.errors import InputError
from feller.formats.newick import writer as newick
from feller.formats.newick.grammar import parse_branches
from feller.formats.newick.reader import is_tree, is_whole
from feller.formats.plumbing.stored_tree import StoredTree, warn_cut_short, warn_unfinished
from feller.formats.plumbing.tokens import EQUALS, Statement, find, statements, view
from feller.formats.plumbing.versions import check_version
from feller.formats.plumbing.write_options import WriteOptions
from feller.trees import shape
from feller.trees.branches import Branches
from feller.trees.collection import (
    Trees,
    has_extras,
)
from feller.trees.labels import Labels
from feller.trees.tree import Tree, facts_of, is_serial

_WORD = re.compile(rb"""'(?:[^']|'')*+'|"(?:[^"]|"")*+"|[,=]|[^\s,=\[]+|\[""")
_CHAIN_STATE = re.compile(r"(?i)(state|gen|rep|sample|iter\w*)[._]\d+")
_CLOCK_RATE = re.compile(rb"(?i)\[&[^\]]*?\bclockrate=(\d*\.?\d+(?:e[+-]?\d+)?)")
_TREE = re.compile(rb"(?i)\s*u?tree\b")
_NAMED_TREE = re.compile(rb"(?i)tree +[^\s=()]+ *(\[[^\]]*\] *)*=")
_STUB = re.compile(rb"(?i)\s*(t|tr|tre|tree)\s*[\r\n]\s*(?=tree )")
_VERSION = re.compile(rb'\[feller \{"format_version": (\d+)')


def _words(statement: Statement) -> Iterator[str]:
    """The words, with quotes still on."""
    position = statement.next_token()
    while match := _WORD.match(statement.text, position):
        yield match[0].decode()
        position = statement.next_token(match.end())


def _unquoted(word: str) -> str:
    mark = word[0]
    return word[1:-1].replace(2 * mark, mark) if mark in "'\"" and word[-1] == mark else word


def _translation(statement: Statement, words: Iterator[str]) -> dict[str, str]:
    table: dict[str, str] = {}
    pair: list[str] = []
    for word in [*words, ","]:
        if word != ",":
            pair.append(_unquoted(word))
        elif pair:
            if len(pair) != 2 or pair[0] in table:
                raise InputError(
                    f"line {statement.line_at(statement.next_token())}: TRANSLATE needs a new key "
                    f"and one name between commas, not {' '.join(pair)[:60]!r}; add the missing "
                    "comma, or put quotes around a name with blanks"
                )
            table[pair[0]], pair = pair[1], []
    return table


class _Taxa:
    """The names that tips go by. NEXUS ignores case, but an exact match comes first."""

    def __init__(self, table: dict[str, str]) -> None:
        self._exact = table
        self._folded = {key.casefold(): name for key, name in table.items()}

    @classmethod
    def listed(cls, names: list[str]) -> "_Taxa":
        """Without a TRANSLATE command a tip may go by its number, unless that is a name too."""
        return cls({str(i): name for i, name in enumerate(names, 1)} | {n: n for n in names})

    def of(self, labels: Labels | None) -> Labels | None:
        if not self._exact or not labels:
            return labels
        return Labels.of(
            self._exact.get(label) or self._folded.get(label.casefold(), label) for label in labels
        )


def _load(statement: Statement, start: int, taxa: _Taxa, name: str | None) -> Branches:
    """MrBayes writes a clock tree in substitutions, with the rate that turns them into time."""
    rate = _CLOCK_RATE.search(statement.text, 0, statement.next_token(start))
    scale = 1 / checks.positive("clockrate", float(rate[1])) if rate else 1.0
    branches = parse_branches(statement, start, last_use=True)
    labels = taxa.of(branches.labels)
    keys = () if labels is branches.labels else branches.labels or ()
    return replace(branches, labels=labels, name=name, scale=scale, numbers=keys)


def _linked(statement: Statement, words: Iterator[str], titled: dict[str, _Taxa]) -> _Taxa | None:
    """The TAXA block that a LINK command names."""
    parts = [_unquoted(word) for word in words]
    for kind, equals, title in zip(parts, parts[1:], parts[2:], strict=False):
        if (kind.lower(), equals) == ("taxa", "=") and titled:
            if _title_key(title) not in titled:
                raise InputError(
                    f"line {statement.line_at(statement.next_token())}: LINK names the taxa "
                    f"{title!r}, but no TAXA block above has that title; correct it"
                )
            return titled[_title_key(title)]
    return None


def _title_key(title: str) -> str:
    return title.casefold().replace("_", " ")


def _restart(text: bytearray, end: int) -> int:
    """Where a TREE command begins inside one that was cut short; or 0."""
    if stub := _STUB.match(text, 0, end):
        return stub.end()
    first = _TREE.match(text, 0, end)
    found = (text.find(word, first.end(), end) for word in (b"tree ", b"TREE ")) if first else ()
    second = min((place for place in found if place > 0), default=0)
    if not second:
        return 0
    start = find(view(text[:second]), 0, EQUALS)[0] + 1
    sound = start < second and (is_tree(text[:end], start) or is_tree(text[:second], start))
    return second if not sound and _NAMED_TREE.match(text, second) else 0


def _tree_name(words: Iterator[str]) -> str | None:
    """The word before the equals sign. A star before it marks the default tree."""
    named = [word for word in takewhile("=".__ne__, islice(words, 3)) if word != "*"]
    return _unquoted(named[0]) if named else None


def stored_trees(chunks: Iterator[bytes], name: str) -> Iterator[StoredTree]:
    block, found = "", False
    title = ""
    titled: dict[str, _Taxa] = {}
    latest = taxa = _Taxa({})
    for statement in statements(chunks, _restart):
        if statement.interrupted:
            warn_cut_short(name, statement.line_at(statement.next_token()))
            continue
        words = _words(statement)
        command = next(words, "").lower()
        if command.lstrip("\ufeff") == "#nexus":
            command = next(words, "").lower()
            if version := _VERSION.search(statement.text):
                check_version(int(version[1]))
        if command in ("begin", "end", "endblock") and (statement.closed or command != "begin"):
            block, taxa, title = next(words, "").lower(), latest, ""
        elif command == "title" and statement.closed:
            title = _title_key(_unquoted(next(words, " ")))
        elif command == "taxlabels":
            latest = _Taxa.listed([_unquoted(word) for word in words])
            titled |= {title: latest} if title else {}
        elif block == "trees" and command == "link" and statement.closed:
            taxa = taxa if taxa is not latest else _linked(statement, words, titled) or latest
        elif block == "trees" and command == "translate" and statement.closed:
            taxa = _Taxa(_translation(statement, words))
        elif block == "trees" and command in ("tree", "utree"):
            equals, named = find(view(statement.text), 0, EQUALS)
            start = equals + 1 if named else 0
            if found and not (is_whole(statement, start) and (named or statement.closed)):
                warn_unfinished(name, statement.line_at(len(statement.text)))
                return
            found = True
            called = _tree_name(words) if named else None
            yield StoredTree(
                partial(_load, statement, start, taxa, called),
                statement.line_at(statement.next_token()),
                from_chain=bool(_CHAIN_STATE.fullmatch(called or "")),
            )
        elif command and not statement.closed:
            line = statement.line_at(statement.next_token())
            if not found or len(command) > 4 or command[0] in "['\"":
                raise InputError(
                    f"line {line}: this command never ends, so no tree from here on can be read; "
                    "close its quote or comment, or add the ';'"
                )
            warn_unfinished(name, line)
        elif (
            block == "trees"
            and re.search(rb"\(.*:.*\)", statement.text[: 10**4], re.S)
            and "=" in islice(words, 50)
        ):
            raise InputError(
                f"line {statement.line_at(statement.next_token())}: a tree follows "
                f"{command[:30]!r} instead of TREE; add the missing ';', or remove the stray text"
            )


def _with_intervals(text: bytes, tree: Tree) -> bytes:
    """Each node's interval after its bracket, under the name that FigTree's users know."""
    if (intervals := facts_of(tree).intervals) is None:
        return text
    parents = tree.parents
    inner = np.flatnonzero(parents[tree.tips :] != shape.MERGED)
    last_tips = shape.spans(parents)[1][tree.tips + inner]
    closing = iter(inner[np.lexsort((tree.heights[inner], last_tips))].tolist())

    def annotated(token: re.Match[bytes]) -> bytes:
        if token[0] != b")":
            return token[0]
        i, name = next(closing), f"height_{100 * intervals.level:g}%_HPD"
        low, high = intervals.low[i], intervals.high[i]
        return f")[&height={tree.heights[i]:.8g},{name}={{{low:.8g},{high:.8g}}}]".encode()

    return re.sub(rb"'[^']*'|\)", annotated, text)


def _visit(tree: Tree) -> str:
    """What tells a donor's visits apart in a tree's name. NEXUS takes a minus for punctuation."""
    is_visit = facts_of(tree).timeline.visits[1:] and not is_serial(tree)
    return f"_age_{tree.age:g}".replace("-", "minus") if is_visit else ""


def encode(trees: Trees, options: WriteOptions, first: int) -> list[bytes]:
    """Labels stand in the trees themselves, since a stream cannot list its taxa beforehand."""
    names = [f"tree{first + i}" for i in range(len(trees))]
    if has_extras(trees):
        names = [name + _visit(tree) for name, tree in zip(names, trees, strict=True)]
        texts = [
            _with_intervals(b"".join(newick.encode(trees[i : i + 1], options, first + i)), trees[i])
            for i in range(len(trees))
        ]
    else:
        texts = b"".join(newick.encode(trees, options, first)).splitlines(keepends=True)
    return [
        b"    TREE %b = [&R] %b" % (name.encode(), text)
        for name, text in zip(names, texts, strict=True)
    ]


def save(parts: Iterable[list[bytes]], file: IO[bytes], record: dict[str, Any]) -> None:
    comment = json.dumps(record).replace("[", r"\u005b").replace("]", r"\u005d")
    file.write(f"#NEXUS\n[feller {comment}]\nBEGIN TREES;\n".encode())
    newick.save(parts, file, record)
    file.write(b"END;\n")
