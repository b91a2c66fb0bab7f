"""Files with a tree on some of their lines: ms output, and traces such as RevBayes writes."""

import re
from collections.abc import Iterator
from functools import partial

from feller.formats import newick, source
from feller.formats.entries import Entry, warn_unfinished
from feller.formats.tokens import SEMICOLON, Statement, find, view

_MS_TREE = re.compile(r"\s*(\[[^\]]*\])?\(")
_FIELD = re.compile(rb'(?:^[\w.-]*|[\s,;="\]])\(')
_CHAIN_HEADER = re.compile(r"(?i)\s*(iteration|state|gen|sample)\b")


def entries(chunks: Iterator[bytes], name: str, *, ms: bool) -> Iterator[Entry]:
    """In a trace the tree is the field that starts with a bracket, wherever that stands."""
    found = from_chain = False
    for number, line in enumerate(source.lines(chunks), 1):
        from_chain |= not (found or ms) and bool(_CHAIN_HEADER.match(line))
        text, ended = line.encode(), line.endswith(("\n", "\r"))
        opened = _FIELD.search(text)
        start = opened.end() - 1 if opened else 0
        is_tree = _MS_TREE.match(line) if ms else opened and (found or b":" in text[start:])
        if not is_tree or line.startswith("#"):
            if found and not ms and line.strip(" \t\r\n,;") and not line.startswith("#"):
                if ended:
                    yield Entry(
                        partial(newick.build, Statement(b"", number, True), 0, None), number
                    )
                else:
                    warn_unfinished(name, number)
            continue
        end, closed = find(view(text), start, SEMICOLON)
        tree = text[start:end] if closed else text[start:].split(b"\t")[0].rstrip(b'"\r\n')
        statement = Statement(tree, number, closed or ended)
        if found and not newick.is_whole(statement, 0):
            warn_unfinished(name, number)
        else:
            found = True
            yield Entry(partial(newick.build, statement, 0, None), number, from_chain)
