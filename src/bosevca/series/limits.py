"""How far the series reaches and what it costs. A config check can import this cheaply."""

from typing import NamedTuple

from bosevca.geometry.lattice import LATTICES, Lattice, get_lattice
from bosevca.model.scope import Scope
from bosevca.support.checks import whole_number

SCOPE = Scope("the strong-coupling series", terms=("three_body",))

# This order takes under a second on every lattice, and puts the square lattice's tip within 0.2%.
DEFAULT_ORDER = 8
# A shorter series has too few Padé approximants for their spread to serve as an uncertainty.
MIN_RESUMMED_ORDER = 6

# This is the cost of starting numba and compiling the kernels. A warm cache spares most of it.
_START_SECONDS = 10.0
_START_MEGABYTES = 250.0


class SeriesLimits(NamedTuple):
    """The last order that takes under about three minutes, and its cost.

    `growth` is the factor by which the time grows from one order to the next.
    """

    order: int
    seconds: float
    megabytes: float
    growth: float


# The costs were measured with benchmarks/series.py. No order may exceed 15, the longest walk that
# a pattern can hold.
_LIMITS = {
    LATTICES["chain"]: SeriesLimits(order=15, seconds=65, megabytes=10, growth=3.4),
    LATTICES["square"]: SeriesLimits(order=12, seconds=85, megabytes=10, growth=5.6),
    LATTICES["triangular"]: SeriesLimits(order=11, seconds=155, megabytes=35, growth=6.8),
    LATTICES["honeycomb"]: SeriesLimits(order=13, seconds=70, megabytes=10, growth=4.5),
    LATTICES["cubic"]: SeriesLimits(order=11, seconds=50, megabytes=10, growth=6.2),
}


def limits_of(lattice: Lattice) -> SeriesLimits:
    """Return the lattice's row of the table. Raises ValueError if it has none."""
    limits = _LIMITS.get(lattice)
    if limits is None:
        known = ", ".join(other.name for other in _LIMITS)
        raise ValueError(
            f"the series has no measured limit for this {lattice.name} lattice: use one of the "
            f"built-in lattices ({known})"
        )
    return limits


def largest_order(lattice: str | Lattice) -> int:
    return limits_of(get_lattice(lattice)).order


def check_order(lattice: str | Lattice, order: object) -> int:
    """Return `order` as an int, or raise a ValueError that states the limit."""
    lattice = get_lattice(lattice)
    order = whole_number("order", order, least=0)
    limits = limits_of(lattice)
    if order > limits.order:
        raise ValueError(
            f"order {order} is out of reach: the limit on the {lattice.name} lattice is "
            f"{limits.order}, and each further order would take {limits.growth:.0f} times as long"
        )
    return order


def estimated_cost(lattice: str | Lattice, order: int) -> tuple[float, float]:
    """Return the seconds on one core and the peak megabytes for one filling, with compilation."""
    limits = limits_of(get_lattice(lattice))
    share = limits.growth ** (check_order(lattice, order) - limits.order)
    seconds = _START_SECONDS + share * limits.seconds
    megabytes = _START_MEGABYTES + share * limits.megabytes
    return seconds, megabytes
