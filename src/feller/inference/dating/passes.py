"""The loops over a tree whose nodes each have a row of cells for their age.

Ages are in expected mutations before the last visit. Node v's cells start at low[v] and are
width[v] wide. A message is constant within a cell, and a branch's law is integrated across the
child's cell, so a branch may be far shorter than a cell.
"""

import math

import numpy as np

from feller.numerics.arrays import Floats, Ints, Real
from feller.numerics.compiled import compiled

NEGLIGIBLE = 1e-5
"""The least chance of any count, against that at the best length, so that no window is left with
none; and the mass that a window may leave out. Results do not turn on it."""

CELLS = 40
"""In each node's window, which must have a multiple of 4. Against plain quadrature, quantiles are
then right to 0.2 mutations."""

POINTS = 2 * CELLS
"""In the table of a branch's law."""


@compiled
def to_chances(counts: Floats, means: Floats, dispersions: Floats) -> None:
    """Turn means[i] into the negative binomial chances of counts[i], over that at the best mean."""
    for i in range(len(counts)):
        count, extra = counts[i], max(dispersions[i] - 1, 1e-3)
        log_dispersion = math.log1p(extra)
        best = count / extra + min(count, 0.5) + 1e-12
        peak = math.lgamma(count + best) - math.lgamma(best) - best * log_dispersion
        for j in range(means.shape[1]):
            size = max(means[i, j] / extra, 1e-12)
            log_chance = math.lgamma(count + size) - math.lgamma(size) - size * log_dispersion
            means[i, j] = math.exp(log_chance - peak)


@compiled
def _up_to(law: Floats, length: float) -> float:
    """∫₀^length of a branch's chance. `law` is the table's start, 1/its step, and the table."""
    x = min(max((length - law[0]) * law[1], 0.0), POINTS - 1e-9)
    i = int(x)
    below: float = law[i + 2] + (x - i) * (law[i + 3] - law[i + 2]) + NEGLIGIBLE * max(length, 0.0)
    return below


@compiled
def link(parent: Ints, low: Floats, width: Floats, laws: Floats, links: Real) -> None:
    """links[v, j, i] is the chance of v's count, with v in cell j and its parent amid cell i."""
    cells = links.shape[1]
    upper = np.empty(cells)
    for v in range(1, len(parent)):
        above, law = parent[v], laws[v]
        first, step, per_width = low[above] + width[above] / 2 - low[v], width[above], 1 / width[v]
        for j in range(cells + 1):
            for i in range(cells):
                lower = _up_to(law, first + i * step - j * width[v])
                if j:
                    links[v, j - 1, i] = max(upper[i] - lower, 0.0) * per_width
                upper[i] = lower


@compiled
def _send(links: Real, message: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = 1e-100
    for j in range(0, len(message), 4):  # Four rows at a time is five times as fast as one.
        a, b, c, d = message[j], message[j + 1], message[j + 2], message[j + 3]
        if a + b + c + d > 1e-15:
            for i in range(len(out)):
                out[i] += (
                    a * links[j, i]
                    + b * links[j + 1, i]
                    + c * links[j + 2, i]
                    + d * links[j + 3, i]
                )


@compiled
def pass_up(parent: Ints, links: Real, masses: Floats, log_totals: Floats) -> None:
    """Turn each prior's masses[v, prior] into the law of v's age given the counts below it."""
    sent = np.empty(masses.shape[2])
    for v in range(len(parent) - 1, -1, -1):
        for prior in range(masses.shape[1]):
            message, total = masses[v, prior], 1e-300
            for i in range(len(sent)):
                total += message[i]
            log_totals[prior] += math.log(total)
            scale = 1 / total
            for i in range(len(sent)):
                message[i] *= scale
            if v:
                _send(links[v], message, sent)
                above = masses[parent[v], prior]
                for i in range(len(sent)):
                    above[i] *= sent[i]


@compiled
def pass_down(parent: Ints, links: Real, messages: Floats) -> None:
    """Turn the messages of one prior into the law of each age given all the counts."""
    sent = np.empty(messages.shape[1])
    for v in range(1, len(parent)):
        message, total = messages[v], 1e-300
        _send(links[v], message, sent)
        for i in range(len(sent)):
            sent[i] = messages[parent[v], i] / sent[i]
        for j in range(len(sent)):
            outside = 1e-100
            for i in range(len(sent)):
                outside += links[v, j, i] * sent[i]
            message[j] *= outside
            total += message[j]
        for j in range(len(sent)):
            message[j] /= total


@compiled
def draw_down(
    parent: Ints,
    low: Floats,
    width: Floats,
    laws: Floats,
    messages: Floats,
    priors: Ints,
    u: Floats,
) -> None:
    """Turn a row of uniforms into ages, each given its parent's, under the prior of that row."""
    cells = messages.shape[2]
    running, reach = np.empty(cells + 1), np.empty(cells + 1)
    running[0] = 0.0
    for row in range(len(u)):
        for v in range(len(parent)):
            law, above = laws[v], u[row, parent[v]] if v else 0.0
            for j in range(cells + 1):
                reach[j] = _up_to(law, above - low[v] - j * width[v]) if v else -float(j)
                if j:
                    mass = (messages[v, priors[row], j - 1] + 1e-200) * (reach[j - 1] - reach[j])
                    running[j] = running[j - 1] + mass
            target, j = u[row, v] * running[cells], 0
            while j < cells - 1 and running[j + 1] <= target:
                j += 1
            share = (target - running[j]) / max(running[j + 1] - running[j], 1e-300)
            young, old = low[v] + j * width[v], low[v] + (j + 1) * width[v]
            if not v:
                u[row, v] = young + share * width[v]
                continue
            wanted = reach[j] + share * (reach[j + 1] - reach[j])
            young, old = min(young, above), min(old, above)
            for _ in range(24):  # Bisect the cell for the age at which the branch's law has it.
                middle = (young + old) / 2
                if _up_to(law, above - middle) > wanted:
                    young = middle
                else:
                    old = middle
            u[row, v] = (young + old) / 2
