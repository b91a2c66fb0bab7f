"""A donor as one thing: its visits, its clocks, its duplicate colonies and its root."""

import io
import pickle
import warnings

import dendropy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import feller
from feller import InputError, InputWarning
from feller.inference import notes
from tests.inference.test_clones import nested
from tests.inference.test_counts import HUMAN, tags, with_tips_scaled
from tests.reference import made


def read(text, **options):
    (donor,) = feller.read_donors(io.StringIO(text), **options)
    return donor


def visited(seed, factor=1, visits=None):
    """A donor who was sampled three times, and whose clone mutates faster from its onset."""
    rng = np.random.default_rng(seed)
    visits = visits or {36: 25, 40: 25, 46: 25}
    root, tips, _ = made.filling(rng, 1e5, 12, 0.45, visits)
    crown = min((n for n in root.walk() if set(tips) <= set(n.tips())), key=lambda n: n.age)
    text = made.counted_donor(rng, root, 46, faster=(crown, 34, factor))
    return text, {"samples": made.sheet(root, 46), "early": "human"}, root, crown


def ages_between(tree, pairs):
    """The donor's age at the common ancestor of each pair of tips."""
    order = {name: i for i, name in enumerate(tree.labels)}
    spans = (sorted(order[name] for name in pair) for pair in pairs)
    places = [first + tree.heights[first:last].argmax() for first, last in spans]
    return tree.age - tree.heights[places], places


def test_a_donor_says_what_it_holds():
    text, options, root, _ = visited(1)
    donor = read(text, **options)
    assert (donor.tips, donor.name, donor.unit, donor.duplicates) == (75, None, "year", {})
    assert dict(zip(donor.labels, donor.ages, strict=True)) == {
        t.name: 46 - t.age for t in root.tips()
    }
    apart = feller.read_mutations(io.StringIO(text), **options)
    assert [(v.age, v.labels) for v in donor.visits] == [(v.age, v.labels) for v in apart]
    assert repr(donor) == "<Donor: 75 tips, sampled at 36, 40, 46>"
    assert feller.date(pickle.loads(pickle.dumps(donor))).tree == feller.date(donor).tree
    with pytest.raises(InputError, match=r"donor\.visits"):
        feller.history(donor)


def test_a_node_has_one_date_whichever_visit_is_asked():
    text, options, _, _ = visited(1)
    donor = read(text, **options)
    whole = feller.date(donor)
    for visit in donor.visits:
        own = feller.date(visit)
        pairs = list(zip(own.tree.labels, own.tree.labels[1:], strict=False))
        ages, places = ages_between(whole.tree, pairs)
        assert visit.age - own.tree.heights == pytest.approx(ages)
        assert visit.age - own.high == pytest.approx(46 - whole.high[places])
        drawn = ages_between(whole.sample(2, seed=5)[1], pairs)[0]
        assert visit.age - own.sample(2, seed=5)[1].heights == pytest.approx(drawn)


@pytest.mark.parametrize("factor", [1, 1.5])
def test_the_dates_of_all_visits_hold_and_so_does_a_clones_clock(factor):
    held, widths, factors = [], [], []
    for seed in range(25):
        text, options, root, crown = visited(seed, factor)
        dating = feller.date(read(text, keep_duplicates=True, **options))
        nodes = [node for node in root.walk() if node.children and node.age < 45]
        places, ages = ages_between(dating.tree, map(made.clade, nodes))[1], [n.age for n in nodes]
        held += list((dating.low[places] <= ages) & (ages <= dating.high[places]))
        widths += list((dating.high - dating.low)[places])
        if seed < 8:
            factors.append(feller.fit(read(text, clade=made.clade(crown), **options)).clock_factor)
    # A fast clock may also have changed above the clone's origin, which these donors' never has.
    assert 0.9 < np.mean(held) < (0.995 if factor == 1 else np.inf)
    assert np.median(widths) < (4.2 if factor == 1 else 6)
    assert sum(low < factor < high for _, low, high in factors) >= 7
    assert np.median(factors, axis=0)[0] == pytest.approx(factor, rel=0.08)


