"""Reading trees from anywhere."""

import io
import math
import os
import shlex
import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from feller.errors import InputError, InputWarning, warn
from feller.formats import detection, objects, preparing, preparing_counts, shard_folder
from feller.formats.options import ReadOptions, as_keywords
from feller.formats.plumbing.stored_tree import StoredTree, located
from feller.spelling import flag
from feller.trees.collection import Trees
from feller.trees.mutations import Donor, MutationTree
from feller.trees.place import STANDARD_INPUT, THE_SOURCE, THE_TEXT, Place
from feller.trees.tree import Tree

_FOR_COUNTS = ("mutations", "mutation_rate", "keep_duplicates")
_FOR_DATED = ("height", "tolerance", "mutations", "position", "node")


@as_keywords(ReadOptions, _FOR_COUNTS)
def read(source: Any, options: ReadOptions) -> Trees:
    """Read every tree in a file, whose format is judged by its content.

    Node ages count back from the tips. A root edge is kept as `tree.stem`, never as the origin.

    Args:
        source: A path, "-" for standard input, an open file, a folder of shards, or trees of
            tskit, DendroPy, Bio.Phylo or ETE.

    Keyword Args:
        drop: Tips to remove: a list of labels, or a text such as "A,B". Each may be a
            pattern, such as "fossil_*".
        clade: Keep only what descends from the common ancestor of these tips.
        height: Rescale each tree so that the common ancestor of the chosen tips has this age.
        burnin: Skip this many trees, or this share of them if it is below 1.
        tolerance: How far tips may be from level, as a share of the tree's height. By default
            10⁻⁴, widened by what the printed digits allow, up to 5%.
        encoding: The code page of a text that is not UTF-8, if it is guessed wrongly.
        age: The time from the top of the file's tree, root edge included, to sampling. The tree
            is rescaled to it before any `drop` or `clade`, and `fit` allows no older origin.
        early: As for `read_mutations`: `age` then counts from birth.
        samples: As for `read_mutations`: a tree is given for each sampling age in the sheet.
        column: As for `read_mutations`.
        drivers: As for `read_mutations`.
        position: Of a tree sequence, read only the tree at this position along the genome.
        node: Of a tree sequence, keep only what descends from the node with this id.
    """
    return Trees(_every_tree(source, options))


@as_keywords(ReadOptions, _FOR_COUNTS)
def parse(text: str | bytes, options: ReadOptions) -> Trees:
    """Read trees from a text, with the formats and options of `read`."""
    if not isinstance(text, str | bytes):
        raise InputError(f"text must be a str, not a {type(text).__name__}; for a file use read")
    file = io.BytesIO(text) if isinstance(text, bytes) else io.StringIO(text, newline="")
    return Trees(_every_tree(file, options))


@as_keywords(ReadOptions, _FOR_DATED)
def read_mutations(source: Any, options: ReadOptions) -> list[MutationTree]:
    """Read trees whose branch lengths are counts of mutations: one for each tree and sampling age.

    Counts may be fractional. The tree must be rooted at the zygote, or have a germline tip to be
    rooted on; that tip is left out. With neither `age` nor `mutation_rate`, results are per
    mutation. The source, and the options that are not listed, are as for `read`.

    Keyword Args:
        age: The donor's age at sampling. It counts from the top of the file's tree, or with `early`
            from birth.
        mutation_rate: Mutations per unit of time, if known. Otherwise it is estimated from the
            age and all the tips that are not dropped, whatever `clade` selects.
        early: The time before birth, when mutations come faster, as `(count, duration)`: so many
            mutations accrue in so long. "human" is 50 mutations in 0.75 years.
        samples: A path, open file or data frame with a column `tip`, and any of `age` and
            `sensitivity`. It may cover other trees too, or be a list of files, one for each donor.
            Other columns are labels.
        column: Which column of `samples` or `drivers` has a meaning, where its name leaves a
            doubt: `{"sensitivity": "SNV_sensitivity"}`. The meanings are the columns that the
            manual lists for each table. With None for a name, no column has that meaning.
        keep_duplicates: Keep tips that look like repeated picks of one colony. By default one
            pick stands for them all, and the notes of every result name the others.
        drivers: A path, open file or data frame, for `find_clones`. It has a column `driver` or
            `gene`, and says where each lies by `node` (ape's number), `clade` or `tip`. A table
            of all the mutations is checked against the branches, and its drivers are taken.
    """
    return list(_every_tree(source, replace(options, mutations=True)))


