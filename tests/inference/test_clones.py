"""Finding clones."""

import io
import itertools
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import feller
from feller import InputError, Tree, find_clones
from feller.inference.clones import evidence, search
from feller.inference.dating import sources
from tests.inference.test_fit import covers
from tests.reference import made


def dated(root, **options):
    return feller.parse(made.dated(root), **options)[0]


def names(node):
    return {tip.name for tip in node.tips()}


def matches(clone, node):
    return len(set(clone.labels) & names(node)) >= 0.8 * len(set(clone.labels) | names(node))


def nested(seed=1):
    """A donor with a clone, a subclone in it, and a second clone."""
    rng = np.random.default_rng(seed)
    root, (parent, other) = made.donor(rng, 75, 60, [(0.22, 62, 30), (0.3, 40, 12)])
    subclone = made.clone(rng, 1.9, 1, 18, 25)
    host = next(node for node in parent.walk() if node.children and not node.children[0].children)
    host.children[0] = subclone
    return rng, made.named(rng, root), (parent, subclone, other)


@pytest.mark.parametrize(("older", "children"), [(0, 2), (2, 2), (1, 3), (3, 4)])
def test_the_chance_of_a_size_against_every_composition(older, children):
    tips = 11
    held = [
        (*cuts, tips)[children - 1]
        for cuts in itertools.combinations(range(1, tips), older + children - 1)
    ]
    sizes = np.arange(children, tips + 1)
    ours = evidence.log_chance_of_size(
        tips, sizes, np.full(len(sizes), older), np.full(len(sizes), children)
    )
    assert np.exp(ours) == pytest.approx([np.mean(np.array(held) >= size) for size in sizes])


@pytest.mark.parametrize("history", [{}, {"plateau": 300}, {"transplant": 15}], ids=str)
def test_few_donors_with_no_clone_get_one(history):
    rng = np.random.default_rng(1)
    false = [
        bool(find_clones(dated(made.donor(rng, 60, 100, **history)[0]), level=0.9))
        for _ in range(200)
    ]
    assert np.mean(false) < 0.1 + 2 * math.sqrt(0.09 / 200)


def test_an_uneven_embryo_is_no_clone_but_the_same_after_birth_is():
    rng = np.random.default_rng(1)

    def uneven(age):
        favoured = made.coalesce(rng, made.blood(age, 5e4), age, 100)
        return dated(
            made.named(rng, made.coalesce(rng, made.blood(30.75), 30.75, 100, [(age, favoured)]))
        )

    assert not find_clones(uneven(30.4)) and find_clones(uneven(20))[0].tips == 100


def test_clones_are_found_and_their_intervals_hold():
    rng, fits, shares = np.random.default_rng(1), [], []
    for _ in range(120):
        root, (node,) = made.donor(rng, 50, 100, [(0.3, 30, 8)])
        found = [clone for clone in find_clones(dated(root)) if matches(clone, node)]
        fits += [clone.fit for clone in found]
        shares += [clone.share.value for clone in found]
    assert len(fits) > 110 and np.median(shares) == 8 / 108
    assert covers([fit.growth for fit in fits], 0.3) and covers([fit.origin for fit in fits], 30)


@pytest.mark.parametrize("counts", [False, True])
def test_a_subclone_has_its_parent_which_is_fitted_without_it(counts):
    rng, root, nodes = nested()
    read = feller.read_mutations if counts else feller.read
    text = (
        made.counted_donor(rng, root, 75)
        if counts
        else made.newick(root, lambda n, above: float(above - n.age), 75.75)
    )
    found = find_clones(read(io.StringIO(text), age=75, early="human")[0])
    parent, subclone, other = found
    assert [clone.name for clone in found] == ["A", "A.1", "B"] and not found.one_clone
    assert all(map(matches, found, nodes)) and subclone.parent is parent and other.parent is None
    assert parent.fit.tips == parent.tips - subclone.tips + 1
    assert parent.fit.growth.low < 0.22 < parent.fit.growth.high < subclone.fit.growth.low
    assert subclone.fit.onset.low < 57 < subclone.fit.onset.high
    for clone in found:
        assert set(read(io.StringIO(text), clade=clone.clade)[0].labels) == set(clone.labels)
    assert list(found.by_tip().values()).count("A") == parent.tips - subclone.tips
    assert pickle.loads(pickle.dumps(found))[1].to_dict() == subclone.to_dict()


def test_a_sweep_is_seen_by_its_stem():
    root, (node,) = made.donor(np.random.default_rng(1), 60, 1, [(0.6, 25, 25)])
    (clone,) = find_clones(dated(root))
    assert set(clone.labels) == names(node) and clone.p_value < 0.01


def test_what_is_said_when_none_is_found():
    rng = np.random.default_rng(1)
    alone = find_clones(dated(made.named(rng, made.clone(rng, 1.4, 1, 30, 60))))
    neutral, small = (
        find_clones(dated(made.donor(rng, 60, 150, plateau=size)[0])) for size in (1e5, 1e3)
    )
    assert alone == neutral == small == [] and alone.one_clone and not neutral.one_clone
    assert neutral.smallest == 5 and small.smallest > 15


