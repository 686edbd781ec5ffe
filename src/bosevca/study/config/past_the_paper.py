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
            if lattice.is_empty(point.t, point.mu):
                raise ValueError(f"the lattice is empty at point {point.name}: raise its mu")


class Experiment(Linked):
    atom: Name | None = None
    """Such as `Rb-87`."""
    mass_u: float | None = None
    """In place of the atom's mass."""
    scattering_length_a0: float | None = None
    """In Bohr radii, in place of the atom's."""
    wavelength_nm: float | None = None
    """Of the lattice's light. It may be left out if `spacing_nm` is given."""
    depth: float | None = None
    """In recoil energies."""
    transverse_depth: float | None = None
    """Across a chain or a square lattice; see docs/lab.md for the default."""
    hopping_hz: float | None = None
    """With `interaction_hz`, in place of the depths."""
    interaction_hz: float | None = None
    """U over Planck's constant."""
    spacing_nm: float | None = None
    """Between neighbours, where t and U are given in hertz."""
    atoms: float = Field(ge=1, le=1e7)
    """In one tube, layer or crystal."""
    trap_hz: float = Field(ge=0.01, le=1e6)
    """The frequency of the harmonic trap."""
    temperatures_nk: Annotated[
        list[Annotated[float, Field(ge=0)]], Field(min_length=1, max_length=8), Listed, Distinct
    ]
    """One cloud is computed for each; 0 is allowed."""
    depth_min: float = Field(7, ge=0.5, le=200)
    """Of the figure of t and U, which also reaches to `depth`."""
    depth_max: float = Field(30, ge=0.5, le=200)
    """Of the figure of t and U, which also reaches to `depth`."""
    depth_points: int = Field(47, ge=2, le=1000)
    """Depths in that figure."""
    tolerance: Tolerance = 1e-4
    """The numerical error allowed in each order's energies, in units of U."""

    @property
    def optical(self) -> dict:
        """The arguments of `lab.OpticalLattice`, but for the lattice."""
        names = "atom mass_u scattering_length_a0 wavelength_nm depth transverse_depth"
        return self.model_dump(
            include={*names.split(), "hopping_hz", "interaction_hz", "spacing_nm"}
        )

    def check(self, lattice: Lattice) -> None:
        # Only here, so that the rules can be read and linted with Snakemake's own dependencies.
        from bosevca.study.optical import quiet_lattice

        super().check(lattice)
        if self.depth_min >= self.depth_max:
            raise ValueError(f"depth_min = {self.depth_min:g} must be below depth_max")
        optical = quiet_lattice(lattice.name, self.optical)
        for temperature in self.temperatures_nk:
            optical.reduced_temperature(temperature)
