"""How far the coalescent with deterministic growth strays from birth-death. It needs msprime.

Both are given the same growth rate and present size. The coalescent's pair rate is 2·birth/N(t).
"""

import msprime
import numpy as np
from matplotlib import pyplot

import feller

model, tips = feller.BirthDeath(birth=50, death=49), 20
ranks = np.arange(2, tips + 1)
figure, axes = pyplot.subplots(1, 2, figsize=(10, 3.8), sharey=True, layout="constrained")
for ax, age in zip(axes, (1, 12), strict=True):
    size = round(model.size(age).mean())
    exact = feller.Genealogy(model, tips, origin=age, population=size).simulate(4000, seed=1).times
    growing = msprime.Demography.isolated_model([size / (2 * model.birth)], growth_rate=[1])
    runs = msprime.sim_ancestry(
        tips, ploidy=1, demography=growing, num_replicates=4000, random_seed=1
    )
    usual = np.array([run.nodes_time[tips:][::-1] for run in runs])
    for times, label in ((exact, "birth-death"), (usual, "deterministic growth")):
        ax.plot(np.median(times, axis=0), ranks, label=label)
        ax.fill_betweenx(ranks, *np.quantile(times, [0.05, 0.95], axis=0), alpha=0.2)
    ax.axvline(age, color="grey", linestyle=":", label="the founder")
    ax.set(
        title=f"growth × age = {age}, {size:,} cells", xlabel="time before sampling (median, 90%)"
    )
    ax.invert_xaxis()
axes[0].set(ylabel="lineages", yticks=[2, 5, 10, 15, 20])
axes[0].legend(loc="upper left")
figure.savefig("young_clone.png")
