"""Files that hold trees in a form that we do not read, and how to convert each."""

import re

from feller.errors import InputError

_ALL_PHYLO = (
    '(f <- \\(x) if (inherits(x, "phylo")) list(x) else if (is.list(x)) '
    'do.call(c, lapply(x, f)))() |> structure(class = "multiPhylo")'
)
"""R that gathers the trees from a list of any depth."""

_VIA_PYTHON = (
    "convert it with: python -c \"import feller, {}; feller.write(feller.read({}), 'tree.nwk')\""
)

_XML = rb"\s*<(?s:.){0,2000}?"

_BUILD_FIRST = (
    "and no tree. Build the tree first: for colonies with Sequoia, or with MPBoot and then "
    "treemut, which counts the mutations on each branch"
)

_MUTATION = re.compile(r"(?i)(chr)?(\d+|[xy]|mt?)[-_:. ]\d{3,}[-_:. ][acgt]+[-_:. >/][acgt]+\b")
_CALL = re.compile(r"\d+([:/|]\d+|\.0)?|0?\.\d+|\.[/|]\.|-1|TRUE|FALSE|NA|[?-]")

_ALIGNMENT = f"an alignment of sequences, {_BUILD_FIRST}"

_STARTS = {
    rb"##fileformat=VCF": f"a VCF file of mutations, {_BUILD_FIRST}",
    rb">[^\r\n]+[\r\n]+[-?A-Za-z01]{10}": _ALIGNMENT,
    rb"\s*\d+ +\d+ *[\r\n]+\S+ +[-?ACGTNacgtn01]{10}": _ALIGNMENT,
    rb"RD[ABX][23]\n": "an R workspace, not a tree file; in R, run "
    f'ape::write.tree(mget(load("FILE")) |> {_ALL_PHYLO}, "tree.nwk")',
    rb"X\n\0\0\0|A\n[23]\n\d+\n\d+\n": "an R data file, not a tree file; in R, run "
    f'ape::write.tree(readRDS("FILE") |> {_ALL_PHYLO}, "tree.nwk")',
    rb"PK\x03\x04(?s:.){0,2000}?(\.zgroup|\.zarray|\.zattrs|zarr\.json)": "a tree sequence "
    "compressed by tszip; unpack it with: tsunzip FILE",
    rb"\xd0\xcf\x11\xe0": "an old or a locked spreadsheet; save it as .xlsx or CSV",
    rb"\x28\xb5\x2f\xfd": "compressed by Zstandard; unpack it with: zstd -d FILE",
    rb"\{\\rtf|%PDF": "a formatted document; save it as plain text",
    rb"NUM_HAPLOTYPES\s": "Relate's .anc file; make a tskit file of it with: RelateFileFormats "
    "--mode ConvertToTreeSequence -i PREFIX -o PREFIX",
    rb'\s*\{(?s:.)*?("node_attrs"|"version"\s*:\s*"v2")': "Auspice (Nextstrain) JSON; open it in "
    "Auspice, and under Download data choose the time tree as Newick",
    rb'\s*(\{|\[\s*\{)\s*"[^"]*"\s*:': "JSON; export the tree as Newick or NEXUS",
    _XML + rb"phyloxml": "phyloXML; "
    + _VIA_PYTHON.format("Bio.Phylo", "Bio.Phylo.parse('FILE', 'phyloxml')"),
    _XML + rb"nexml": "NeXML; "
    + _VIA_PYTHON.format("dendropy", "dendropy.TreeList.get(path='FILE', schema='nexml')"),
    rb"\s*<[?!A-Za-z]": "XML or HTML, which holds no tree that can be read; export the tree as "
    "Newick or NEXUS",
}

_IN_R = "an R data file; in R, give its data frame to the package feller, or run: "
_AS_CSV = ', "table.csv", row.names = FALSE)'

_TABLES = {
    rb"RD[ABX][23]\n": f'{_IN_R}write.csv(get(load("FILE")){_AS_CSV}',
    rb"X\n\0\0\0|A\n[23]\n\d+\n\d+\n": f'{_IN_R}write.csv(readRDS("FILE"){_AS_CSV}',
    rb"##fileformat=VCF": "a VCF file; keep the drivers in it, and make a table with: (echo tip "
    "chrom pos alt GT gene; bcftools query -f '[%SAMPLE %CHROM %POS %ALT %GT %INFO/GENE\\n]' FILE)",
}
"""The same for a file that should hold a lab's table."""

_LOGS = {
    rb"r8s version|\[(TREE|PHYLO|RATO) DESCRIPTION of": "a log of r8s, whose trees are not all "
    "dated; copy the one under [TREE DESCRIPTION …], from plot=chrono_description, to its own file",
    rb"LEAST-SQUARES? METHODS TO ESTIMATE RATES": "a log of LSD2; give the dated tree beside it, "
    "which ends in .date.nexus, or from IQ-TREE in .timetree.nex",
}


def _refusal(what: str, name: str) -> InputError:
    return InputError("this is " + what.replace("FILE", name.replace("\\", "/")))


def refuse_by_start(head: bytes, name: str) -> None:
    for pattern, what in _STARTS.items():
        if re.match(pattern, head):
            raise _refusal(what, name)


def refuse_as_table(head: bytes, name: str) -> None:
    for pattern, what in _TABLES.items():
        if re.match(pattern, head):
            raise _refusal(what, name)
    refuse_by_start(head, name)


def refuse_log(head: bytes, name: str) -> None:
    for pattern, what in _LOGS.items():
        if re.search(pattern, head):
            raise _refusal(what, name)


def refuse_matrix(lines: list[str], *, by_shape: bool) -> None:
    """A row for each mutation, named by its position; or `by_shape`, any counts or calls."""
    rows = [re.split(r"[\s,;]+", line.strip().replace('"', "")) for line in lines if line.strip()]
    if len(rows) < 3 or len(rows[1]) < 4:
        return
    named = all(_MUTATION.match(" ".join(row)) for row in rows[1:-1])
    labelled = not _CALL.fullmatch(rows[0][-1])
    calls = labelled and all(_CALL.fullmatch(cell) for row in rows[1:-1] for cell in row[1:])
    codes = all(cell in ("0", "1", "2", "3") for row in rows[:-1] for cell in row)
    if named or (by_shape and (calls or (codes and "0" in rows[0] + rows[1]))):
        raise _refusal(f"a table of read counts or genotypes, {_BUILD_FIRST}", "")
