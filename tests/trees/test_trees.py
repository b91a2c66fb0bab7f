import math

import dendropy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import feller
from feller import InputError, Tree, Trees

heights = st.lists(st.integers(1, 6).map(float), max_size=12)


def test_a_tree_is_its_heights():
    tree = Tree([1, 4, 9, 6], "ABCDE", origin=11)
    assert (tree.tips, tree.crown, tree.stem, tree.times.tolist()) == (5, 9, 2, [9, 6, 4, 1])
    assert tree.parents.tolist() == [5, 5, 6, 8, 8, 6, 7, -1, 7]
    assert (tree.total_length, tree.internal_length, tree.sfs().tolist()) == (
        29,
        11,
        [0, 18, 6, 5, 0],
    )
    assert tree.lineages([12, 0, 10, 4, 3.9]).tolist() == [0, 5, 1, 3, 4]
    assert (
        tree.labels == list("ABCDE") and tree.labels[1:3] == ("B", "C") and tree.labels[-1] == "E"
    )
    with pytest.raises(ValueError, match="read-only"):
        tree.heights[0] = 2


def test_equal_heights_make_a_polytomy():
    assert (
        feller.to_newick(Tree([2, 1, 2, 3])) == "((t1:2.0,(t2:1.0,t3:1.0):1.0,t4:2.0):1.0,t5:3.0);"
    )
    assert Tree([2, 2]).parents.tolist() == [3, 3, 3, -1, -2]


@given(st.lists(heights, min_size=1, max_size=4))
def test_statistics_against_dendropy(rows):
    trees = Trees(map(Tree, rows))
    for i, tree in enumerate(trees):
        expected = np.zeros(tree.tips)
        for node in dendropy.Tree.get(data=feller.to_newick(tree), schema="newick"):
            if node.parent_node:
                expected[len(node.leaf_nodes())] += node.edge_length
        assert trees.sfs()[i].tolist() == tree.sfs().tolist() == expected.tolist()
        assert (trees.total_length[i], trees.internal_length[i]) == (
            expected.sum(),
            expected[2:].sum(),
        )
        assert trees.lineages([2.5])[i, 0] == (tree.heights > 2.5).sum() + (tree.crown > 2.5)
        assert trees.parents[i].tolist() == tree.parents.tolist()


def test_statistics_against_tskit():
    tree = feller.Genealogy(feller.Feller(1), 40, origin=4).simulate(seed=1)[0]
    sequence = feller.to_tskit(tree)
    spectrum = sequence.allele_frequency_spectrum(mode="branch", polarised=True)
    np.testing.assert_allclose(tree.sfs(), spectrum[:-1], atol=1e-12)
    assert tree.total_length == pytest.approx(sequence.first().total_branch_length)
    assert tree.lineages(2.0) == sequence.first().num_lineages(2.0)


def test_trees_is_a_sequence():
    members = [Tree([1, 2], "abc"), Tree([3, 1], origin=4), Tree([5])]
    trees = Trees(members)
    assert list(trees) == members and list(trees[::-1]) == members[::-1] and len(trees[3:]) == 0
    assert trees[:2].times.tolist() == [[2, 1], [3, 1]]
    assert [row.tolist() for row in trees.times] == [[2, 1], [3, 1], [5]]
    np.testing.assert_equal(trees.origins, [math.nan, 4, math.nan])
    assert repr(trees) == "<Trees: 3 of 2 to 3 tips>"
    with pytest.raises(IndexError):
        trees[3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -1],), "0 or more"),
        (([1, math.nan],), "NaN"),
        (([[1, 2]],), "flat list"),
        (([1], "abc"), "each of the 2 tips"),
        (([5], None, 4), "origin must be at least"),
    ],
)
def test_bad_trees_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Tree(*arguments)