def test_the_tree_of_all_visits_has_each_tip_at_its_age(tmp_path):
    text, options, _, _ = visited(1)
    donor = read(text, **options)
    tree, ages = feller.date(donor).tree, dict(zip(donor.labels, donor.ages, strict=True))
    feller.write(tree, path := tmp_path / "x.nex", stem=True)
    theirs = dendropy.Tree.get(path=path, schema="nexus")
    depths = {leaf.taxon.label: leaf.distance_from_root() for leaf in theirs.leaf_node_iter()}
    assert depths == pytest.approx({tip: age + 0.75 for tip, age in ages.items()})
    assert tree.total_length + tree.stem == pytest.approx(theirs.length())
    assert tree.sfs().sum() == pytest.approx(tree.total_length)
    both = feller.Trees([tree, tree])
    assert both.total_length == pytest.approx([tree.total_length] * 2)
    assert both.sfs()[1] == pytest.approx(tree.sfs())
    assert (
        tree.lineages([0, 7, 11]).tolist() == both.lineages([0, 7, 11])[1].tolist() == [25, 50, 75]
    )
    assert [each.tips for each in feller.read(path, **options)] == [25, 25, 25]
    for refused in ("x.csv", "x.trees"):
        with pytest.raises(InputError, match="several sampling ages"):
            feller.write(tree, tmp_path / refused)


def leukaemia(seed, factor):
    rng = np.random.default_rng(seed)
    root, (node,) = made.donor(rng, 50, 20, [(4, 4, 60)])
    text = made.counted_donor(rng, root, 50, faster=(node, 4, factor))
    return read(text, clade=made.clade(node), **HUMAN), node


def test_the_error_of_a_leukaemias_clock_is_in_its_intervals():
    held = []
    for seed in range(20):
        clone, node = leukaemia(seed, 1.6)
        fit, dating = feller.fit(clone), feller.date(clone)
        held.append([fit.growth.high > 4, fit.onset.high > 46, dating.low.max() < node.age])
    assert (np.mean(held, axis=0) >= 0.85).all()


@pytest.mark.parametrize("factor", [2, 4])
def test_a_clock_that_changes_with_the_driver_is_held(factor):
    rng = np.random.default_rng(3)
    root, (node,) = made.donor(rng, 50, 25, [(0.4, 35, 30)])
    text = made.counted_donor(rng, root, 50, faster=(node, 35, factor))
    (clone,) = feller.find_clones(read(text, **HUMAN))
    assert clone.fit.clock_factor.low < factor < clone.fit.clock_factor.high
    assert clone.fit.growth.low < 0.4 < clone.fit.growth.high and clone.fit.onset.high > 15
    assert clone.fit.mutation_rate.value == pytest.approx(17, rel=0.03)
    assert [note.tag for note in clone.notes] == ["own clock"]


def test_an_odd_tip_does_not_move_its_own_node():
    rng = np.random.default_rng(2)
    root, (node,) = made.donor(rng, 50, 30, [(0.35, 32, 25)])
    cherry = min((each for each in node.walk() if each.children), key=lambda each: each.age)
    text, pair = made.counted_donor(rng, root, 50), made.clade(cherry)
    sound, failed, blank = (
        ages_between(feller.date(read(each, **HUMAN)).tree, [pair])[0]
        for each in (text, *(with_tips_scaled(text, pair[:1], share) for share in (0.6, 0)))
    )
    assert failed == pytest.approx(sound, abs=2) and failed == pytest.approx(blank, abs=0.5)


@pytest.mark.parametrize(("rate", "dispersion"), [(45, 12), (28, 20), (180, 50)])
def test_another_tissue_is_not_told_to_check_its_sheet(rate, dispersion):
    rng = np.random.default_rng(1)
    text = made.counted_donor(rng, made.donor(rng, 50, 60)[0], 50, dispersion, rate=rate)
    (warning,) = feller.date(read(text, **HUMAN)).warnings
    assert "chemotherapy" in warning and "colon" in warning and "--samples" not in warning


def test_every_note_has_a_tag_of_its_own_and_can_be_spelled():
    kinds = [each for each in vars(notes).values() if isinstance(each, notes.Kind)]
    assert len(kinds) == len(notes.KINDS) and not any("{" in str(kind()) for kind in kinds)
    assert "--early 1,0.75" in str(notes.LOW_RATE()) and "feller clones" in str(notes.CLONES())


# Duplicate colonies.


def picked_again(seed, colonies, times, **history):
    rng = np.random.default_rng(seed)
    root, _ = made.donor(rng, 30, 100, **history)
    chosen = rng.choice(root.tips(), colonies, replace=False)
    names = [tip.name for tip in chosen]
    for tip in chosen:
        made.pick_again(rng, tip, times)
    return made.counted_donor(rng, root, 30), names


@pytest.mark.parametrize(("colonies", "times"), [(1, 2), (8, 2), (3, 7)])
def test_a_colony_that_was_picked_again_counts_once(colonies, times):
    right = 0
    for seed in range(20):
        text, names = picked_again(seed, colonies, times)
        found = read(text, age=30, early="human").duplicates
        right += found == {name + i: name + "a" for name in names for i in "bcdefg"[: times - 1]}
    assert right >= 15


