"""The tables of docs/accuracy.md on mutation counts, on trees that the package did not make."""

import io

import numpy as np
from tables import header, row

import feller
from tests.reference import made

TREES = 300
CLONES = [  # growth, age, tips, mutations a year, dispersion
    (0.2, 40, 10, 17, 3),
    (0.5, 30, 30, 17, 3),
    (6, 4, 30, 17, 1),
    (6, 4, 60, 17, 3),
    (0.5, 30, 40, 0.5, 1),
]
DONORS = {  # age, other tips, clones, dispersion
    "cord blood": (0, 100, [], 1),
    "50, no clone": (50, 100, [], 2.5),
    "50, a clone of growth 0.35": (50, 40, [(0.35, 32, 25)], 2.5),
    "50, a leukaemia of growth 5": (50, 30, [(5, 4, 40)], 2.5),
}


def score(estimates, truth):
    value, low, high = np.transpose(estimates)
    error = np.sqrt(np.mean(np.log(np.maximum(value / truth, 0.01)) ** 2))
    return f"{error:.2f}", f"{np.mean((low <= truth) & (truth <= high)):.0%}"


def titles(*names):
    return [f"{name}: {what}" for name in names for what in ("error", "holds")]


def clones(rng):
    routes = titles("counts", "true ages", "date, then fit")
    header("growth, age, tips", "mutations a year, dispersion", *routes)
    for growth, age, tips, rate, dispersion in CLONES:
        fits = []
        for _ in range(TREES):
            root = made.named(rng, made.clone(rng, 1 + growth, 1, age, tips))
            text = made.counted(rng, root, lambda back, rate=rate: -rate * back, dispersion)
            (tree,) = feller.read_mutations(io.StringIO(text), mutation_rate=rate)
            routes = tree, feller.parse(made.dated(root))[0], feller.date(tree).tree
            fits.append([feller.fit(each).growth for each in routes])
        scores = (cell for each in np.swapaxes(fits, 0, 1) for cell in score(each, growth))
        row(f"{growth}, {age}, {tips}", f"{rate}, {dispersion}", *scores)


def nodes(root, dating):
    """For each true node: its age, the error of its date, and whether its interval holds it."""
    order, heights = {name: i for i, name in enumerate(dating.tree.labels)}, dating.tree.heights
    for node in root.walk():
        if node.children:
            first, last = sorted(order[name] for name in made.clade(node))
            i = first + heights[first:last].argmax()
            yield node.age, heights[i] - node.age, dating.low[i] <= node.age <= dating.high[i]


def donors(rng):
    header(
        "donor", *titles("mutation rate", "nodes before birth", "nodes after", "growth", "onset")
    )
    for name, (age, others, own, dispersion) in DONORS.items():
        rates, dates, fits = [], [], []
        for _ in range(TREES // 2):
            root, founders = made.donor(rng, age, others, own)
            seen = {tip.name: rng.uniform(0.6, 0.95) for tip in root.tips()}
            text = made.counted_donor(rng, root, age, dispersion, seen)
            sheet = {"tip": list(seen), "sensitivity": list(seen.values())}
            options = {"age": age, "early": "human", "samples": sheet}
            whole, *clades = (
                feller.read_mutations(io.StringIO(text), clade=clade, **options)[0]
                for clade in (None, *map(made.clade, founders))
            )
            dating = feller.date(whole)
            rates.append(dating.mutation_rate)
            dates += nodes(root, dating)
            fits += map(feller.fit, clades)
        ages, errors, held = np.transpose(dates)
        cells = []
        for part in (ages > age, ages <= age):
            if part.sum() > 50:
                cells += f"{np.sqrt(np.mean(errors[part] ** 2)):.2f}", f"{held[part].mean():.0%}"
            else:
                cells += "", ""
        for growth, origin, _ in own:
            value, low, high = np.transpose([fit.onset for fit in fits]) - (age - origin)
            cells += score([fit.growth for fit in fits], growth)
            cells += f"{np.sqrt(np.mean(value**2)):.1f}", f"{np.mean(low * high <= 0):.0%}"
        row(name, *score(rates, 17 if age else 50 / 0.75), *cells, *[""] * (8 - len(cells)))


if __name__ == "__main__":
    clones(np.random.default_rng(1))
    donors(np.random.default_rng(2))
