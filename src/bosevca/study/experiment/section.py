"""The config's `experiment` section."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from bosevca.study.config.fields import Distinct, Listed, Section, Tolerance
from bosevca.study.config.sections import ByAxis, Depths, Linked, Optical

if TYPE_CHECKING:
    from bosevca.study.config.model import Config


class TimeOfFlight(Section):
    depths: Depths
    """One exact cloud flies from each, with the section's atoms and trap."""
    entropy_per_atom: float = Field(ge=0.01, le=10)
    """In k_B. A slow ramp keeps it, so it sets the temperature at each depth."""
    milliseconds: float = Field(15, ge=1, le=1e6)
    """Of free flight."""
    sweeps: int = Field(20_000, ge=100, le=10**9)
    """Of Monte Carlo, at each depth."""


class Experiment(Optical, Linked):
    """Adds the `experiment` tables and figures: a trapped cloud, in laboratory units."""

    atoms: float = Field(ge=1, le=1e7)
    """In one tube, layer or crystal."""
    trap_hz: ByAxis
    """The frequency of the harmonic trap, or one for each axis."""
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
    sweeps: int | None = Field(20_000, ge=100, le=10**9)
    """Of Monte Carlo, for a warm cloud whose expansion has not converged; null for none."""
    time_of_flight: TimeOfFlight | None = None
    """Adds the interference patterns, and their visibility against the depth."""

    def check(self, config: "Config") -> None:
        # Only here, so that the rules can be read and linted with Snakemake's own dependencies.
        from bosevca.lab.trap import Trap
        from bosevca.study.optical import quiet_lattice

        super().check(config)
        if self.depth_min >= self.depth_max:
            raise ValueError(f"depth_min = {self.depth_min:g} must be below depth_max")
        optical = quiet_lattice(config.lattice, self.optical)
        Trap(optical, self.trap_hz)
        if isinstance(optical.spacing_nm, tuple) or isinstance(optical.t_over_U, tuple):
            raise ValueError("this study needs equal bonds: give one depth and one wavelength")
        if self.time_of_flight and optical.depth is None:
            raise ValueError("time_of_flight varies the depth: give that in place of t and U")
        for temperature in self.temperatures_nk:
            optical.reduced_temperature(temperature)
