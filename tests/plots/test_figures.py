import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure

import feller
from feller import plots
from tests.reference import laws, made


@pytest.fixture
def ax():
    return Figure().subplots()


def test_a_tree_is_drawn_to_scale_with_literal_labels(ax):
    tree = feller.Tree([1, 4, 9], ["$\\nosuch$", "a_b", "[red]", "d"])
    x = plots.tree(tree, ax).lines[0].get_xdata().reshape(-1, 4)
    assert (x[:, 1] - x[:, 0]).sum() == tree.total_length
    ax.figure.draw_without_rendering()
    assert len(ax.get_yticklabels()) == 4


def test_a_large_tree_is_drawn_as_wedges(ax):
    plots.tree(feller.Genealogy(laws.GROWING, 100_000, origin=20).simulate(seed=1)[0], ax)
    widths = [np.ptp(path.vertices[:, 1]) for path in ax.collections[0].get_paths()]
    assert len(widths) <= 120 and 99_900 < sum(widths) <= 100_000


def test_figures_of_a_fit(ax):
    trees = feller.Genealogy(laws.GROWING, 30, origin=20).simulate(3, seed=1)
    fit = feller.fit(trees[0])
    rates, density = plots.growth(fit, ax).lines[0].get_data()
    assert np.trapezoid(density, rates) == pytest.approx(1, abs=0.01)
    assert plots.lineages(fit, Figure().subplots()).lines[1].get_xdata()[0] == trees[0].crown
    table = feller.fit_all(trees)
    drawn = np.concatenate(
        [line.get_xdata() for line in plots.forest(table, Figure().subplots()).lines]
    )
    assert sorted(drawn) == sorted(row["growth"] for row in table)


def test_the_laws_of_the_times(ax):
    ages, density = plots.times(laws.FINITE[0], ax).lines[0].get_data()
    assert density == pytest.approx(laws.FINITE[0].time(2).pdf(ages))


def test_twenty_small_clones_in_a_thousand_tips_have_names_that_do_not_overlap():
    rng = np.random.default_rng(1)
    root, _ = made.donor(rng, 80, 800, [(0.3, 40, 10)] * 20, plateau=1e7)
    found = feller.find_clones(feller.parse(made.dated(root), age=80, early="human")[0])
    ax = plots.clones(found, Figure((8, 6), layout="constrained").subplots())
    ax.figure.draw_without_rendering()
    tree, names, growth = ax.child_axes
    boxes = [text.get_window_extent() for text in names.texts]
    assert len(boxes) == len(found) >= 20 and all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert max(box.x1 for box in boxes) < growth.get_window_extent().x0
    assert tree.get_xlabel() == "donor's age (years)" and tree.get_xlim()[1] == 80


def test_the_muller_plot_nests_subclones_and_its_bars_are_the_sampled_shares():
    clones = [(5, 0.27), {"onset": 42, "growth": 0.8, "parent": "clone1"}, (20, 0.37)]
    found = feller.find_clones(feller.simulate_donor(age=64, tips=120, clones=clones, seed=2).tree)
    muller, bands = plots.clones(found, Figure((8, 6)).subplots()).child_axes[0].child_axes
    areas, bars = muller.collections
    edges = {}
    for path in areas.get_paths():
        ages, (upper, lower) = path.vertices[:-1, 0], np.split(path.vertices[:-1, 1], 2)
        ages, widths = ages[: len(upper)], (lower[::-1] - upper) / 100
        (clone,) = (c for c in found if np.allclose(c.share_at(ages).value, widths))
        edges[clone] = upper - 1e-9, lower[::-1] + 1e-9
    assert len(edges) == len(bands.collections[0].get_paths()) == 3
    for one, other in itertools.permutations(found, 2):
        shared = np.minimum(edges[one][1], edges[other][1]) - np.maximum(
            edges[one][0], edges[other][0]
        )
        if one.parent is other:
            assert shared == pytest.approx(edges[one][1] - edges[one][0], abs=1e-6)
        elif other.parent is not one:
            assert (shared < 1e-6).all()
    lengths = sorted(np.ptp(bar[:, 1]) for bar in bars.get_segments())
    assert lengths == pytest.approx(sorted(100 * clone.tips / 120 for clone in found))


def test_a_history_has_no_line_where_there_are_no_nodes(ax):
    tree = feller.Genealogy(laws.GROWING, 50, origin=20).simulate(seed=1)[0]
    found = feller.history(tree)
    ages, sizes = plots.history(found, ax, birth_rate=2).child_axes[1].lines[0].get_data()
    assert np.isnan(sizes[ages < tree.times[-1] - 1]).all()
    assert sizes[-1] == pytest.approx(2 * found.scaled_size(tree.crown).value)
