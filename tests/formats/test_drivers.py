"""Tables of drivers: each lands on the branch that ape would give it, or is refused."""

import io

import pandas
import pytest

import feller
from feller import InputError, InputWarning
from feller.trees.drivers import Carriers
from feller.trees.mutations import counts_of
from feller.trees.tree import facts_of

# As ape reads it: the tips a to f are 1 to 6, the root is 7, and then come abc, ab, def and ef.
TREE = "(((a:30,b:34):20,c:51):12,(d:58,(e:9,f:11):50):3);"
LENGTHS = {1: 30, 2: 34, 3: 51, 4: 58, 5: 9, 6: 11, 8: 12, 9: 20, 10: 3, 11: 50}
TURNED = "((d:58,(e:9,f:11):50):3,((a:30,b:34):20,c:51):12);"


def drivers(table, tree=TREE, name=None):
    source = io.StringIO(tree)
    if name:
        source.name = name
    table = io.StringIO(table) if isinstance(table, str) else table
    (donor,) = feller.read_donors(source, drivers=table, keep_duplicates=True)
    return sorted(
        (each.name, "".join(sorted(each.tips))) for each in counts_of(donor).table.drivers
    )


def every_mutation(**more):
    nodes = [node for node, count in LENGTHS.items() for _ in range(count)]
    table = pandas.DataFrame({"Ref": "A", "Alt": "T", "Branch": nodes, "Gene": "-", **more})
    table.loc[nodes.index(9), "Gene"], table.loc[nodes.index(11), "Gene"] = "JAK2", "TTN"
    return table


@pytest.mark.parametrize(
    "table",
    [
        "driver,node\nJAK2,9\nTET2,4\n",
        "Gene\tBranch\tSampleID\nJAK2\t9.0\tPD1_9\nTET2\t4\tPD1_4\nNA\t5\tPD1_5\n",
        'My drivers\n\ndriver,clade,tip\nJAK2,"a,b",\nTET2,,d\n',
        "gene;colony\nJAK2;a\nJAK2;b\nTET2;d\n",
        '"","gene","node","driver"\n"1","JAK2",9,TRUE\n"2","TET2",4,TRUE\n"3","TTN",8,FALSE\n',
        "driver,node,tip\nJAK2,9,a\nJAK2,9,b\nTET2,4,d\n",
        "gene,node,driver\nJAK2,9,Y\nTET2,4,y\nTTN,8,N\n",
        "gene,node,driver\nJAK2,9,Oncogenic\nTET2,4,Likely pathogenic\nTTN,8,VUS\n",
        "gene,tip,genotype\nJAK2,a,1\nJAK2,b,0/1\nJAK2,c,0\nJAK2,d,WT\nTET2,d,1\n",
        {"driver": ["JAK2", "TET2"], "node": [9, 4]},
    ],
)
def test_a_driver_is_placed_by_node_clade_or_tip(table):
    assert drivers(table) == [("JAK2", "ab"), ("TET2", "d")]


def test_every_node_has_apes_number():
    below = [*"abcdef", "abcdef", "abc", "ab", "def", "ef"]
    assert drivers({"gene": below, "node": range(1, 12)}) == sorted(zip(below, below, strict=True))


def test_a_table_of_all_mutations_is_checked_and_gives_its_genes():
    assert drivers(every_mutation()) == [("JAK2", "ab"), ("TTN", "ef")]
    marked = every_mutation().assign(driver=lambda table: table["Gene"] == "JAK2")
    assert drivers(marked) == [("JAK2", "ab")]
    with pytest.raises(
        InputError, match=r"on 10 of 10 branches: node \d+ has \d+ rows.*ladderized"
    ):
        drivers(every_mutation(), TURNED)
    with pytest.raises(InputError, match="on 1 of 10 branches: node 1 has 29 rows"):
        drivers(every_mutation()[1:])
    with pytest.warns(InputWarning, match=r"no row of .* has a driver or a gene"):
        assert drivers(every_mutation().drop(columns="Gene")) == []


def test_a_table_of_the_shared_mutations_alone_is_checked_too():
    shared = every_mutation().query("Branch > 6")
    assert len(drivers(shared)) == 2
    with pytest.raises(InputError, match="do not match"):
        drivers(shared, TURNED)


