"""The fits of a folder of clones as a forest plot: python forest.py [FOLDER].

Without a folder, twelve clones are simulated.
"""

import sys
from pathlib import Path

from matplotlib import pyplot

import feller

if len(sys.argv) > 1:
    clones = {path.name: feller.read(path)[0] for path in sorted(Path(sys.argv[1]).glob("*.nwk"))}
else:
    laws = (
        feller.Genealogy(feller.Feller(i / 10), 8 + 5 * (i % 5), origin=50) for i in range(1, 13)
    )
    clones = {f"clone{i}": law.simulate(seed=i)[0] for i, law in enumerate(laws, 1)}

names = list(clones)
table = [row | {"file": names[row["tree"]], "tree": 0} for row in feller.fit_all(clones.values())]
figure, ax = pyplot.subplots(figsize=(7, 1.5 + 0.2 * len(table)), layout="constrained")
feller.plots.forest(table, ax)
figure.savefig("forest.png")
