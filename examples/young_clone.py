"""How far the coalescent with deterministic growth (msprime) strays from birth-death.

Both are given the same growth rate and present size. The coalescent's pair rate is 2·birth/N(t).
"""

import math

import msprime
import numpy as np
from matplotlib import pyplot

import feller

model, tips = feller.BirthDeath(birth=10, death=9), 20
figure, axes = pyplot.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
for ax, age in zip(axes, (2, 12), strict=True):
    size = round(model.size(age).mean())
    law = feller.Genealogy(model, tips, origin=age, population=size)
    demography = msprime.Demography.isolated_model([size / (2 * model.birth)], growth_rate=[1])
    runs = msprime.sim_ancestry(
        tips, ploidy=1, demography=demography, num_replicates=4000, random_seed=1
    )
    crowns = [run.max_root_time for run in runs]
    ax.hist(crowns, 50, density=True, color="#e8b48a", label="deterministic growth")
    ages = np.linspace(math.floor(min(crowns)), age, 300)
    ax.plot(ages, law.time(2).pdf(ages), label="birth-death, exact")
    ax.axvline(age, color="grey", linestyle=":", label="the founder")
    ax.set(
        title=f"age {age}, {size:,} cells", xlabel="age of the common ancestor", ylabel="density"
    )
axes[0].legend()
figure.savefig("young_clone.png")