def test_numbers_that_could_not_be_checked_get_a_note():
    def tags(table):
        (donor,) = feller.read_donors(io.StringIO(TREE), drivers=table, keep_duplicates=True)
        return [note.tag for note in feller.find_clones(donor).notes]

    assert "node numbers" in tags({"gene": ["x"], "node": [9]})
    assert "node numbers" not in tags(every_mutation()) + tags({"gene": ["x"], "clade": ["a,b"]})
    with pytest.warns(InputWarning, match="x lies on a branch of length 0"):
        drivers("gene,node\nx,10\n", TREE.replace(":3)", ":0)"))


def test_indels_and_adjusted_lengths_are_no_mismatch():
    indel = pandas.DataFrame({"Ref": ["AT"], "Alt": "A", "Branch": 10, "Gene": "CALR"})
    assert ("CALR", "def") in drivers(pandas.concat([every_mutation(), indel]))
    adjusted = TREE.replace(":30", ":41.3").replace(":58", ":66.1")
    assert len(drivers(every_mutation(), adjusted)) == 2
    with pytest.raises(InputError, match="do not match"):
        drivers(every_mutation(), TURNED.replace(":30", ":41.3"))


def test_nexus_and_a_table_of_edges_keep_their_own_numbers():
    nexus = (
        "#NEXUS\nbegin trees; translate 1 f, 2 e, 3 d, 4 c, 5 b, 6 a;\n"
        "tree t = (((6:30,5:34):20,4:51):12,(3:58,(2:9,1:11):50):3); end;"
    )
    assert drivers("gene,node\nx,1\ny,9\n", nexus) == [("x", "f"), ("y", "ab")]
    edges = "parent,node,length,label\n4,3,50,c\n4,5,20,\n5,2,31,b\n5,1,28,a\n"
    assert drivers("gene,node\nx,1\ny,5\n", edges) == [("x", "a"), ("y", "ab")]


def test_numbers_are_those_of_the_file_before_it_is_rerooted_or_pruned():
    rooted_in_ab = "(a:30,b:34,(c:51,((d:58,(e:9,f:11):50):3,germline:0):12):20);"
    with pytest.warns(InputWarning):
        assert drivers("gene,node\nx,9\ny,12\n", rooted_in_ab) == [("x", "ab"), ("y", "ef")]
    dated = "(((a:1,b:1):1,c:2):1,(d:2,(e:1,f:1):1):1);"
    (tree,) = feller.parse(dated, drop="a", drivers={"gene": ["x"], "node": [11]})
    assert facts_of(tree).table.drivers == (Carriers("x", {"e", "f"}, True),)


def test_in_a_cohort_each_donor_gets_its_own_rows(tmp_path):
    table = "Patient,gene,node\nPD1,JAK2,9\nPD10,TET2,11\n"
    assert drivers(table, name="trees/PD10_final.nwk") == [("TET2", "ef")]
    assert drivers(table, name="PD1.nwk") == [("JAK2", "ab")]
    with pytest.warns(InputWarning, match="no rows for a donor of this name"):
        assert drivers(table, name="PD100.nwk") == []
    with pytest.raises(InputError, match=r"fit only one tree.*column named donor"):
        feller.read_donors(io.StringIO(TREE + TURNED), drivers={"gene": ["x"], "node": [9]})


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("gene,node\nJAK2,12\n", "no node 12, since the tree's run from 1 to 11"),
        ("gene,node\nJAK2,a\n", "'a' is no node number"),
        ("gene,tip\nJAK2,z\n", "line 2: the tree has no tip 'z'"),
        ("gene,node,tip\nJAK2,9,e\n", "the node of JAK2 is not above e"),
        ("gene,node\nJAK2,9\nTET2,\n", "line 3: TET2 has no node, clade or tip"),
        ("gene,edge\nJAK2,9\n", "needs a column named driver or gene"),
        ("donor,gene,node\nA,JAK2,9\n,TET2,4\n", "line 3: it has no donor"),
        (every_mutation(Gene="TTN"), "cannot all be drivers"),
        ([9], "drivers must be a path"),
    ],
)
def test_a_bad_table_is_refused(table, said):
    with pytest.raises(InputError, match=said):
        drivers(table)


def test_the_longest_name_that_a_file_holds_is_its_donor():
    table = "donor,driver,node\nPD1,JAK2,9\nPD1_relapse,TET2,4\n"
    assert drivers(table, name="PD1_relapse_tree.nwk") == [("TET2", "d")]
    assert drivers(table, name="PD1_tree.nwk") == [("JAK2", "ab")]
