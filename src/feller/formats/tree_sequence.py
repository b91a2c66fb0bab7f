"""tskit tree sequences. Several trees lie side by side, tree i on the interval [i, i + 1)."""

import json
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from feller.errors import InputError, warn
from feller.formats.plumbing.stored_tree import StoredTree
from feller.formats.plumbing.versions import check_version
from feller.formats.plumbing.write_options import WriteOptions, record
from feller.numerics.arrays import Floats, Ints, Real
from feller.numerics.compiled import compiled
from feller.spelling import flag
from feller.trees import shape
from feller.trees.branches import Branches
from feller.trees.collection import Trees
from feller.trees.labels import Labels
from feller.trees.tree import Tree, is_serial, require_tree, tip_names
from feller.version import __version__

MAGIC = b"\x89KAS"

_UNITS = {"unknown": None, "": None, "uncalibrated": "uncalibrated unit"}


def to_tskit(tree: Tree | Trees) -> Any:
    """A `tskit.TreeSequence` of length 1, rooted at the common ancestor, in which node i is tip i.

    Labels are in each node's metadata, as "name". `Trees` lie side by side, a unit interval each.
    """
    trees = list(tree) if isinstance(tree, Trees) else [require_tree(tree)]
    return _tables(trees, record(tree, WriteOptions())).tree_sequence()


def _samples(trees: list[Tree]) -> tuple[list[Ints], list[str]]:
    """The sample node of each tip of each tree, and the samples' names if there are any."""
    if all(tree.labels is None for tree in trees):
        return [np.arange(tree.tips) for tree in trees], []
    known: dict[tuple[str, int], int] = {}
    samples = []
    for tree in trees:
        repeats: Counter[str] = Counter()
        nodes = []
        for label in tip_names(tree):
            repeats[label] += 1
            nodes.append(known.setdefault((label, repeats[label]), len(known)))
        samples.append(np.array(nodes))
    return samples, [label for label, _ in known]


@compiled
def _edges(
    heights: Floats, order: Ints, parent: Ints, samples: Ints, start: int
) -> tuple[Floats, Real, Real]:
    """Internal nodes, numbered from `start` in order of age, and the edges as tskit sorts them."""
    tips = len(samples)
    ids, times, count = np.empty(tips - 1, np.int32), np.empty(tips - 1), 0
    for i in order:
        if parent[tips + i] != shape.MERGED:
            # tskit needs a parent to be older than its tips.
            ids[i], times[count] = count, max(heights[i], 1e-300)
            count += 1
    ends = np.zeros(count + 1, np.int32)
    for node in range(len(parent)):
        if parent[node] >= 0:
            ends[ids[parent[node] - tips] + 1] += 1
    for i in range(count):
        ends[i + 1] += ends[i]
    parents, children = np.empty(ends[count], np.int32), np.empty(ends[count], np.int32)
    for rank in range(len(parent)):
        node = rank if rank < tips else tips + order[rank - tips]
        if parent[node] >= 0:
            above = ids[parent[node] - tips]
            parents[ends[above]] = start + above
            children[ends[above]] = samples[node] if node < tips else start + ids[node - tips]
            ends[above] += 1
    return times[:count], parents, children


def _tables(trees: list[Tree], made: dict[str, Any]) -> Any:
    import tskit

    if len(trees) != 1 and min((tree.tips for tree in trees), default=0) < 2:
        raise InputError("tskit cannot hold no trees, or a lone tip beside others; use Newick")
    if any(map(is_serial, trees)):
        raise InputError("tips of several sampling ages cannot go to tskit; use Newick or NEXUS")
    samples, names = _samples(trees)
    total = count = len(names) or max(map(len, samples))
    parts = []
    for i, nodes in enumerate(samples):
        heights = trees[i].heights
        times, parent, child = _edges(
            heights, heights.argsort(), shape.parents(heights), nodes, total
        )
        parts.append((times, parent, child, np.full(len(child), float(i))))
        total += len(times)
    times, parent, child, left = map(np.concatenate, zip(*parts, strict=True))
    flags = np.zeros(total, np.uint32)
    flags[:count] = tskit.NODE_IS_SAMPLE
    software = {"name": "feller", "version": __version__}
    provenance = {
        "schema_version": "1.0.0",
        "software": software,
        "parameters": made,
        "environment": {},
    }
    tables = tskit.TableCollection(len(trees))
    tables.provenances.add_row(json.dumps(provenance))
    tables.nodes.append_columns(flags=flags, time=np.concatenate([np.zeros(count), times]))
    tables.edges.append_columns(left=left, right=left + 1, parent=parent, child=child)
    if names:
        tables.nodes.metadata_schema = tskit.MetadataSchema({"codec": "json"})
        rows = [json.dumps({"name": name}).encode() for name in names]
        tables.nodes.packset_metadata(rows + [b"{}"] * len(times))
    if len(trees) > 1:
        tables.sort()
        tables.build_index()
    else:
        # With one tree the edges go in as they stand and come out in reverse: no sort is needed.
        order = np.arange(len(child), dtype=np.int32)
        tables.indexes = tskit.TableCollectionIndexes(order, order[::-1].copy())
    return tables


def encode(trees: Trees, options: WriteOptions, first: int) -> Trees:
    if options.stem:
        raise InputError("tskit output is rooted at the common ancestor; leave out stem")
    return trees


