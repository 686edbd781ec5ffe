"""The config's sections for the studies that go past the paper."""

from pydantic import Field

from bosevca.geometry.lattice import Lattice
from bosevca.linked.orders import check_order
from bosevca.study.config.fields import Section, Tolerance


class Linked(Section):
    order: int | None = Field(None, ge=1)
    """Of the linked-cluster expansion; by default one that takes seconds on this lattice."""

    def check(self, lattice: Lattice) -> None:
        check_order(lattice, self.order, 1)


class Converged(Linked):
    tolerance: Tolerance = 1e-4
    """The numerical error allowed in each order's edges and tips."""
    t_points: int = Field(12, ge=4, le=200)
    """Hoppings along each lobe."""