def test_duplicates_are_named_in_every_analysis_and_kept_on_request():
    text, (name,) = picked_again(1, 1, 7)
    once, kept = (read(text, age=30, early="human", keep_duplicates=each) for each in (False, True))
    assert (once.tips, kept.tips) == (100, 106)
    for analysis in (feller.date, feller.fit, feller.find_clones, feller.history):
        assert repr(name + "g") in tags(once, analysis)["duplicates"]
    assert [clone.tips for clone in feller.find_clones(kept)] == [7]
    assert not (found := feller.find_clones(once)) and len(found.by_tip()) == 106


def test_the_dated_tree_of_a_visit_holds_every_tip_and_is_analysed_without_duplicates():
    text, (name,) = picked_again(1, 1, 7)
    dating = feller.date(read(text, age=30, early="human").visits[0])
    assert dating.tree.tips == len(dating.low) + 1 == dating.sample(1, seed=1)[0].tips == 106
    first = dating.tree.labels.index(name + "a")
    assert dating.tree.labels[first : first + 7] == [name + each for each in "abcdefg"]
    assert not dating.high[first : first + 6].any() and dating.tree.times[-7] > 0
    assert feller.fit(dating.tree).tips == 100 and not feller.find_clones(dating.tree)
    assert "duplicates" in tags(dating.tree, feller.history)


@pytest.mark.parametrize("plateau", [30, 300, 3000])
def test_a_small_populations_recent_splits_stay(plateau):
    texts = (picked_again(seed, 0, 0, plateau=plateau)[0] for seed in range(40))
    lost = [len(read(text, age=30, early="human").duplicates) for text in texts]
    assert np.mean(lost) < 0.6


def test_a_young_leukaemia_and_tips_of_two_visits_are_no_duplicates():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        root, _ = made.donor(rng, 50, 30, [(8, 2.2, 20)])
        assert not read(made.counted_donor(rng, root, 50), **HUMAN).duplicates
    text, (name,) = picked_again(1, 1, 2)
    sheet = {"tip": list(read(text, keep_duplicates=True).labels)}
    sheet["age"] = [29.5 if tip == name + "a" else 30 for tip in sheet["tip"]]
    assert not read(text, samples=sheet).duplicates


# The root.


@pytest.mark.parametrize(
    "text",
    [
        "((c0:605,(c4:563,(c2:444,c1:510):175):21):47,c3:496);",
        "(((c1:537,c2:397):32,c4:569):101,(c3:532,c0:508):2);",
    ],
)
def test_a_few_scattered_burdens_are_no_wrong_root(text):
    """These are simulated clones, rightly rooted, at a dispersion of 4."""
    assert read(text, mutation_rate=17).tips == 5


def rerooted(seed, clone, germline=None, others=20):
    """A donor as it should be rooted, and as a tree builder might leave it: within its clone."""
    rng = np.random.default_rng(seed)
    root, (node,) = made.donor(rng, 50, others, [clone])
    text = made.counted_donor(rng, root, 50)
    whole = f"({text[:-1]},{germline}:0);" if germline else text[: text.rindex(":")] + ";"
    tree = dendropy.Tree.get(data=whole, schema="newick", rooting="force-rooted")
    tree.reroot_at_node(tree.find_node_with_taxon_label(node.tips()[0].name).parent_node)
    tree.seed_node.edge.length = None
    return text, tree.as_string("newick", suppress_rooting=True)


@pytest.mark.parametrize(("germline", "others"), [("germline", 20), ("zeros", 0), ("PD1b", 20)])
@pytest.mark.parametrize("drop", [False, True])
@pytest.mark.filterwarnings("ignore:.*left out")
def test_the_germline_mends_a_wrong_root(germline, others, drop):
    right, wrong = rerooted(1, (0.4, 30, 20), germline, others)
    with pytest.warns(InputWarning, match=f"rerooted on '{germline}'"):
        mended = read(wrong, drop=germline if drop else None, **HUMAN)
    assert feller.date(mended).tree.times == pytest.approx(
        feller.date(read(right, **HUMAN)).tree.times
    )


@pytest.mark.parametrize("clone", [(0.25, 45, 30), (0.4, 30, 20), (5, 4, 60)])
def test_a_wrong_root_is_otherwise_refused_with_the_way_to_mend_it(clone):
    for seed in range(8):
        with pytest.raises(InputError, match=r"Reroot it there.*c\('c\d+', 'c\d+'\)"):
            read(rerooted(seed, clone)[1], **HUMAN)


