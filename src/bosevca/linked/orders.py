"""What the expansion treats, and how far it goes.

This module imports nothing heavy, so that the check of a config can use it.
"""

from typing import NamedTuple

from bosevca.errors import ProblemTooLarge
from bosevca.geometry.lattice import LATTICES, Lattice
from bosevca.model.scope import Scope
from bosevca.support.checks import whole_number

SCOPE = Scope("the linked-cluster expansion")


class ExpansionLimits(NamedTuple):
    """The numbers that are tuned for one lattice."""

    # The default orders of the three kinds of state. Each is chosen to take seconds.
    mott_order: int
    superfluid_order: int
    thermal_order: int
    # Beyond this order no memory holds the largest shape, however loose the tolerance.
    highest_order: int
    # The number of sites in the largest shape of the highest order.
    largest_sites: int
    # Orders this far apart are compared. The honeycomb's alternate, so it takes every other one.
    stride: int
    # This is roughly the hopping at the tip, in units of the mean-field tip. It is used to plan the
    # work, to limit the search for a lobe, and to estimate thermal errors. No computed value is
    # taken from it.
    typical_tip: float


_LIMITS = {
    LATTICES["chain"]: ExpansionLimits(
        mott_order=8,
        superfluid_order=8,
        thermal_order=4,
        highest_order=29,
        largest_sites=30,
        stride=1,
        typical_tip=3.5,
    ),
    LATTICES["square"]: ExpansionLimits(
        mott_order=4,
        superfluid_order=3,
        thermal_order=3,
        highest_order=8,
        largest_sites=25,
        stride=1,
        typical_tip=1.4,
    ),
    LATTICES["triangular"]: ExpansionLimits(
        mott_order=4,
        superfluid_order=3,
        thermal_order=3,
        highest_order=7,
        largest_sites=24,
        stride=1,
        typical_tip=1.33,
    ),
    LATTICES["honeycomb"]: ExpansionLimits(
        mott_order=5,
        superfluid_order=4,
        thermal_order=3,
        highest_order=9,
        largest_sites=24,
        stride=2,
        typical_tip=1.53,
    ),
    LATTICES["cubic"]: ExpansionLimits(
        mott_order=3,
        superfluid_order=3,
        thermal_order=3,
        highest_order=6,
        largest_sites=27,
        stride=1,
        typical_tip=1.2,
    ),
}


def limits_of(lattice: Lattice) -> ExpansionLimits:
    """Return the lattice's row of the table. Raises ValueError if it has none."""
    limits = _LIMITS.get(lattice)
    if limits is None:
        known = ", ".join(other.name for other in _LIMITS)
        raise ValueError(
            f"{SCOPE.method} has no measured limits for this {lattice.name} lattice: use one of "
            f"the built-in lattices ({known})"
        )
    return limits


def check_order(lattice: Lattice, order: object, default: int) -> int:
    """Return the user's order, or `default` for None. Refuse one that no memory could hold."""
    limits = limits_of(lattice)
    order = default if order is None else whole_number("order", order, least=1)
    if order > limits.highest_order:
        raise ProblemTooLarge(
            f"order {order} on the {lattice.name} lattice needs clusters of over "
            f"{limits.largest_sites} sites, with over 1e10 states and 1,000 GB of memory at a "
            f"typical hopping: the limit is order {limits.highest_order}"
        )
    return order


def typical_tip(lattice: Lattice, filling: int) -> float:
    """Estimate the hopping at a lobe's tip, to within 1%.

    On the chain it is roughly the hopping at which the gap becomes too small to be seen.
    """
    return limits_of(lattice).typical_tip * lattice.mean_field_tip(filling)