def save(parts: Iterable[Trees], file: IO[bytes], made: dict[str, Any]) -> None:
    """tskit needs all its trees in memory, and a real file to write to."""
    tables = _tables([tree for trees in parts for tree in trees], made)
    with tempfile.TemporaryDirectory() as folder:
        tables.dump(path := Path(folder, "out.trees"))
        with path.open("rb") as written:
            shutil.copyfileobj(written, file)


def _is_ours(sequence: Any) -> bool:
    try:
        first = json.loads(sequence.provenance(0).record)
        ours = bool(first["software"]["name"] == "feller")
    except (IndexError, KeyError, TypeError, ValueError):
        return False
    if ours:
        check_version(first["parameters"].get("format_version"))
    return ours


def _sample_names(sequence: Any, ours: bool) -> dict[int, str]:
    """From the metadata, or else as tskit's own Newick has them."""
    names = {i: f"t{i + 1}" if ours else f"n{i}" for i in sequence.samples().tolist()}
    if sequence.table_metadata_schemas.node.schema is not None:
        for i, name in names.items():
            metadata = sequence.node(i).metadata
            names[i] = str(metadata.get("name", name)) if isinstance(metadata, dict) else name
    return names


def _loaded(branches: Branches | str) -> Branches:
    if isinstance(branches, str):
        raise InputError(branches)
    return branches


def _why_unrooted(tree: Any, roots: list[int]) -> str:
    if not tree.num_edges:
        return "the tree is empty, with every sample isolated; take one from another interval"
    return f"the tree has {len(roots)} roots; recapitate it, or trim what has not coalesced"


def _branches(tree: Any, order: Ints, times: Floats, names: dict[int, str]) -> Branches | str:
    """Of these nodes of one marginal tree, in preorder; or why it cannot be read."""
    leaves = order[tree.num_children_array[order] == 0].tolist()
    if tree.num_samples(order[0]) != len(leaves) or not all(leaf in names for leaf in leaves):
        return "the samples are not exactly the tips; call simplify() with the present-day samples"
    above, sorter = tree.parent_array[order], np.argsort(order)
    parent = sorter[np.searchsorted(order, above, sorter=sorter)].astype(np.int32)
    length = times[above] - times[order]
    parent[0], length[0] = -1, np.nan
    unit = _UNITS.get(tree.tree_sequence.time_units, tree.tree_sequence.time_units)
    return Branches(parent, length, Labels.of(names[leaf] for leaf in leaves), unit=unit)


def _tips_below(branches: Branches | str, ids: Ints, node: int) -> list[str]:
    """`ids` has tskit's for each node of the branches."""
    tree = _loaded(branches)
    if node not in ids:
        raise InputError(
            f"node {node} is not in this tree; check its id, and give the {flag('position')} of a "
            "tree that has it"
        )
    if len(tips := tree.tip_names[tree.tips_of(int((ids == node).argmax()))]) < 2:
        raise InputError(f"node {node} has only one sample below it; give a node further up")
    return list(tips)


def _trees_at(source: Any, sequence: Any, position: float | None) -> Iterable[Any]:
    """Intervals with no edges are skipped, unless they are asked for."""
    left, right = getattr(source, "interval", (0, sequence.sequence_length))
    if position is not None and not left <= position < right:
        raise InputError(
            f"position {position:g} is outside it; it runs from {left:g} to below {right:g}"
        )
    if hasattr(source, "interval"):
        return [source]
    if position is not None:
        return [sequence.at(position)]
    return (tree for tree in sequence.trees() if tree.num_edges or not sequence.num_edges)


def from_object(
    source: Any, name: str = "the tree sequence", position: float | None = None
) -> Iterator[StoredTree]:
    """From a tskit Tree, TreeSequence or TableCollection."""
    import tskit

    sequence = source.tree_sequence if isinstance(source, tskit.Tree) else source
    if isinstance(sequence, tskit.TableCollection):
        sequence = sequence.tree_sequence()
    if sequence.time_units == "uncalibrated":
        warn(
            f"{name} says that its times are uncalibrated, as tsinfer's are, so rates from them "
            "mean nothing; date it first, with tsdate"
        )
    ours = _is_ours(sequence)
    names, times = _sample_names(sequence, ours), sequence.nodes_time
    told = ours  # We isolate the tips that one tree of several lacks.
    for tree in _trees_at(source, sequence, position):
        roots = [root for root in tree.roots if tree.num_children(root)] or tree.roots
        ids = tree.preorder(roots[0]) if len(roots) == 1 else tree.preorder()[:0]
        branches = _branches(tree, ids, times, names) if len(ids) else _why_unrooted(tree, roots)
        if tree.num_roots > 1 and isinstance(branches, Branches) and not told:
            told = True
            warn(
                f"{name}: {tree.num_roots - 1} samples are isolated at position "
                f"{tree.interval.left:g}. Such samples are left out of each tree that lacks them"
            )
        yield StoredTree(partial(_loaded, branches), tips_below=partial(_tips_below, branches, ids))


def stored_trees(file: IO[bytes], name: str, position: float | None) -> Iterator[StoredTree]:
    """A file may hold several tree sequences, one after another."""
    import tskit

    while True:
        try:
            sequence = tskit.load(file)
        except EOFError:
            return
        except (tskit.TskitException, tskit.FileFormatError, tskit.LibraryError) as error:
            raise InputError(f"the tskit file is damaged ({error}); copy it again") from None
        yield from from_object(sequence, name, position)
