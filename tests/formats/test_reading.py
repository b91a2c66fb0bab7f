import bz2
import gzip
import io
import lzma
import warnings
from pathlib import Path

import msprime
import numpy as np
import pytest

import feller
from feller import InputError, InputWarning
from feller.formats.plumbing import decoding, tokens

TYPED = Path(__file__).parents[1] / "data/typed"
PLAIN = "(((A:1,B:1):3,C:4):5,(D:6,E:6):3);"
NUMBERED = "(((1:1,2:1):3,3:4):5,(4:6,5:6):3);"
NEXUS = (
    f"#NEXUS\nBegin trees;\nTranslate 1 A, 2 B, 3 C, 4 D, 5 E;\ntree one = [&R] {NUMBERED}\nEnd;\n"
)


def assert_plain(trees, count=1, labels="ABCDE"):
    assert len(trees) == count
    assert trees[-1].times == pytest.approx([9, 6, 4, 1], rel=1e-6)
    assert trees[-1].labels == (labels and list(labels))


@pytest.mark.parametrize(
    "name",
    "plain.nwk windows.nwk utf16.txt zipped.nwk.gz no_semicolon.nwk comments.nwk root_edge.nwk "  # noqa: SIM905
    "unary.nwk rounded.nwk utree.tre translate_gaps.nex".split(),
)
def test_one_tree_saved_in_many_ways(name):
    assert_plain(feller.read(TYPED / name))
    assert feller.read(TYPED / name)[0].origin is None


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("outgroup.nwk", "outgroup.*--drop zeros"),
        ("short_tip.nwk", "16.7%.*different times.*--drop Fossil"),
        ("mutation_counts.nwk", "not ultrametric.*mutation counts"),
        ("negative.nwk", "negative length, -1"),
        ("no_lengths.nwk", "no branch has a length"),
        ("unbalanced.nwk", "line 1"),
        ("no_trees.nex", "no tree"),
        ("saved_from_r", r"ape::write\.tree\(readRDS"),
        ("missing.nwk", "no such file"),
        ("", "folder"),
    ],
)
def test_doubtful_files_get_cause_and_remedy(name, message):
    with pytest.raises(InputError, match=message):
        feller.read(TYPED / name)


