"""The config's `experiment` section."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from bosevca.study.config.fields import Distinct, Listed, Name, Tolerance
from bosevca.study.config.sections import Linked

if TYPE_CHECKING:
    from bosevca.study.config.model import Config


class Experiment(Linked):
    """Adds the `experiment` tables and figures: a trapped cloud, in laboratory units."""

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

    def check(self, config: "Config") -> None:
        # Only here, so that the rules can be read and linted with Snakemake's own dependencies.
        from bosevca.study.experiment.optical import quiet_lattice

        super().check(config)
        if self.depth_min >= self.depth_max:
            raise ValueError(f"depth_min = {self.depth_min:g} must be below depth_max")
        optical = quiet_lattice(config.lattice, self.optical)
        for temperature in self.temperatures_nk:
            optical.reduced_temperature(temperature)
