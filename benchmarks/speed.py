"""The tables of docs/performance.md: speed.py [simulate|calls|commands|pages|scale].

Rivals take turns within one run, and each figure is the best of its turns.
"""

import math
import os
import platform
import sys
import tempfile
from functools import partial
from pathlib import Path

import msprime
import numpy as np
import treeswift
from speed_donors import donor, simulated
from tables import header, measured, race, row

import feller
from feller import BirthDeath, Feller, Genealogy, Skyline, Uniform

MODEL, AGE = BirthDeath(1.5, 0.5), 20
SIZE = 1.5 * math.exp(AGE)
SKYLINE = Skyline(np.arange(1, 10) * 2, np.linspace(1, 2, 10), np.linspace(0.2, 0.8, 10))
COMMAND = [sys.executable, "-m", "feller"]
FLAGS = ["--birth", "1.5", "--death", "0.5", "--origin", "20", "--seed", "1"]


def coalescent(tips, count):
    demography = msprime.Demography.isolated_model([SIZE / 3], growth_rate=[1])
    return msprime.sim_ancestry(
        tips, ploidy=1, demography=demography, num_replicates=count, random_seed=1
    )


def per_tip(tips, path):
    """Nanoseconds a tip for each job, at one size of tree."""
    many, few = max(1, 4 * 10**6 // tips), max(1, 10**5 // tips)
    law = Genealogy(MODEL, tips, origin=AGE)

    def floor():
        generator = np.random.default_rng(1)
        for _ in range(many * tips // 40_000):
            np.log(generator.random(40_000))

    def heights(model, **scheme):
        return partial(Genealogy(model, tips, origin=AGE, **scheme).simulate, many, seed=1)

    def their_newick():
        with path.open("w") as file:
            for sequence in coalescent(tips, few):
                file.write(sequence.first().as_newick(precision=17) + "\n")
            file.flush()
            os.fsync(file.fileno())  # As feller does before it renames the file.

    quick = {
        "floor": floor,
        "heights, Bernoulli": heights(MODEL, fraction=1e-3),
        "heights, unknown size": heights(MODEL),
        "heights, N = 10⁹": heights(MODEL, population=10**9),
        "heights, N = 10¹⁵": heights(MODEL, population=10**15),
        "heights, N = 2 × tips": heights(MODEL, population=2 * tips),
        "heights, Feller, x = 10⁹": heights(Feller(1), population=1e9),
        "heights, 10-epoch skyline": heights(SKYLINE),
        "with parent arrays": lambda: law.simulate(many, seed=1).parents,
    }
    slow = {
        "msprime": lambda: all(coalescent(tips, few)),
        "msprime to Newick": their_newick,
        "to a Newick file": lambda: feller.write(law.batches(few, seed=1), path),
        "to tskit": lambda: all(map(feller.to_tskit, law.simulate(few, seed=1))),
    }
    times = {name: 1e9 * t / (many * tips) for name, t in race(quick, 7).items()}
    turns = 2 if tips > 10**5 else 7
    return times | {name: 1e9 * t / (few * tips) for name, t in race(slow, turns).items()}


def simulate(folder):
    sizes = [per_tip(tips, folder / "x.nwk") for tips in (100, 10**4, 10**6)]

    def ratio(times, name):
        if "msprime" in name or name == "floor":
            return ""
        if "skyline" in name:
            return f" ({times[name] / times['heights, unknown size']:.1f} × constant rates)"
        rival = times["msprime to Newick" if "Newick" in name else "msprime"] / times[name]
        floors = f"{times[name] / times['floor']:.1f} floors, " if "heights" in name else ""
        return f" ({floors}{rival:,.{int(rival < 30)}f}×)"

    header("ns per tip", "100 tips", "10⁴ tips", "10⁶ tips")
    for name in sizes[0]:
        row(
            name,
            *(f"{times[name]:,.{int(times[name] < 100)}f}{ratio(times, name)}" for times in sizes),
        )


def calls(folder):
    def law(tips, **scheme):
        return Genealogy(MODEL, tips, **{"origin": AGE, **scheme})

    tree = {n: law(n).simulate(seed=1)[0] for n in (100, 10**4, 10**6)}
    small = {f"fit, {n:,} tips": partial(feller.fit, tree[n]) for n in (100, 10**4)}
    for n in (100, 10**4):
        small[f"logpdf, known size, {n:,} tips"] = partial(
            law(n, population=10**9).logpdf, tree[n].times
        )
    small["fit and goodness, 100 tips"] = lambda: feller.fit(tree[100]).goodness
    small["fit at a known size, 100 tips"] = partial(feller.fit, tree[100], population=10**9)
    large = {"fit, 1,000,000 tips": partial(feller.fit, tree[10**6])}
    large["fit at a known size, 10,000 tips"] = partial(feller.fit, tree[10**4], population=10**9)
    many = law(100).simulate(200, seed=2)
    large["fit, each of 200 trees of 100 tips in turn"] = lambda: all(map(feller.fit, many))
    large["fit_all of the same, with their tests"] = partial(feller.fit_all, many)
    large["wait(5).ppf(0.5), 20 tips, unknown size"] = lambda: law(20).wait(5).ppf(0.5)
    large["expected_waits, Uniform(), 10⁶ tips"] = law(
        10**6, origin=Uniform(), fraction=0.01
    ).expected_waits
    for name, scheme in (
        ("Bernoulli", {"fraction": 0.01}),
        ("unknown size", {}),
        ("known size", {"population": 10**9}),
    ):
        large[f"expected_sfs, {name}, 1,000 tips"] = law(1000, **scheme).expected_sfs
    path = folder / "x.nwk"
    feller.write(tree[10**6], path)
    large["read, 10⁶ tips"] = partial(feller.read, path)
    large["TreeSwift, the same file"] = partial(treeswift.read_tree_newick, str(path))
    header("call", "ms")
    singles = race(small, 60)
    for name, seconds in (singles | race(large, 3)).items():
        row(name, f"{1e3 * seconds:,.{int(seconds < 0.1)}f}")


def measure(arguments, turns=1, **environment):
    seconds, peak = min(measured(arguments, **environment) for _ in range(turns))
    return f"{seconds:.2f}", f"{peak:,.0f}"


def commands(folder):
    clone = Path(__file__).parents[1] / "examples/clone.nwk"
    feller.write(Genealogy(MODEL, 100, origin=AGE).simulate(1000, seed=1), folder / "many.nwk")
    header("command", "seconds", "peak MB")
    row("`feller --help`", *measure([*COMMAND, "--help"], 7))
    row("`feller fit` of one clone", *measure([*COMMAND, "fit", clone], 7))
    row(
        "the same, first run",
        *measure([*COMMAND, "fit", clone], NUMBA_CACHE_DIR=str(folder / "new")),
    )
    (folder / "donor.nwk").write_text(donor(450)[0])
    counts = [folder / "donor.nwk", "--mutations", "--age", 77, "--early", "human"]
    for name in ("clones", "history"):
        line = [*COMMAND, name, *counts, "--plot", folder / "x.png"]
        row(f"`feller {name} --mutations --plot`, 450 tips", *measure(line, 3))
        row("the same, first run", *measure(line, NUMBA_CACHE_DIR=str(folder / name)))
    for workers in (1, 2):
        trees = ["--tips", 100, "--replicates", 10**6, "--workers", workers]
        row(
            f"simulate 10⁶ trees of 100 tips as Newick, `--workers {workers}`",
            *measure([*COMMAND, "simulate", *FLAGS, *trees], 2),
        )
    for workers in (1, 2):
        fitting = [*COMMAND, "fit", folder / "many.nwk", "--workers", workers]
        row(f"fit 1,000 trees of 100 tips, `--workers {workers}`", *measure(fitting))


def pages(folder):
    header("`feller report --workers 2`", "seconds", "peak MB", "the page, MB")
    for count in (20, 200):
        files = [folder / f"donor{seed}.nwk" for seed in range(count)]
        for seed, path in enumerate(files):
            simulated(200, seed).write(path)
        counts = [*files, "--mutations", "--age", 77, "--early", "human", "--workers", 2]
        cost = measure([*COMMAND, "report", *counts, "-o", page := folder / "page.html"])
        row(f"{count} donors of 200 tips", *cost, f"{page.stat().st_size / 1e6:.1f}")


def scale(folder):
    header("tips", "trees", "simulate to Newick: s", "MB", "read: s", "MB")
    for tips, count in ((10**3, 10**3), (10**5, 10), (10**6, 1), (10**7, 1)):
        path, size = folder / "x.nwk", ["--tips", tips, "--replicates", count]
        written = measure([*COMMAND, "simulate", *FLAGS, *size, "-o", path], 2)
        read = measure(
            [sys.executable, "-c", "import feller, sys; feller.read(sys.argv[1])", path], 2
        )
        row(f"{tips:,}", f"{count:,}", *written, *read)


if __name__ == "__main__":
    print(
        f"Python {platform.python_version()}, NumPy {np.__version__}, msprime {msprime.__version__}"
    )
    with tempfile.TemporaryDirectory() as scratch:
        for table in (simulate, calls, commands, pages, scale):
            if table.__name__ in (sys.argv[1:] or [table.__name__]):
                table(Path(scratch))
