"""The table of growth and onset in docs/accuracy.md, on donors the package did not make."""

import io

import numpy as np
from tables import header, row

import feller
from tests.reference import made

DONORS = 100

# pool, onset, growth, tips at each age; then anything that goes wrong
BY_SHARE = {
    "2 to 10%": ((0.02, 0.1), 1e5, 15, 0.35, {38: 200}, {}),
    "10 to 50%": ((0.1, 0.5), 1e5, 15, 0.35, {42: 100}, {}),
    "50 to 90%": ((0.5, 0.9), 1e5, 15, 0.35, {48: 100}, {}),
    "90 to 99.9%": ((0.9, 0.999), 1e5, 15, 0.35, {56: 100}, {}),
    "swept 25 years before": ((0.999, 1), 1e5, 15, 0.35, {78: 100}, {}),
}
HARDER = {
    "three visits of 30 tips": ((0.2, 1), 1e5, 15, 0.35, {40: 30, 44: 30, 48: 30}, {}),
    "a therapy between two visits": (
        (0, 1),
        1e5,
        10,
        0.6,
        {32: 40, 46: 40},
        {"therapy": (33, 1e-3)},
    ),
    "three colonies picked twice": ((0.2, 1), 1e5, 15, 0.35, {45: 100}, {"twice": 3}),
    "a clock 1.4 times as fast": ((0.2, 1), 1e5, 15, 0.35, {45: 100}, {"factor": 1.4}),
    "a leukaemia": ((0.2, 1), 1e6, 45, 4, {48.5: 80}, {}),
    "a leukaemia, 1.6 times as fast": ((0.2, 1), 1e6, 45, 4, {48.5: 80}, {"factor": 1.6}),
}


def donors(rng, shares, pool, onset, growth, visits, faults):
    """Those whose clone has a share within the range, and five tips or more."""
    age = max(visits)
    while True:
        root, tips, share = made.filling(rng, pool, onset, growth, visits, faults.get("therapy"))
        if len(tips) < 5 or not shares[0] <= share(age) <= shares[1]:
            continue
        for tip in rng.choice(tips, faults.get("twice", 0), replace=False):
            made.pick_again(rng, tip)
        inside = {each for tip in tips for each in tip.tips()}
        crown = min((n for n in root.walk() if inside <= set(n.tips())), key=lambda n: n.age)
        faster = crown, age - onset, faults.get("factor", 1)
        text = io.StringIO(made.counted_donor(rng, root, age, faster=faster))
        (donor,) = feller.read_donors(text, samples=made.sheet(root, age), early="human")
        ages = np.linspace(onset, age, 2000)
        yield donor, {tip.name for tip in inside}, ages[np.argmax(share(ages) >= 0.01)]


def the_clone(donor, names, model):
    for clone in feller.find_clones(donor, model=model):
        if len(names & set(clone.labels)) >= 0.8 * len(names | set(clone.labels)):
            return clone
    return None


def held(estimates, truth):
    _, low, high = np.transpose(estimates)
    return f"{np.mean((low <= truth) & (truth <= high)):.0%}"


def growth_cells(clones, growth):
    estimates = [clone.fit.growth for clone in clones]
    errors = np.log(np.transpose(estimates)[0] / growth)
    bias, error = np.expm1(np.median(errors)), np.sqrt(np.mean(errors**2))
    return f"{bias:+.0%}", f"{error:.2f}", held(estimates, growth)


def table(title, cases, rng):
    growth = "growth: bias", "growth: error", "growth: holds"
    header(title, "found", *growth, "as constant: holds", "onset: holds", "age at 1%: holds")
    for name, case in cases.items():
        found = []
        for _, (donor, names, reached) in zip(range(DONORS), donors(rng, *case), strict=False):
            if clone := the_clone(donor, names, "logistic"):
                found.append((clone, the_clone(donor, names, "constant"), reached))
        logistic, constant, reached = zip(*found, strict=True)
        row(
            name,
            f"{len(found) / DONORS:.0%}",
            *growth_cells(logistic, case[3]),
            growth_cells(constant, case[3])[-1],
            held([clone.fit.onset for clone in logistic], case[2]),
            held([clone.age_at(0.01) for clone in logistic], np.array(reached)),
        )


if __name__ == "__main__":
    table("the clone's share", BY_SHARE, np.random.default_rng(1))
    table("donor", HARDER, np.random.default_rng(2))
