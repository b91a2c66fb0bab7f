"""A birth-death population simulated event by event, sharing no code with the package."""

import random


def survivors(rng, birth, death, age, most, founders=1):
    """The living, each as its line of descent: a tuple of (age of the split, side).

    Rates are functions of age, and `most` bounds their sum.
    """
    alive = [((age, side),) for side in range(founders)]
    while alive:
        age -= rng.expovariate(most * len(alive))
        if age <= 0:
            break
        event, chosen = rng.random() * most, rng.randrange(len(alive))
        if event < birth(age):
            line = alive[chosen]
            alive[chosen] = (*line, (age, 0))
            alive.append((*line, (age, 1)))
        elif event < birth(age) + death(age):
            alive.pop(chosen)
    return alive


def heights(lines):
    """The age at which each line parts from its neighbour."""
    lines = sorted(lines)
    return [
        next(a[0] for a, b in zip(left, right, strict=False) if a != b)
        for left, right in zip(lines, lines[1:], strict=False)  # noqa: RUF007
    ]


def sample(
    rates, count, tips, *, origin=None, upper=None, crown=None, fraction=None, population=None
):
    """(origin, heights) of `count` trees, by rejection.

    With `upper`, the origin has a prior proportional to the birth rate.
    """
    rng, trees = random.Random(1), []
    birth, death, most = rates
    while len(trees) < count:
        age = origin or crown or rng.uniform(0, upper)
        if upper and rng.random() * most > birth(age):
            continue
        alive = survivors(rng, birth, death, age, most, founders=2 if crown else 1)
        if fraction:
            alive = [line for line in alive if rng.random() < fraction]
        elif len(alive) >= tips and population in (None, len(alive)):
            alive = rng.sample(alive, tips)
        else:
            continue
        both_sides = not crown or len({line[0] for line in alive}) == 2
        if alive and both_sides and tips in (None, len(alive)):
            trees.append((age, heights(alive)))
    return trees


def constant(birth, death):
    return lambda age: birth, lambda age: death, birth + death