@pytest.mark.parametrize("factor", [1, 1.5, 2, 3, 6])
def test_a_fast_clone_is_no_wrong_root(factor):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        root, (node,) = made.donor(rng, 50, 20, [(0.3, 45, 25)])
        text = made.counted_donor(rng, root, 50, faster=(node, 45, factor))
        assert read(text[: text.rindex(":")] + ";", **HUMAN).tips == 45


@pytest.mark.parametrize("normal", [8, 100])
def test_ages_that_belong_to_other_tips_never_pass_without_a_note(normal):
    """They raise the rate to just above blood's, where it is not yet called high."""
    for seed in range(12):
        rng = np.random.default_rng(seed)
        root, _ = made.donor(rng, 60, normal, [(0.3, 40, normal // 2)])
        tips = [tip.name for tip in root.tips()]
        sheet = {"tip": tips, "age": rng.permutation(np.resize([20, 40, 60], len(tips))).tolist()}
        dating = feller.date(read(made.counted_donor(rng, root, 60), samples=sheet, early="human"))
        assert {note.tag for note in dating.notes} & {"scattered", "groups", "high rate", "odd tip"}


@settings(max_examples=40)
@given(
    st.lists(st.sampled_from([-0.5, 0, 1, 20, 20.5, 60]), min_size=12, max_size=12),
    st.integers(0, 50),
)
def test_any_visits_get_ordered_dates(ages, seed):
    rng = np.random.default_rng(seed)
    root, _ = made.donor(rng, 60, 8, [(0.3, 40, 4)])
    sheet = {"tip": [tip.name for tip in root.tips()], "age": ages}
    try:
        dating = feller.date(read(made.counted_donor(rng, root, 60), samples=sheet, early="human"))
    except InputError:
        return
    for tree in (dating.tree, *dating.sample(2, seed=1)):
        assert (
            tree.heights >= np.maximum(tree.tip_heights[1:], tree.tip_heights[:-1]) - 1e-9
        ).all()
    assert (dating.low <= dating.tree.heights + 1e-9).all() and np.isfinite(dating.high).all()


def test_the_slope_between_visits_shows_the_clock_of_a_clone_that_holds_every_tip():
    rng = np.random.default_rng(1)
    root, _, _ = made.filling(rng, 1e5, 35, 3, {41: 30, 70: 30})
    text = made.counted_donor(rng, root, 70, faster=(root, 35, 1.6))
    (clone,) = feller.find_clones(read(text, samples=made.sheet(root, 70), early="human"))
    assert 1.25 < clone.fit.clock_factor.low < 1.6 < clone.fit.clock_factor.high


def test_a_visit_whose_tips_were_all_read_too_high_does_not_speed_up_the_clock():
    rng = np.random.default_rng(1)
    root, (node,) = made.donor(rng, 60, 30, [(1, 20, 80)])
    for tip in root.tips()[::2]:
        tip.age = 3.0
    later = [tip.name for tip in node.tips() if not tip.age]
    text = with_tips_scaled(made.counted_donor(rng, root, 60), later, 1.2)
    fit = feller.fit(
        read(text, samples=made.sheet(root, 60), early="human", clade=made.clade(node))
    )
    assert fit.clock_factor.low < 1 and fit.clock_factor.value < 1.15


@pytest.mark.parametrize("share", [0, 0.5])
def test_a_tree_that_is_rooted_on_a_normal_colony_is_refused(share):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        root, (node,) = made.donor(rng, 50, 60, [(0.4, 30, 20)])
        tree = dendropy.Tree.get(data=made.counted_donor(rng, root, 50), schema="newick")
        name = next(tip.name for tip in root.tips() if tip not in node.tips())
        edge = tree.find_node_with_taxon_label(name).edge
        tree.reroot_at_edge(edge, length1=edge.length * (1 - share), length2=edge.length * share)
        tree.seed_node.edge.length = None
        with pytest.raises(InputError, match="Reroot"), warnings.catch_warnings(action="ignore"):
            read(tree.as_string("newick", suppress_rooting=True), **HUMAN)


@pytest.mark.filterwarnings("ignore:.*as the germline")
def test_a_sweep_from_mid_life_with_a_nameless_germline_is_no_wrong_root():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        text = made.counted_donor(rng, made.donor(rng, 50, 0, [(0.5, 27, 40)])[0], 50)
        assert read(f"({text[:-1]},PD1b:0);", **HUMAN).tips == 40


def test_a_rate_with_no_age_leaves_a_sweeps_own_clock_unknown():
    rng = np.random.default_rng(1)
    text = made.counted_donor(rng, made.donor(rng, 50, 0, [(0.5, 25, 30)])[0], 50)
    (clone,) = feller.find_clones(read(text, mutation_rate=17, early="human"))
    assert clone.fit.clock_factor.high > 1.5


def test_a_visit_has_the_clones_and_the_shares_of_its_donor():
    text, options, _, _ = visited(3)
    donor = read(text, **options)
    (clone,) = feller.find_clones(donor)
    for visit, record in zip(donor.visits, clone.to_records(), strict=True):
        if record["tips"] < 17:
            assert feller.history(visit, without_clones=True).tree.tips == 25 - record["tips"]
    assert 0 < clone.to_records()[0]["tips"] < 5
    _, root, (parent, _, _) = nested()
    text = made.counted_donor(np.random.default_rng(1), root, 75)
    (within,) = feller.find_clones(read(text, age=75, early="human", clade=made.clade(parent)))
    assert within.share.value == within.tips / len(root.tips())


def beside_a_leukaemia(seed, age, normal, strays=0):
    """Nearly every cell is of one clone, which mutates three times as fast as the few others.

    `strays` branch off its stem."""
    rng, top = np.random.default_rng(seed), age + 0.75
    clone = made.clone(rng, 3, 1, 0.45 * age, 70)
    for _ in range(strays):
        clone = made.Node(rng.uniform(clone.age, 0.85 * age), [clone, made.Node(0.0)])
    root = made.named(rng, made.coalesce(rng, made.blood(top), top, normal, [(0.85 * age, clone)]))
    return made.counted_donor(rng, root, age, 10, rate=30, faster=(clone, 0.85 * age, 3))


@pytest.mark.parametrize(("normal", "early"), [(2, "human"), (4, "human"), (4, None)])
def test_a_few_normal_cells_hold_the_clock_beside_a_leukaemia(normal, early):
    for seed in range(10):
        donor = read(beside_a_leukaemia(seed, 18, normal, strays=2), age=18, early=early)
        assert feller.date(donor).mutation_rate.value == pytest.approx(30, rel=0.3)


def test_the_true_splits_of_a_recent_transplant_are_kept_and_its_duplicates_are_not():
    lost, found = [], []
    for seed in range(6):
        tree = feller.simulate_donor(age=45, tips=120, bottleneck=(42.5, 250), seed=seed).tree
        rng, root = np.random.default_rng(seed), made.from_heights(tree.heights, list(tree.labels))
        lost.append(len(read(made.counted_donor(rng, root, 45), age=45, early="human").duplicates))
        picked = rng.choice(root.tips(), 5, replace=False)
        for tip in picked:
            made.pick_again(rng, tip)
        left_out = read(made.counted_donor(rng, root, 45), age=45, early="human").duplicates
        found += [any(each.name in left_out for each in tip.tips()) for tip in picked]
    assert np.mean(lost) < 3 and np.mean(found) > 0.7


def test_a_clone_begins_on_its_stem_in_the_tree_that_is_drawn():
    for seed in range(5):
        donor = feller.simulate_donor(
            age=49, tips=30, clones=[(47.6, 13)], pool=1e6, seed=seed
        ).donor
        (clone,) = found = feller.find_clones(donor)
        first = list(found.tree.labels).index(clone.labels[0])
        assert clone.fit.origin.value > found.tree.heights[first : first + clone.tips - 1].max()


@pytest.mark.filterwarnings("ignore:.*as the germline")
def test_only_a_tree_that_may_have_been_cut_out_is_told_that_it_has_no_root_edge():
    def is_told(text, analysis):
        return "at the top" in [n.tag for n in analysis(read(text, age=20, early="human")).notes]

    def cut_out(growth):
        clone = made.named(rng, made.clone(rng, 1 + growth, 1, 20, 40))
        return made.counted(rng, clone, lambda age: 17 * (20 - age))

    rng, whole = np.random.default_rng(1), beside_a_leukaemia(1, 20, 1).rpartition(":")[0] + ";"
    slow, fast = cut_out(0.3), cut_out(2)
    assert is_told(slow, feller.find_clones) and is_told(slow, feller.fit)
    assert is_told(fast, feller.fit)  # Though its first splits are as crowded as an embryo's.
    for text in (whole, slow.rpartition(")")[0] + ",germline:0);"):
        assert not is_told(text, feller.find_clones) and not is_told(text, feller.fit)