def test_a_label_names_a_clone_that_most_of_whose_tips_have_it():
    _, root, (parent, subclone, _) = nested()
    driver = {tip.name: "WT" for tip in root.tips()} | dict.fromkeys(names(parent), "TET2")
    driver |= dict.fromkeys(names(subclone), "JAK2")
    tree = dated(root, samples={"tip": list(driver), "Driver": list(driver.values())})
    assert [clone.name for clone in find_clones(tree, label="driver")] == ["TET2", "JAK2", "B"]
    with pytest.raises(InputError, match="it has tip, Driver"):
        find_clones(tree, label="gene")


def test_a_list_of_times_has_no_clones_to_find():
    for tree in (feller.parse("time\n3\n9\n4\n")[0], Tree(np.arange(1, 40))):
        with pytest.raises(InputError, match="shape"):
            find_clones(tree)


@given(st.lists(st.sampled_from([0, 1, 1, 2, 2.5, 50, 99, 100]) | st.floats(0, 100), max_size=40))
def test_any_tree_gets_nested_clones(heights):
    found = find_clones(Tree(heights, range(len(heights) + 1)), min_tips=3, level=0.5)
    for clone in found:
        assert clone.to_dict()["tips"] == clone.tips >= 3 and 0 < clone.p_value <= 0.5
        assert clone.parent is None or set(clone.labels) < set(clone.parent.labels)


def test_a_tree_that_splits_before_birth_is_not_one_clone(tmp_path):
    law = feller.Genealogy(feller.Feller(0.15), 60, origin=70.0, population=1e5)
    clone = law.simulate(seed=2)[0]
    assert find_clones(clone).one_clone
    feller.write(clone, path := tmp_path / "clone.nwk")
    assert not find_clones(feller.read(path, age=70, early="human")[0]).one_clone


def test_tips_must_have_labels_of_their_own():
    tree = dated(nested()[1])
    twins = Tree(tree.heights, [tree.labels[1], *tree.labels[1:]])
    with pytest.raises(InputError, match=f"2 tips have the label {tree.labels[1]!r}"):
        find_clones(twins)
    assert "clones" in [note.tag for note in feller.history(twins).notes]


def test_the_looks_inside_many_clones_share_one_error_rate():
    rng, with_subclones = np.random.default_rng(1), 0
    for _ in range(24):
        root, _ = made.donor(rng, 60, 900, [(0.4, 35, 60)] * 6, plateau=1e7)
        with_subclones += any(clone.parent for clone in find_clones(dated(root), level=0.6))
    assert with_subclones <= 5


def test_a_distant_sister_is_left_out_though_it_adds_to_the_evidence():
    rng, left_out = np.random.default_rng(1), 0
    for _ in range(12):
        clone = made.clone(rng, 1.6, 1, 22, 12)
        family = made.Node(clone.age + 8, [clone, made.Node(0.0)])
        root = made.coalesce(rng, made.blood(60.75), 60.75, 100, [(family.age, family)])
        found = find_clones(dated(made.named(rng, root)))
        left_out += any(set(each.labels) == names(clone) for each in found)
    assert left_out >= 9


def test_the_evidence_from_counts_is_that_of_their_typical_dates():
    """One draw of the dates alone would be several times as far from it."""
    rng, misses = np.random.default_rng(1), []
    for _ in range(12):
        root, _ = made.donor(rng, 60, 100, [(0.3, 35, 40)], plateau=3e3)
        text = made.counted(rng, root, lambda back: -back, top=60.75)
        (tree,) = feller.read_mutations(io.StringIO(text), age=60.75, keep_duplicates=True)
        draws = feller.date(tree).sample(41, seed=9)
        typical = np.median([evidence.by_size(sources.dated(each), 5).log_p for each in draws])
        misses.append(math.log(find_clones(tree, level=0.5)[0].p_value) - typical)
    assert np.std(misses) < 0.75


@pytest.mark.parametrize("seed", [8, 9, 10, 15])
def test_a_clone_beside_a_much_larger_one_is_found_whole(seed):
    clones = [(5, 0.23), (30, 0.36), (46, 0.75)]
    simulated = feller.simulate_donor(age=65, tips=200, clones=clones, seed=seed)
    true = {frozenset(each.labels) for each in simulated.clones if each.tips >= 5}
    assert {frozenset(each.labels) for each in find_clones(simulated.tree)} == true


def test_a_ladder_is_one_clone_with_a_note():
    ages = np.random.default_rng(1).uniform(0.5, 1.5, 1999).cumsum()
    (clone,) = find_clones(feller.Tree(ages, [f"t{i}" for i in range(2000)]))
    assert clone.name == "A" and clone.tips > 1800 and clone.notes[0].tag == "ladder"


def test_a_clones_few_neighbours_make_no_parent_of_it():
    rng = np.random.default_rng(1)
    parent, subclone = made.clone(rng, 1.2, 1, 50, 6), made.clone(rng, 2, 1, 12, 60)
    min((node for node in parent.walk() if node.children), key=lambda n: n.age).children[0] = (
        subclone
    )
    tree = dated(
        made.named(rng, made.coalesce(rng, made.blood(60.75, 3e3), 60.75, 150, [(50, parent)]))
    )
    whole = sources.dated(tree)
    outer, inner = (int(np.abs(tree.heights - each.age).argmin()) for each in (parent, subclone))
    without = whole.without(search.ids_in(whole, [whole.span_of(inner)]))
    assert (
        evidence.of_parent(whole, outer, 5) < math.log(0.05) < evidence.of_parent(without, outer, 5)
    )
