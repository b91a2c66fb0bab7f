"""How many cells must be sampled for a growth rate within 20%?"""

import numpy as np
from matplotlib import pyplot, ticker

import feller

sizes = [10, 20, 40, 80, 160]
figure, ax = pyplot.subplots(layout="constrained")
for age in (20, 8, 5):
    shares = []
    for tips in sizes:
        trees = feller.Genealogy(feller.Feller(1), tips, origin=age).simulate(200, seed=tips)
        shares.append(np.mean([abs(feller.fit(tree).growth.value - 1) < 0.2 for tree in trees]))
    ax.plot(sizes, shares, "o-", label=f"growth × age = {age}")
ax.axhline(0.95, color="grey", linestyle=":")
ax.set(xscale="log", xlabel="cells sampled", ylabel="estimates within 20% of the truth")
ax.set_xticks(sizes, sizes)
ax.xaxis.set_minor_locator(ticker.NullLocator())
ax.yaxis.set_major_formatter(ticker.PercentFormatter(1))
ax.legend()
figure.savefig("sample_size.png")
