"""How far the expansion goes on each lattice. Light enough to check a config with."""

from typing import NamedTuple

from bosevca.errors import ProblemTooLarge
from bosevca.geometry.lattice import Lattice
from bosevca.support.checks import whole_number


class Reach(NamedTuple):
    mott: int  # the default orders, which take seconds
    superfluid: int
    thermal: int
    highest: int  # beyond it no memory holds the largest shape, however loose the tolerance
    largest_sites: int  # at that order
    stride: int  # the honeycomb's orders alternate, so only every other one is compared
    # About the tip, in units of the mean-field one. It plans the effort, bounds where a lobe is
    # looked for, and sets the pace in the thermal errors. No value is taken from it.
    typical_tip: float


REACH = {
    "chain": Reach(8, 8, 4, 29, 30, 1, 3.5),
    "square": Reach(4, 3, 3, 8, 25, 1, 1.4),
    "triangular": Reach(4, 3, 3, 7, 24, 1, 1.33),
    "honeycomb": Reach(5, 4, 3, 9, 24, 2, 1.53),
    "cubic": Reach(3, 3, 3, 6, 27, 1, 1.2),
}


def check_order(lattice: Lattice, order: object, default: int) -> int:
    reach = REACH[lattice.name]
    order = default if order is None else whole_number("order", order, least=1)
    if order > reach.highest:
        raise ProblemTooLarge(
            f"order {order} on the {lattice.name} lattice needs clusters of over "
            f"{reach.largest_sites} sites, with over 1e10 states and 1,000 GB of memory at a "
            f"typical hopping: the limit is order {reach.highest}"
        )
    return order


def typical_tip(lattice: Lattice, filling: int) -> float:
    """Within 1% of the true tip; on the chain, roughly where its gap can no longer be seen."""
    return REACH[lattice.name].typical_tip * lattice.mean_field_tip(filling)