@pytest.mark.parametrize(
    "text",
    [
        "[a (comment); 'x]" + "".join(c + ('[&c="],;"]' if c in "(),:" else "") for c in PLAIN),
        PLAIN.replace(":", " [a [nested] one] : ").replace(",", "\r,\t"),
        PLAIN[:-1] + "root:NaN;",
        "Clone 5 (years), it's dated\n\n" + PLAIN,
        " 5 1\n" + PLAIN,
        "clone5 = " + PLAIN,
        "clone5" + PLAIN,
        "# (A:2,B:2);\n" + PLAIN,
        "A title\n" + NEXUS,
        NEXUS.lower().replace("1 a, 2 b, 3 c, 4 d, 5 e", "1 'A',2 [c] B,3 \"C\",4 D,5 E,"),
        NEXUS.replace("tree one", "TREE * [!(a=1; b)] 'it''s = ; one'"),
        NEXUS + 'begin figtree;\n set a.b="x;y";\n set c=#-1;\nend;\n',
        f"#NEXUS\nbegin taxa; taxlabels A B C D E; end;\nbegin trees; tree t={NUMBERED} endblock;",
        f"Iteration\tPosterior\tpsi\tx\n0\t-1.5\t{PLAIN[:-1]}\t7\n",
        f'id,tree\n1,"{PLAIN}"\n',
        f"ms 5 1 -T\n1 2 3\n\n//\n[100]{PLAIN}\nsegsites: 1\npositions: 0.5\n0\n1\n",
    ],
)
def test_dialects(text):
    assert_plain(feller.parse(text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_encodings_and_compression(encoding, pack):
    assert_plain(feller.parse(pack(NEXUS.replace(" A,", " Ü,").encode(encoding))), labels="ÜBCDE")


def test_legacy_code_pages_are_guessed_aloud():
    with pytest.warns(InputWarning, match="cp1252"):
        assert feller.read(TYPED / "latin1.nwk")[0].labels[0] == "Müller"
    text = PLAIN.replace("A", "Мышь_домовая").encode("cp1251")
    assert feller.parse(text, encoding="cp1251")[0].labels[0] == "Мышь_домовая"


def test_labels_survive():
    assert feller.read(TYPED / "quoted.nwk")[0].labels[:2] == ["it's (1):a;b", "b_2"]
    labels = feller.parse("((O'Brien:1,Homo sapiens :1):1,007:2);(a:1,b:1);")[0].labels
    assert labels == ["O'Brien", "Homo sapiens", "007"]


def test_any_cut_between_chunks(monkeypatch):
    text = NEXUS.replace("1 A", "1 'Ä'';'").replace("[&R]", "[&a;[b]]") * 2
    expected = feller.parse(text)
    monkeypatch.setattr(decoding, "CHUNK", 1)
    monkeypatch.setattr(decoding.peek, "__defaults__", (7,))
    assert len(expected) == 2 and feller.parse(text.encode()) == expected


@pytest.mark.parametrize(
    ("head", "line"),
    [
        (NEXUS.split("tree one")[0], f"tree STATE_0 = [&R] {NUMBERED}\n"),
        ("", PLAIN.replace("A", "'A'[&x]") + "\n"),
        ("Iteration\tpsi\n", f"0\t{PLAIN}\n"),
    ],
)
def test_a_log_cut_anywhere_gives_its_whole_trees(head, line):
    for end in range(1, len(line) - 2):
        with pytest.warns(InputWarning, match="being written"):
            assert_plain(feller.parse(head + 2 * line + line[:end], burnin=0), count=2)


def test_burnin(tmp_path):
    text = "#NEXUS\nbegin trees;\n" + "".join(
        f"tree gen.{i} = (a:{i},b:{i});\n" for i in range(1, 101)
    )
    (tmp_path / "log").write_text(text)
    with pytest.warns(InputWarning, match="--burnin"):
        assert len(feller.parse(text)) == 100
    assert (
        feller.parse(text, burnin=0.29)[0].crown
        == feller.read(tmp_path / "log", burnin=0.29)[0].crown
        == 30
    )
    assert feller.parse(text, burnin=1)[0].crown == 2
    with pytest.raises(InputError, match="leaves no tree of its 100"):
        feller.parse(text, burnin=100)


def test_the_ways_on():
    assert_plain(feller.read(TYPED / "outgroup.nwk", drop="zeros"))
    assert_plain(feller.read(TYPED / "outgroup.nwk", clade=["B", "D"]))
    assert feller.read(TYPED / "short_tip.nwk", drop=["Fossil"])[0].heights.tolist() == [1, 9, 6]
    assert feller.read(TYPED / "short_tip.nwk", tolerance=0.17)[0].crown == pytest.approx(8.7)
    assert feller.parse(PLAIN, clade="A, C", drop="B", height=8)[0] == feller.Tree(
        [8], "AC", stem=10
    )
    assert feller.parse("1\n4\n9\n6", clade="t1,t3", drop="t2")[0] == feller.Tree([4], ["t1", "t3"])
    assert feller.read(TYPED / "root_edge.nwk")[0].stem == 250
    with pytest.raises(InputError, match="no tip has that label"):
        feller.parse(PLAIN, drop="a")


def test_rounding_is_judged_by_the_printed_digits():
    assert feller.parse("(a:0.050,b:0.051);")[0].crown == pytest.approx(0.0505)
    assert feller.parse("((a:1.23e-5,b:1.23e-5):123,c:124);")[0].crown == pytest.approx(123.3333)
    assert feller.read(TYPED / "tiny_negative.nwk")[0].heights.tolist()[:2] == pytest.approx([4, 4])
    for text in ("(a:0.0500,b:0.0510);", "(a:0.01,b:0.02);", "(a:10,b:10.4);"):
        with pytest.raises(InputError, match="not ultrametric"):
            feller.parse(text)
    with pytest.warns(InputWarning, match="whole numbers"):
        feller.parse("(a:100,b:101);")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no tree"),
        ("Dear colleague,\nno data yet.", "no tree"),
        (f"{PLAIN}\r\n\r\n(A:1 B:1);", "line 3.*missing"),
        (f"{PLAIN[:-1]}\n{PLAIN}", "line 2.*missing"),
        ("(A:1,5,B:1,5);", "no length"),
        ("(A:nan,B:1);", "finite number"),
        ("(A:1e308,B:1e999);", "finite number"),
        ("(A:1,B:1));", "closes nothing"),
        ("(A:1,'B:1);", "never closed"),
        (NEXUS.replace("2 B,", "2 B"), "line 3: TRANSLATE"),
        (NEXUS.replace("End;", f"stray\ntree two = {NUMBERED}"), "line 5"),
        (NEXUS.replace("End;", f"[open\ntree two = {NUMBERED}"), "never ends"),
        (b"PK\x03\x04", "spreadsheet"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "damaged"),
        (b"PAR1 broken", "damaged"),
        (b"\x89KAS broken", "damaged"),
    ],
)
def test_broken_text(text, message):
    with pytest.raises(InputError, match=message):
        feller.parse(text)


