"""Birth-death converges to the diffusion: the age of the common ancestor of 5 tips."""

import numpy as np
from matplotlib import pyplot

import feller

limit = feller.Genealogy(feller.Feller(1), 5, origin=feller.Uniform(), population=2)
ages = np.linspace(0, 5, 300)
figure, ax = pyplot.subplots(layout="constrained")
for epsilon in (0.4, 0.1, 0.02):
    law = feller.paper.to_birth_death(limit, epsilon)
    ax.plot(ages, law.time(2).pdf(ages), label=f"ε = {epsilon}: N = {law.population}")
ax.plot(ages, limit.time(2).pdf(ages), "k--", label="Feller diffusion, x = 2")
ax.set(xlabel="age of the common ancestor", ylabel="density")
ax.legend()
figure.savefig("diffusion_limit.png")
