import io
import itertools
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

import feller
from feller import plots
from feller.plots import canvas, style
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


def test_the_clones_get_the_room_and_a_long_name_does_not_take_it():
    made = feller.simulate_donor(age=55, tips=400, clones=[(22, 0.3)], seed=1)
    (true,) = made.clones
    table = {
        "gene": ["a driver with a very long name " * 3],
        "clade": [true.to_records()[0]["clade"]],
    }
    found = feller.find_clones(feller.parse(feller.to_newick(made.tree), drivers=table)[0])
    ax = plots.clones(found, Figure((8, 6)).subplots())
    tree, _, growth = ax.child_axes
    rows = np.concatenate(tree.collections[2].get_segments())[:, 1]
    assert true.tips < 0.5 * 400 and np.ptp(rows) > 0.7 * 400 and growth.get_xscale() == "log"
    assert tree.get_window_extent().width > 0.5 * ax.get_window_extent().width


def test_a_gene_has_one_colour_in_all_donors_and_no_two_clones_of_one_share_any():
    rng = np.random.default_rng(1)
    text = made.dated(made.donor(rng, 80, 400, [(0.3, 40, 12)] * 10, plateau=1e7)[0])

    def named(**genes):
        clades = [each.clade for each in feller.find_clones(feller.parse(text)[0])]
        table = {"gene": list(genes), "clade": [clades[i] for i in genes.values()]}
        return feller.find_clones(feller.parse(text, drivers=table)[0])

    one, other = style.colours_of([named(JAK2=0, TET2=1), named(ASXL1=0, JAK2=7)])
    assert one["JAK2"] == other["JAK2"] and one["TET2"] not in other.values()
    colours = np.array([to_rgb(each) for each in one.values()])
    assert len(colours) >= 10 and pdist(colours).min() > 0.2


def test_an_embryo_does_not_flatten_the_growth_of_the_adult(ax):
    donor = feller.simulate_donor(age=80, tips=150, pool=2e4, seed=1).tree
    lower, upper = plots.history(feller.history(donor), ax).child_axes
    (_, zero), (_, tenth) = (lower.transData + lower.transAxes.inverted()).transform(
        [(40, 0), (40, 0.1)]
    )
    assert lower.get_ylim()[1] > 5 and tenth - zero > 0.04
    assert "no nodes" not in str(upper.get_legend_handles_labels()[1])


def test_figures_that_are_saved_by_threads_leave_the_settings_as_they_were():
    def save(number):
        figure, file = Figure((1, 1)), io.BytesIO()
        figure.text(0, 0, f"figure {number}")
        canvas.write(figure, file, "svg")
        return f">figure {number}</text>".encode() in file.getvalue()

    with matplotlib.rc_context({"svg.fonttype": "path"}), ThreadPoolExecutor(8) as threads:
        saved = threads.map(save, range(60))
        matplotlib.rcParams["lines.linewidth"] = 7
        assert all(saved) and matplotlib.rcParams["svg.fonttype"] == "path"
        assert matplotlib.rcParams["lines.linewidth"] == 7
