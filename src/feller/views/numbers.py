"""Numbers for people to read."""

import math
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from feller.inference.estimates import Estimate


def short(value: Any, digits: int = 3) -> str:
    """A number for people: to so many digits, with no exponent unless it is far from 1."""
    if not isinstance(value, float):
        return str(value)
    if value == 0 or not 1e-4 <= abs(value) < 1e6:
        return f"{value:.{digits}g}"
    return plain(value, digits)


def plain(value: float, digits: int) -> str:
    """The same with no exponent. It may not be 0."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.{max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)}f}"


def value_and_interval(estimate: "Estimate", least: int = 3) -> tuple[str, str]:
    """With as many digits as it takes to tell the value from the ends of its interval."""
    distinct = len({short(each, 5) for each in estimate})
    digits = next(
        (d for d in range(least, 8) if len({short(v, d) for v in estimate}) == distinct), least
    )
    value, low, high = (short(each, digits) for each in estimate)
    exact = 0 < abs(estimate.low) < math.inf and math.isclose(
        estimate.low, estimate.high, rel_tol=2e-6
    )
    return value, "given" if exact else f"{low} to {high}"


def in_cell(estimate: "Estimate", least: int = 3) -> str:
    return "{} ({})".format(*value_and_interval(estimate, least))
