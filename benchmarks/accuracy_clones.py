"""The tables of docs/accuracy.md on finding clones, from donors of `simulate_donor`."""

import io
from itertools import pairwise

import numpy as np
from tables import header, row

import feller
from feller.batch.power import OVERLAP
from tests.reference import made

DONORS = 200
NEUTRAL = {
    "steady, pool 10⁵": {},
    "small, pool 3,000": {"pool": 3e3},
    "tiny, pool 150": {"pool": 150},
    "transplanted with 300 cells 15 years before": {"bottleneck": (45, 300)},
}
SEVERAL = {
    "at 60, two clones": {"age": 60, "clones": [(10, 0.27), (40, 0.65)]},
    "at 65, three clones": {"age": 65, "clones": [(5, 0.23), (30, 0.36), (46, 0.75)]},
    "at 60, a clone and its subclone": {
        "age": 60,
        "clones": [(10, 0.25), {"onset": 35, "growth": 0.6, "parent": "clone1"}],
    },
    "at 80, 0.002 drivers a cell a year": {"age": 80, "driver_rate": 0.002},
}
WITH_SUBCLONE = [(8, 0.26), {"onset": 40, "growth": 0.7, "parent": "clone1"}]
IN_ONE_POOL = {
    "one clone": {"age": 58, "clones": [(12, 0.26)]},
    "one that was overtaken": {"age": 68, "clones": [(8, 0.27), (50, 0.85)]},
    "the same, at two visits": {"age": [62, 68], "tips": 80, "clones": [(8, 0.27), (50, 0.85)]},
    "a clone and its subclone": {"age": 62, "clones": WITH_SUBCLONE},
    "at 80, 0.002 drivers a cell a year": {"age": 80, "driver_rate": 0.002},
}


def donors(count, **asked):
    return (feller.simulate_donor(**asked, seed=seed) for seed in range(count))


def match(clone, others):
    """The one that is most like it, if any is like enough; of several, the first."""
    tips = set(clone.labels)
    overlaps = [len(tips.intersection(e.labels)) / len(tips.union(e.labels)) for e in others]
    return others[np.argmax(overlaps)] if max(overlaps, default=0) >= OVERLAP else None


def false_clones():
    header("donor of 60, 150 tips", "dated", "counts")
    for name, history in NEUTRAL.items():
        found = [
            [bool(feller.find_clones(tree)) for tree in (each.tree, each.donor)]
            for each in donors(DONORS, age=60, tips=150, **history)
        ]
        row(name, *(f"{each:.1%}" for each in np.mean(found, axis=0)))


def by_size():
    header("pool", "clone's tips", "donors", "found", "growth: bias", "coverage", "onset: coverage")
    for pool, onset, sizes in ((1e5, 33, (5, 10, 20, 60)), (3e3, 42, (10, 25, 50, 100))):
        pairs = [
            (true, match(true, feller.find_clones(each.donor)))
            for each in donors(2 * DONORS, age=60, tips=150, pool=pool, clones=[(onset, 0.3)])
            if sizes[0] <= (true := each.clones[0]).tips < sizes[-1]
        ]
        for least, above in pairwise(sizes):
            found = [clone for true, clone in pairs if least <= true.tips < above]
            fits, cells = [clone.fit for clone in found if clone], [""] * 3
            if len(fits) >= 30:
                cells = [
                    f"{np.median([fit.growth.value for fit in fits]) / 0.3 - 1:+.0%}",
                    f"{np.mean([fit.growth.low <= 0.3 <= fit.growth.high for fit in fits]):.0%}",
                    f"{np.mean([fit.onset.low <= onset <= fit.onset.high for fit in fits]):.0%}",
                ]
            share = f"{len(fits) / len(found):.0%}"
            row(f"{pool:,.0f}", f"{least} to {above - 1}", len(found), share, *cells)


