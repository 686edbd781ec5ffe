"""How far the series reaches and what it costs; light enough to check a config with."""

from typing import NamedTuple

from bosevca.geometry.lattice import Lattice, get_lattice
from bosevca.support.checks import whole_number

DEFAULT_ORDER = 8
LEAST_RESUMMED_ORDER = 6
LARGEST_FILLING = 1000

# Starting numba and compiling the kernels, which a warm cache mostly spares.
_START_SECONDS = 10.0
_START_MEGABYTES = 250.0


class _Reach(NamedTuple):
    """The last order that takes under about three minutes, and its cost."""

    order: int
    seconds: float
    megabytes: float
    growth: float  # of the time, from one order to the next


# From benchmarks/series.py. No order may exceed 15, the longest walk that a pattern can hold.
_REACH = {
    "chain": _Reach(15, 65, 10, 3.4),
    "square": _Reach(12, 85, 10, 5.6),
    "triangular": _Reach(11, 155, 35, 6.8),
    "honeycomb": _Reach(13, 70, 10, 4.5),
    "cubic": _Reach(11, 50, 10, 6.2),
}


def _reach(lattice: Lattice) -> _Reach:
    if lattice.name not in _REACH:
        raise ValueError(f"the series has no measured limit for the {lattice.name} lattice")
    return _REACH[lattice.name]


def largest_order(lattice: str | Lattice) -> int:
    return _reach(get_lattice(lattice)).order


def check_order(lattice: str | Lattice, order: object) -> int:
    """`order` as an int, or a ValueError that states the limit."""
    lattice = get_lattice(lattice)
    order = whole_number("order", order, least=0)
    reach = _reach(lattice)
    if order > reach.order:
        raise ValueError(
            f"order {order} is out of reach: the limit on the {lattice.name} lattice is "
            f"{reach.order}, and each further order would take {reach.growth:.0f} times as long"
        )
    return order


def estimated_cost(lattice: str | Lattice, order: int) -> tuple[float, float]:
    """Seconds on one core and peak megabytes for one filling, compilation included."""
    reach = _reach(get_lattice(lattice))
    share = reach.growth ** (check_order(lattice, order) - reach.order)
    return _START_SECONDS + share * reach.seconds, _START_MEGABYTES + share * reach.megabytes
