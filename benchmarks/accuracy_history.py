"""The table of docs/accuracy.md, on coalescent trees that the package did not make."""

import numpy as np
from tables import header, row

import feller
from tests.reference import made

TREES = 200
HISTORIES = {  # N/birth by age, and the oldest age
    "growing at one rate": (lambda age: 2e5 * np.exp(-0.5 * age), 60),
    "steady": (lambda age: 1e3 + 0 * age, 3e4),
    "growing, then steady": (lambda age: 2e3 / (1 + np.exp(age - 20)), 60),
    "quickening": (lambda age: 2e5 * np.exp(-np.where(age < 10, 0.6 * age, 5 + 0.1 * age)), 200),
    "a tenfold step": (lambda age: np.where(age < 20, 2e4, 2e3) * np.exp(-0.02 * age), 900),
    "a crash": (
        lambda age: 1e4 * np.exp(-0.1 * age) * (1 - 0.95 * np.exp(-((age - 15) ** 2) / 16)),
        200,
    ),
    "waves": (lambda age: 3e3 * np.exp(np.sin(age / 8) - 0.03 * age), 400),
    "shrinking": (lambda age: 300 * np.exp(0.04 * np.minimum(age, 60)), 4e4),
    "a donor of 40": (made.blood(40, 5e4), 40),
}


def score(rng, size, top, tips):
    errors, held, growth_held = [], [], []
    for _ in range(TREES):
        tree = feller.parse(made.dated(made.named(rng, made.coalesce(rng, size, top, tips))))[0]
        ages = np.linspace(tree.times[-3], tree.times[4], 50)
        found = feller.history(tree)
        value, low, high = found.scaled_size(ages)
        rate, band = np.log(size(ages - 1e-4) / size(ages + 1e-4)) / 2e-4, found.growth(ages)
        growth_held += ((band.low <= rate) & (rate <= band.high))[np.isfinite(value)].tolist()
        errors += np.abs(np.log(value / size(ages))).tolist()
        held += ((low <= size(ages)) & (size(ages) <= high)).tolist()
    return f"{np.nanmean(errors):.2f}", f"{np.mean(held):.0%}", f"{np.mean(growth_held):.0%}"


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    scores = "size's error", "size holds", "growth holds"
    header("history", *(f"{tips} tips: {each}" for tips in (50, 300) for each in scores))
    for name, (size, top) in HISTORIES.items():
        row(name, *(cell for tips in (50, 300) for cell in score(rng, size, top, tips)))
