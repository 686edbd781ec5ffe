"""The config's sections for the studies that go past the paper."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from bosevca.geometry.lattice import Lattice
from bosevca.linked.orders import check_order
from bosevca.study.config.fields import (
    LONGEST_LIST,
    ClusterNames,
    Distinct,
    Listed,
    Name,
    Section,
    Tolerance,
)

_HIGHEST_MU = 20
Hopping = Annotated[float, Field(gt=0, le=2)]
Potential = Annotated[float, Field(ge=-_HIGHEST_MU, le=_HIGHEST_MU)]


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


class AnyPoint(Section):
    name: Name
    """Any text."""
    t: Hopping
    """The hopping."""
    mu: Potential
    """The chemical potential, in either phase."""


class Superfluid(Linked):
    tolerance: Tolerance = 1e-4
    """The numerical error allowed in each order's energies."""
    t_max: Hopping = 0.1
    """The map reaches from 0 to this hopping."""
    t_points: int = Field(20, ge=2, le=500)
    """Hoppings in the map."""
    mu_min: Potential = -0.4
    """Of the map and the cuts."""
    mu_max: Potential = 2.0
    """Of the map and the cuts."""
    mu_points: int = Field(61, ge=2, le=2000)
    """Values of μ in the map."""
    cuts: Annotated[list[Hopping], Field(min_length=1, max_length=10), Listed, Distinct]
    """The hoppings of the cuts along μ."""
    cut_points: int = Field(81, ge=2, le=2000)
    """Values of μ in each cut."""
    points: Annotated[
        list[AnyPoint], Field(min_length=1, max_length=LONGEST_LIST), Listed, Distinct
    ]
    """Where spectra are computed, with the grids and the broadening of `spectra`."""
    clusters: ClusterNames
    """The superfluid's modes are found on each, and its spectra on the last."""

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.mu_min >= self.mu_max:
            raise ValueError(f"mu_min = {self.mu_min:g} must be below mu_max = {self.mu_max:g}")
        return self

    def check(self, lattice: Lattice) -> None:
        super().check(lattice)
        if lattice.dimension == 1:
            raise ValueError("the chain's superfluid has no condensate: remove this section")
        for point in self.points:
            if point.mu <= -lattice.coordination * point.t:
                raise ValueError(f"the lattice is empty at point {point.name}: raise its mu")