def test_tskit_objects_and_files(tmp_path):
    sequence = msprime.sim_ancestry(5, sequence_length=9, recombination_rate=0.2, random_seed=1)
    sequence.dump(tmp_path / "x.trees")
    trees = feller.read(tmp_path / "x.trees")
    assert trees == feller.read(sequence) and trees[0] == feller.read(sequence.first())[0]
    for ours, theirs in zip(trees, sequence.trees(), strict=True):
        assert ours.times == pytest.approx(
            sorted(map(theirs.time, theirs.nodes()), reverse=True)[:9]
        )
    with pytest.raises(InputError, match="roots"):
        feller.read(msprime.sim_ancestry(5, end_time=0.1, random_seed=1))


@pytest.mark.parametrize("unit", [b"(", b" ", b"(A:1,B:1);", b"1\n"])
def test_endless_compression_is_refused(unit):
    with pytest.raises(InputError, match="expands"):
        feller.parse(gzip.compress(unit * (2**24 // len(unit))) * 100)


def test_an_endless_statement_is_refused(monkeypatch):
    monkeypatch.setattr(tokens, "MAX_STATEMENT", 2**22)
    with pytest.raises(InputError, match="limit"):
        feller.read(io.BytesIO(b"([" + b"x" * 2**23))


def test_a_ladder_a_million_deep():
    ladder = feller.Tree(np.arange(1.0, 10**6))
    with warnings.catch_warnings(action="error"):
        np.testing.assert_array_equal(
            feller.parse(feller.to_newick(ladder))[0].heights, ladder.heights
        )


def test_a_tree_sequence_gives_the_tree_at_a_position_and_the_clade_of_a_node(tmp_path):
    sequence = msprime.sim_ancestry(10, sequence_length=100, recombination_rate=0.05, random_seed=1)
    sequence.dump(path := tmp_path / "genome.trees")
    tree = sequence.at(70)
    node = max(tree.children(tree.root), key=tree.num_samples)
    for source in (sequence, path, tree):
        (clade,) = feller.read(source, position=70, node=node)
        assert sorted(clade.labels) == sorted(f"n{each}" for each in tree.samples(node))
        assert clade.crown == pytest.approx(tree.time(node))
        assert clade.stem == pytest.approx(tree.branch_length(node))
    assert feller.read(path, position=0)[0].crown == pytest.approx(
        sequence.first().time(sequence.first().root)
    )
    for options, said in [
        ({"position": 100}, "outside it"),
        ({"node": node}, "not in this tree; .* --position"),
        ({"node": node, "clade": "n0,n1"}, "clade"),
    ]:
        with pytest.raises(InputError, match=said):
            feller.read(path, **options)
    with pytest.raises(InputError, match="are for a tree sequence"):
        feller.parse("((a:1,b:1):1,c:2);", node=4)