@as_keywords(ReadOptions, _FOR_DATED)
def read_donors(source: Any, options: ReadOptions) -> list[Donor]:
    """Read trees whose branch lengths are counts of mutations: a `Donor` for each tree.

    A donor holds the tips of all its visits. The arguments are those of `read_mutations`.
    """
    return [found.read()[0] for found in scan(source, replace(options, mutations=True))]


def _every_tree(source: Any, options: ReadOptions) -> Iterator[Any]:
    return (tree for found in scan(source, options) for tree in found.read()[1])


@dataclass(frozen=True)
class Located:
    """A tree that has been located but not yet parsed, so that a bad one stops no other."""

    place: Place
    stored: StoredTree
    options: ReadOptions

    def read(self) -> tuple[Any, list[Tree] | list[MutationTree]]:
        """The `Tree` or `Donor` with the tips of all visits; and those of each visit apart."""
        with located(str(self.place)):
            try:
                options, stored = self._with_node_as_clade(), self.stored.load()
                place = self.place._replace(name=self.place.name or stored.name)
                if not self.options.mutations:
                    return preparing.dated(stored, options, place)
                donor = preparing_counts.counted(stored, options, place)
                return donor, donor.visits
            except InputError as error:
                raise InputError(self._explained(str(error))) from None

    def _with_node_as_clade(self) -> ReadOptions:
        node, below = self.options.node, self.stored.tips_below
        if below is None and (node, self.options.position) != (None, None):
            raise InputError(
                f"{flag('node')} and {flag('position')} are for a tree sequence; select from any "
                f"other tree with {flag('clade')}"
            )
        if node is None or below is None:
            return self.options
        tips = below(node)
        return replace(self.options, node=None, clade=[tips[0], tips[-1]])

    def _explained(self, why: str) -> str:
        """With the file's name in any command, and the tree's line if the fault may lie there."""
        why = why.replace("fit FILE", f"fit {shlex.quote(self.place.file or 'FILE')}")
        in_sheet = any(why.startswith(t.name) for each in self.options.tables for t in each.each)
        if self.stored.line is None or in_sheet or why.startswith("line "):
            return why
        return f"line {self.stored.line}: {why}"


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and str(source) != "-"


def _is_stream(source: Any) -> bool:
    """DendroPy's lists of trees have a `read` too."""
    return hasattr(source, "read") and not hasattr(source, "taxon_namespace")


def _name(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source) if _is_path(source) else STANDARD_INPUT
    return str(getattr(source, "name", THE_TEXT)) if _is_stream(source) else THE_SOURCE


def _stored_trees(source: Any, name: str, options: ReadOptions) -> Iterator[StoredTree]:
    if _is_path(source):
        given = Path(source)
        for path in shard_folder.finished_shards(given) if given.is_dir() else [given]:
            with path.open("rb") as file:
                yield from detection.stored_trees(file, name, options.encoding, options.position)
    elif _is_stream(source) or isinstance(source, str | os.PathLike):
        stream = source if _is_stream(source) else sys.stdin.buffer
        yield from detection.stored_trees(stream, name, options.encoding, options.position)
    else:
        yield from objects.stored_trees(source, options.position)


def burnt_in(burnin: float | None, total: Callable[[], int]) -> int:
    """How many trees are skipped. They are counted only if `burnin` is a share."""
    return math.floor(round(burnin * total(), 9) if burnin and burnin < 1 else burnin or 0)


def scan(source: Any, options: ReadOptions) -> Iterator[Located]:
    """The trees of a source after the burn-in, one at a time."""
    name = _name(source)
    with located(name):
        trees = _stored_trees(source, name, options)

        def total() -> int:
            """For this a file is read twice, and a pipe is held."""
            nonlocal trees
            if _is_path(source) and (Path(source).is_file() or Path(source).is_dir()):
                with warnings.catch_warnings(action="ignore", category=InputWarning):
                    return sum(1 for _ in _stored_trees(source, name, options))
            trees = iter(held := list(trees))
            return len(held)

        skip = burnt_in(options.burnin, total)
        count = 0
        for count, stored in enumerate(trees, 1):
            if count == 2 and stored.from_chain and options.burnin is None:
                warn(
                    f"{name} looks like an MCMC log, and no burn-in was removed; give "
                    f"{flag('burnin', 0.1)} to skip the first tenth, or {flag('burnin', 0)} to "
                    "keep every tree"
                )
            if count > skip:
                yield Located(Place(name, count - 1), stored, options)
        if not count:
            raise InputError(
                "no tree was found in it; check that it is the program's tree file. From sequences "
                "or genotypes, build a tree first"
            )
        if count <= skip:
            raise InputError(f"burnin ({skip:g}) leaves no tree of its {count}; lower it")
