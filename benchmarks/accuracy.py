"""The tables of docs/accuracy.md on one dated tree: accuracy.py [peers|known|goodness] [TREES]."""

import sys

import numpy as np
from scipy import stats
from tables import header, row

from feller import BirthDeath, Feller, Genealogy, Skyline, Uniform, fit

CLONES = [(1.5, 0.5, 40), (1.5, 1, 12), (1, 0, 6), (5.1, 5, 40), (50.05, 50, 40), (50.01, 50, 40)]


def coverage(estimates, truth):
    _, low, high = np.transpose(estimates)
    return f"{np.mean((low <= truth) & (truth <= high)):.1%}"


def error(estimates, truth):
    ratios = np.maximum(np.transpose(estimates)[0] / truth, 0.01)
    return np.sqrt(np.mean(np.log(ratios) ** 2))


def logistic(heights):
    """Johnson et al. (2023): the heights are logistic, with scale 1/growth."""
    rates = np.array([1 / stats.logistic.fit(each)[1] for each in heights])
    margin = 1.96 * 3 / np.sqrt((3 + np.pi**2) * (heights.shape[1] + 1))
    return np.outer(rates, [1, 1 - margin, 1 + margin])


def pairwise(heights):
    """Heinzel and Schweinsberg (2025): growth × the mean pairwise difference is a pivot."""

    def spread(rows):
        return sum(np.abs(rows - column[:, None]).sum(axis=1) for column in rows.T)

    old = Genealogy(Feller(1), heights.shape[1] + 1, origin=60).simulate(20_000, seed=0)
    return np.outer(1 / spread(heights), np.quantile(spread(old.heights), [0.5, 0.025, 0.975]))


SCORES = ("error", "holds")


def peers(count):
    scores = [f"{who}: {what}" for who in ("feller", "logistic", "pairwise") for what in SCORES]
    header("birth, death, age", "growth × age", "tips", *scores, "origin: holds")
    for seed, (birth, death, age) in enumerate(CLONES):
        for tips in (10, 100):
            model = BirthDeath(birth, death)
            trees = Genealogy(model, tips, origin=age).simulate(count, seed=1000 * seed + tips)
            fits = [fit(tree) for tree in trees]
            each = [[f.growth for f in fits], logistic(trees.heights), pairwise(trees.heights)]
            cells = []
            for found in each:
                cells += f"{error(found, model.growth):.3f}", coverage(found, model.growth)
            origin = coverage([f.origin for f in fits], age)
            row(f"{birth}, {death}, {age}", f"{model.growth * age:.2g}", tips, *cells, origin)


def known(count):
    old, young, shrinking = BirthDeath(1.5, 0.5), BirthDeath(1.2, 1), BirthDeath(1, 1.2)
    cases = [
        (old, {"origin": 20}, {"origin": 20}),
        (BirthDeath(20.2, 20), {"origin": 10}, {"origin": 10}),
        (old, {"origin": 20}, {"origin": Uniform(25)}),
        (BirthDeath(20.2, 20), {"origin": 10}, {"origin": Uniform(15)}),
        (old, {"origin": Uniform(), "fraction": 1e-4}, {"fraction": 1e-4}),
        (old, {"origin": Uniform(), "fraction": 1}, {"fraction": 1}),
        (BirthDeath(1, 0), {"origin": Uniform(), "fraction": 1}, {"fraction": 1}),
        (BirthDeath(10, 9), {"origin": Uniform(), "fraction": 1e-4}, {"fraction": 1e-4}),
        (young, {"origin": 15, "fraction": 0.5}, {"origin": 15, "fraction": 0.5}),
        (shrinking, {"origin": 15, "fraction": 0.5}, {"origin": 15, "fraction": 0.5}),
        (old, {"origin": Uniform(), "population": 10**5}, {"population": 10**5}),
        (old, {"origin": 12, "population": 10**5}, {"origin": 12, "population": 10**5}),
        (shrinking, {"origin": Uniform(), "population": 200}, {"population": 200}),
    ]
    header("given", "growth holds", "origin holds", "birth holds", "death holds")
    rows = {}
    for seed, (model, truth, given) in enumerate(cases):
        for tips in (10, 50):
            trees = Genealogy(model, tips, **truth).simulate(count, seed=1000 * seed + tips)
            fits = [fit(tree, **given) for tree in trees]
            cells = [coverage([f.growth for f in fits], model.growth)]
            dated = fits[0].origin.low == fits[0].origin.high
            cells.append("" if dated else coverage([f.origin for f in fits], trees.origins))
            for name in ("birth", "death"):
                estimates = [getattr(f, name) for f in fits]
                cells.append(coverage(estimates, getattr(model, name)) if fits[0].birth else "")
            known = {
                "a bound on the origin" if isinstance(v, Uniform) else k for k, v in given.items()
            }
            rows.setdefault(" and ".join(sorted(known)), []).append(cells)
    for known, each in rows.items():
        columns = (
            [float(cell[:-1]) for cell in column if cell] for column in zip(*each, strict=True)
        )
        row(known, *(f"{min(c):.0f}–{max(c):.0f}%" if c else "" for c in columns))


def goodness(count):
    cases = {
        "constant, growth × age 40": (BirthDeath(1.5, 0.5), 40),
        "constant, growth × age 2": (BirthDeath(50.05, 50), 40),
        "growth 1, then 0.5 from a size of about 50": (Skyline([16], [1, 1], [0.5, 0]), 20),
        "growth 1, then 0.2 from a size of about 50": (Skyline([16], [1, 1], [0.8, 0]), 20),
        "growth 1, then 0 from a size of about 1,000": (Skyline([13], [1, 1], [1, 0]), 20),
    }
    header("population", "10 tips", "30 tips", "100 tips")
    for seed, (name, (model, age)) in enumerate(cases.items()):
        samples = (
            Genealogy(model, n, origin=age).simulate(count, seed=seed) for n in (10, 30, 100)
        )
        row(name, *(f"{np.mean([fit(t).goodness < 0.05 for t in trees]):.1%}" for trees in samples))


if __name__ == "__main__":
    tables = {"peers": (peers, 4000), "known": (known, 1000), "goodness": (goodness, 1000)}
    for name in sys.argv[1:2] or tables:
        table, count = tables[name]
        table(int(sys.argv[2]) if len(sys.argv) > 2 else count)
