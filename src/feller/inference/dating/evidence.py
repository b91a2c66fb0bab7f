"""The counts behind a dated tree, and what they say of the donor's clock."""

from typing import NamedTuple

from feller.inference.estimates import Estimate
from feller.numerics.arrays import Bools, Floats
from feller.trees.early import Early


class Evidence(NamedTuple):
    """Arrays run over the tips or the nodes of the dated tree, in its order."""

    counts: Floats
    """On the branch above each node, tips first."""
    burdens: Floats
    """Of each tip: its mutations from the top of the tree, adjusted for sensitivity."""
    expected: Floats
    """The same, by the donor's clock."""
    is_odd: Bools
    mutation_rate: Estimate | None
    """None if nothing sets the clock."""
    dispersion: float
    own_dispersion: float
    """Within the clone that most of these tips are in."""
    clock_factor: Estimate | None
    """That clone's, or None if they are in none."""
    early: Early
    rate_was_given: bool
    has_sensitivities: bool
