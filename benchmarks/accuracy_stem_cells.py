"""How well fit_donors recovers the pool and the drivers, for docs/accuracy.md.

An argument may name a file of donors that rsimpop made, with a line of JSON for each.
"""

import gzip
import io
import json
import pickle
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy.stats import gamma
from tables import header, row

import feller

ALONE, COHORTS = 100, 24
AGES = (30, 45, 62, 62, 77, 77, 77, 77)
TIPS = 350
NAMES = ("pool", "advantage", "strong_driver_rate", "driver_rate")


class Remembering(ProcessPoolExecutor):
    """With one seed, cohorts of the same ages and tips begin with the same lives."""

    def __init__(self):
        super().__init__()
        self.done = {}

    def submit(self, function, task):
        if (key := pickle.dumps((function, task))) not in self.done:
            self.done[key] = super().submit(function, task)
        return self.done[key]


def truth(rng):
    """simulate_donor's keywords, and what fit_donors should give."""
    pool, drivers, rate = np.exp(rng.uniform(np.log([3e4, 15, 20]), np.log([1.5e6, 400, 80])))
    shape = rng.uniform(0.2, 1.8)
    law = gamma(shape, scale=1 / rate)
    strong = drivers / pool * law.sf(0.1) / law.sf(0.05)
    values = pool, law.expect(lb=0.05, conditional=True), strong, drivers / pool
    return {"pool": pool, "driver_rate": drivers / pool, "advantage": (shape, rate, 0.05)}, values


def donor(rng, age, keywords):
    return feller.simulate_donor(
        age=age, tips=TIPS, seed=int(rng.integers(2**31)), **keywords
    ).donor


def scores(title, fits, truths):
    for index, name in enumerate(NAMES):
        pairs = zip(fits, truths, strict=True)
        value, low, high = np.log([np.divide(getattr(f, name), t[index]) for f, t in pairs]).T
        error, covers = np.sqrt(np.mean(value**2)), np.mean((low <= 0) & (high >= 0))
        width = np.exp(np.median(high - low))
        row(title, f"`{name}`", f"{error:.2f}", f"{covers:.0%}", f"{width:.1f}")


def simulated(fit):
    header("donors", "estimate", "error", "interval holds", "width")
    for age in (77, 35):
        rng = np.random.default_rng(age)
        made, truths = zip(*(truth(rng) for _ in range(ALONE)), strict=True)
        each = fit([donor(rng, age, keywords) for keywords in made]).each
        scores(f"one of {age}", each, truths)
        print(f"(rejected by the test of fit: {np.mean([e.goodness < 0.05 for e in each]):.0%})")
    made, truths = zip(*(truth(rng) for _ in range(COHORTS)), strict=True)
    fits = [fit([donor(rng, age, keywords) for age in AGES]) for keywords in made]
    scores("eight together", fits, truths)
    print(f"(left out: {np.mean([not e.in_cohort for each in fits for e in each.each]):.0%})")


def from_rsimpop(fit, path):
    header("rsimpop's donors", "number", "pool", "advantage", "strong_driver_rate", "driver_rate")
    with gzip.open(path, "rt") as file:
        every = list(map(json.loads, file))
    for kind in ("neutral", "competing"):
        texts = (
            (io.StringIO(e["newick"]), e["visits"][0]["age"]) for e in every if e["kind"] == kind
        )
        donors = [feller.read_donors(text, age=age, early="human")[0] for text, age in texts]
        found = fit(donors)
        row(kind, len(donors), *(getattr(found, name) for name in NAMES))
        print(*found.notes, sep="\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", feller.InputWarning)
    with Remembering() as executor:
        fit = partial(feller.fit_donors, seed=1, executor=executor)
        for path in sys.argv[1:]:
            from_rsimpop(fit, path)
        simulated(fit)
