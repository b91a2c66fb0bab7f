"""The paper's three trees of 20 tips, at γ = 1000, 1 and 0.05."""

from matplotlib import pyplot

import feller

figure, axes = pyplot.subplots(1, 3, figsize=(11, 3.5), layout="constrained")
for ax, gamma in zip(axes, (1000, 1, 0.05), strict=True):
    law = feller.Genealogy(feller.Feller(1), 20, origin=feller.Uniform(), intensity=1 / gamma)
    feller.plots.tree(law.simulate(seed=4)[0], ax).set_title(f"γ = {gamma}")
figure.savefig("three_trees.png")
