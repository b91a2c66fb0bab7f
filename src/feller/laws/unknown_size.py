"""A sample of k tips from a population of unknown size (Theorems 3 and 4).

The scale is a = (1 + V)/W(top), where P(V ≤ v) ∝ (v/(1 + v))^k, and V ≤ W(top) if the population
is finite. Put ω = 1/W(top) for a finite population and 0 for a continuum, and b = 1 + ω. Then
Y = 1/V − ω has P(Y > y) = (1 + y/b)^−k on the whole half line, and a = (Y + b)/((Y + ω) W(top)).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from feller.laws.independent import to_odds
from feller.laws.scheme import Poles, Sample
from feller.numerics.arrays import Floats, Ints, Real, log_expit, quiet
from feller.numerics.compiled import compiled
from feller.numerics.quadrature import log_integrals


@dataclass(frozen=True)
class UnknownSize(Sample):
    draws: int
    log_floor: float
    """log 1/W(top)."""
    continuous: bool

    @property
    def _log_omega(self) -> float:
        return -math.inf if self.continuous else self.log_floor

    @property
    def _log_b(self) -> float:
        return float(np.logaddexp(0, self._log_omega))

    def _log_scale(self, log_y: Real) -> Real:
        return self.log_floor + np.logaddexp(0, -np.logaddexp(log_y, self._log_omega))

    def _log_density(self, log_y: Real) -> Real:
        """The density of log Y."""
        k, x = self.draws + 1, log_y - self._log_b
        return math.log(k) + x + (k + 1) * log_expit(-x)

    def uniforms(self, kept: int) -> int:
        return kept + 1

    @quiet
    def draw(self, u: Floats, kept: int) -> tuple[Floats, Floats]:
        log_y = self._log_b + np.log(np.expm1(-np.log(u[:, :1]) / (self.draws + 1)))
        return self._log_scale(log_y), to_odds(u[:, 1:])

    def collapse(self, poles: Poles) -> tuple[Floats, Floats]:
        """In y, the factor a + z is a constant times (y + ω + 1/(1 + z W(top)))/(y + ω)."""
        rows = len(poles.log_z)
        offsets = np.logaddexp(self._log_omega, log_expit(self.log_floor - poles.log_z))
        offsets = np.hstack([offsets, np.tile([self._log_b, self._log_omega], (rows, 1))])
        surplus = poles.at_zero - poles.power
        ends = [-surplus - self.draws - 2, surplus + poles.orders.sum(axis=1)]
        log_y, log_width = np.empty(rows), np.empty(rows)
        _integrate(offsets, np.column_stack([-poles.orders, *ends]), log_y, log_width)
        return self._log_scale(log_y), self._log_density(log_y) + log_width

    def log_average(self, log_g: Callable[[Real], Real], like: Callable[[float], Poles]) -> float:
        def log_f(x: Floats, row: Ints) -> Floats:
            log_y = x + self._log_b
            values: Floats = self._log_density(log_y)
            matters = values > -800
            values[matters] += [log_g(log_a) for log_a in self._log_scale(log_y[matters])]
            return values

        return float(log_integrals(log_f, 1)[0])


@compiled
def _integrate(offsets: Floats, powers: Floats, modes: Floats, log_widths: Floats) -> None:
    """The mode t of e^t ∏ (e^t + e^offset)^power, and the log of its integral over its peak value.

    The function has one peak and is analytic in a strip, so the trapezoid rule, walked outward
    from the peak, converges geometrically.
    """
    size = offsets.shape[1]
    shares = np.empty(size)
    for row in range(len(offsets)):
        offset, power = offsets[row], powers[row]
        low, high = -25.0, 25.0
        for i in range(size):
            if math.isfinite(offset[i]):
                low, high = min(low, offset[i] - 25), max(high, offset[i] + 25)
        mode = curvature = whole = 0.0
        for _ in range(80):
            # Each factor is split into a whole slope and a small share, so whole slopes cancel.
            mode, whole, slope, curvature = (low + high) / 2, 1.0, 0.0, 0.0
            for i in range(size):
                shares[i] = 1 / (1 + math.exp(abs(mode - offset[i])))
                passed = mode > offset[i]
                whole += power[i] if passed else 0.0
                slope += power[i] * (-shares[i] if passed else shares[i])
                curvature += power[i] * shares[i] * (1 - shares[i])
            if (high - low) ** 2 * (1 + abs(curvature)) < 0.05:
                break
            low, high = (mode, high) if whole + slope > 0 else (low, mode)
        step, total = 1 / math.sqrt(2 * abs(curvature) + 20), 1.0
        for direction in (-step, step):
            for j in range(1, 10**7):
                shift = j * direction
                up, down, value = math.expm1(shift), math.expm1(-shift), whole * shift
                for i in range(size):
                    passed = mode > offset[i]
                    if abs(shift) < 30:
                        change = math.log1p(shares[i] * (down if passed else up))
                    else:
                        x = (-shift if passed else shift) - abs(mode - offset[i])
                        change = max(x, 0.0) + math.log1p(math.exp(-abs(x)))
                        change += math.log1p(-shares[i])
                    value += power[i] * change
                total += math.exp(value)
                if not value > -33:
                    break
        modes[row], log_widths[row] = mode, math.log(total * step)