def several():
    header(
        "donor, 200 tips", "true clones of 10 tips or more that are found", "reported that are true"
    )
    for name, asked in SEVERAL.items():
        found, true = [], []
        for each in donors(DONORS // 2, tips=200, **asked):
            reported = feller.find_clones(each.donor)
            found += [bool(match(clone, reported)) for clone in each.clones if clone.tips >= 10]
            true += [bool(match(clone, each.clones)) for clone in reported]
        row(name, f"{np.mean(found):.0%}", f"{np.mean(true):.0%}")


def with_errors(simulated, shorter):
    """Its counts, as a tree builder might give them: with its short branches rearranged."""
    rng, tree = np.random.default_rng(simulated.seed), simulated.tree
    root = made.rearrange(rng, made.from_heights(tree.heights, list(tree.labels)), shorter)
    text = io.StringIO(made.counted_donor(rng, root, tree.age))
    return feller.read_donors(text, age=tree.age, early="human")[0]


def against(estimates, truths):
    """The bias and the coverage."""
    value, low, high = np.transpose(estimates)
    return (
        f"{np.median(value / truths) - 1:+.0%}",
        f"{np.mean((low <= truths) & (truths <= high)):.0%}",
    )


def parents():
    header("branches rearranged", "subclone found", "false subclones", "parent: bias", "coverage")
    for name, shorter in (("none", 0), ("under half a year", 0.5), ("under two years", 2)):
        found, false, growths = [], [], []
        for each in donors(DONORS // 2, age=62, tips=150, clones=WITH_SUBCLONE):
            parent, subclone = each.clones
            if min(subclone.tips, parent.tips - subclone.tips) >= 10 and not match(
                parent, [subclone]
            ):
                reported = feller.find_clones(with_errors(each, shorter))
                found.append(bool(match(subclone, reported)))
                false.append(any(c.parent and not match(c, [subclone]) for c in reported))
                growths += [c.fit.growth for c in [match(parent, reported)] if c and c.fit]
        row(
            name, f"{np.mean(found):.0%}", f"{np.mean(false):.0%}", *against(growths, parent.growth)
        )


def large_clones(simulated):
    """Each reported clone that is fitted and has ten tips, and the true one with its tips."""
    youngest_first = sorted(simulated.clones, key=lambda each: -each.onset)
    for clone in feller.find_clones(simulated.donor):
        if clone.fit and clone.tips >= 10 and (true := match(clone, youngest_first)):
            yield clone, true


def shares():
    header("donor, 160 tips", "the band holds", "its width", "the curve's worst miss")
    for name, asked in IN_ONE_POOL.items():
        ages, scores = np.arange(np.max(asked["age"]) + 1), []
        for each in donors(DONORS // 2, **({"tips": 160} | asked)):
            for clone, true in large_clones(each):
                (value, low, high), share = clone.share_at(ages), true.share_at(ages)
                if (seen := share > 0.01).any():
                    holds = ((low <= share) & (share <= high))[seen].mean()
                    scores.append([holds, (high - low)[seen].mean(), np.abs(value - share).max()])
        holds, width, miss = np.mean(scores, axis=0)
        row(name, f"{holds:.0%}", f"{100 * width:.0f} points", f"{100 * miss:.0f} points")


def old_age():
    """A driver's growth less its lead is the pool's growth, so they trace that through life."""
    against_each = (
        f"{when}: {what}" for when in ("at its splits", "at onset") for what in ("bias", "coverage")
    )
    header("donor's age", "clones", *against_each)
    for age in (65, 75, 85):
        growths, leads = [], []
        for each in donors(DONORS // 2, age=age, tips=250, driver_rate=0.002):
            of_pool = np.transpose(
                sorted((c.onset, c.growth - c.relative_growth) for c in each.clones)
            )
            for clone, true in large_clones(each):
                first = list(each.tree.labels).index(true.labels[0])
                middle = age - np.median(each.node_ages[first : first + true.tips - 1])
                growths.append(clone.fit.growth)
                leads.append((true.growth - np.interp(middle, *of_pool), true.relative_growth))
        cells = (cell for truths in np.transpose(leads) for cell in against(growths, truths))
        row(age, len(growths), *cells)


if __name__ == "__main__":
    false_clones()
    by_size()
    several()
    parents()
    shares()
    old_age()
