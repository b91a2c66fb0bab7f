"""The speed of the analyses of a donor, for docs/performance.md."""

import io
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from tables import header, race, row

import feller
from feller.simulation.donor import newick_of

SLOWING = feller.Skyline([12], [1, 1], [0.9, 0])
CLONES = [(30, 0.22), (38, 0.25), (45, 0.3)]
"""At 77 they have about 50%, 15% and 10% of the pool."""


def clone(tips, rate=17):
    tree = feller.Genealogy(feller.BirthDeath(1.5, 1), tips, origin=40).simulate(seed=1)
    with tempfile.TemporaryDirectory() as folder:
        feller.write(tree, path := Path(folder, "clone.nwk"), mutation_rate=rate, dispersion=2)
        return path.read_text(), {"mutation_rate": rate}


def simulated(tips, seed=1):
    return feller.simulate_donor(age=77, tips=tips, clones=CLONES, seed=seed)


def donor(tips):
    return newick_of(simulated(tips)), {"age": 77, "early": "human"}


def ladder(tips):
    """Each tip branches off the line that leads to the rest, as errors in building a tree make."""
    rng = np.random.default_rng(1)
    ages = np.append(np.sort(rng.uniform(0, 1000, tips - 1)), 1070)
    own, inner = rng.poisson(ages[:-1]), rng.poisson(np.diff(ages))
    steps = "".join(f",t{i + 1}:{own[i]}):{inner[i]}" for i in range(tips - 1))
    return "(" * (tips - 1) + f"t0:{own[0]}{steps};", {"age": 60, "early": "human"}


def on_counts(analysis, text, options):
    return analysis(feller.read_mutations(io.StringIO(text), **options)[0])


def jobs():
    for tips in (100, 1000, 10_000):
        yield f"fit, counts, {tips:,} tips", partial(on_counts, feller.fit, *clone(tips))
    yield (
        "the same, 100 tips, 10⁵ mutations a branch",
        partial(on_counts, feller.fit, *clone(100, 2e4)),
    )
    for tips in (450, 10_000):
        yield f"date, {tips:,} tips", partial(on_counts, feller.date, *donor(tips))
    yield (
        "find_clones and their fits, counts, 450 tips",
        partial(on_counts, fitted_clones, *donor(450)),
    )
    yield "the same, a ladder of 20,000 tips", partial(on_counts, fitted_clones, *ladder(20_000))
    for tips in (1000, 10_000, 50_000):
        yield f"the same, dated, {tips:,} tips", partial(fitted_clones, simulated(tips).tree)
    for tips in (300, 10**4, 10**6):
        tree = feller.Genealogy(SLOWING, tips, origin=25).simulate(seed=1)[0]
        yield f"history, {tips:,} tips", partial(size_history, tree)
    yield "history, counts, 450 tips", partial(on_counts, size_history, *donor(450))


def fitted_clones(tree):
    return [clone.to_dict() for clone in feller.find_clones(tree)]


def size_history(tree):
    found = feller.history(tree)
    return found.scaled_size(found.ages), found.growth(found.ages)


def simulations():
    """Each is timed over several seeds, since the work varies with the donor."""
    one, old = {"age": 70, "tips": 200, "clones": [(20, 0.3)]}, {"age": 80, "driver_rate": 0.002}
    yield "200 tips, one clone, pool 10³", one | {"pool": 1e3}
    yield "the same, pool 10⁵", one
    yield "the same, pool 10⁹", one | {"pool": 1e9}
    yield "the same, pool 10⁵, 20,000 tips", one | {"tips": 20_000}
    yield (
        "300 tips at 80, 0.002 drivers a cell a year, pool 25,000",
        old | {"tips": 300, "pool": 25e3},
    )
    yield "the same, pool 10⁵", old | {"tips": 300}
    yield "the same, pool 10⁶", old | {"tips": 300, "pool": 1e6}


def five_donors(asked):
    return [feller.simulate_donor(**asked, seed=seed) for seed in range(5)]


def simulation_table():
    header("simulate_donor", "ms")
    for name, asked in simulations():
        times = race({name: partial(five_donors, asked)}, 3)
        row(name, f"{times[name] / 5 * 1e3:,.0f}")


def peak_megabytes(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


if __name__ == "__main__":
    header("call", "seconds", "MB allocated")
    for name, job in jobs():
        row(name, f"{race({name: job}, 3)[name]:.3g}", f"{peak_megabytes(job):,.0f}")
    simulation_table()
