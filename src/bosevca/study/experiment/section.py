"""The config's `experiment` section."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from bosevca.study.config.fields import Distinct, Listed, Section, Tolerance
from bosevca.study.config.sections import ByAxis, Depths, LinkedSection, OpticalSection

if TYPE_CHECKING:
    from bosevca.study.config.model import Config


class TimeOfFlight(Section):
    """The keys for the interference patterns of a cloud that is released from the lattice."""

    depths: Depths
    """One cloud is sampled by Monte Carlo and released at each of these depths, in recoil energies.
    It has the section's `atoms` and `trap_hz`.
    """
    entropy_per_atom: float = Field(ge=0.01, le=10)
    """Each cloud has this entropy per atom, in units of k_B. A slow ramp keeps the entropy, so it
    sets the temperature at each depth.
    """
    milliseconds: float = Field(15, ge=1, le=1e6)
    """The atoms fly freely for this time, in milliseconds."""
    sweeps: int = Field(20_000, ge=100, le=10**9)
    """Monte Carlo makes this many sweeps at each depth."""


class Experiment(OpticalSection, LinkedSection):
    """This section adds the `experiment` tables and figures, which describe a trapped cloud in
    laboratory units.
    """

    atoms: float = Field(ge=1, le=1e7)
    """One tube, layer or crystal holds this many atoms."""
    trap_hz: ByAxis
    """The harmonic trap has this frequency, in hertz. A list gives one for each axis."""
    temperatures_nk: Annotated[
        list[Annotated[float, Field(ge=0)]], Field(min_length=1, max_length=8), Listed, Distinct
    ]
    """One cloud is computed at each of these temperatures, in nanokelvin. Zero is allowed."""
    depth_min: float = Field(7, ge=0.5, le=200)
    """The figure of t and U starts at this depth, in recoil energies, or at `depth` if that is
    lower.
    """
    depth_max: float = Field(30, ge=0.5, le=200)
    """The figure of t and U ends at this depth, in recoil energies, or at `depth` if that is
    higher.
    """
    depth_points: int = Field(47, ge=2, le=1000)
    """The figure of t and U is computed at this many depths."""
    tolerance: Tolerance = 1e-4
    """The energies of each order may have this numerical error, in units of U."""
    sweeps: int | None = Field(20_000, ge=100, le=10**9)
    """If the expansion of a warm cloud does not converge, Monte Carlo takes over with this many
    sweeps. `null` turns that off.
    """
    time_of_flight: TimeOfFlight | None = None
    """These keys add the interference patterns after a time of flight, and their visibility against
    the depth.
    """

    def check(self, config: "Config") -> None:
        # These are imported late, so that Snakemake can read and lint the rules without
        # the heavy packages that they need.
        from bosevca.lab.trap import Trap
        from bosevca.study.optical import quiet_lattice

        super().check(config)
        if self.depth_min >= self.depth_max:
            raise ValueError(f"depth_min = {self.depth_min:g} must be below depth_max")
        optical = quiet_lattice(config.hamiltonian.lattice.name, self.optical)
        Trap(optical, self.trap_hz)  # This raises an error if the trap is impossible.
        if isinstance(optical.spacing_nm, tuple) or isinstance(optical.t_over_U, tuple):
            raise ValueError("this study needs equal bonds: give one depth and one wavelength")
        if self.time_of_flight and optical.depth is None:
            raise ValueError("time_of_flight varies the depth: give that in place of t and U")
        for temperature in self.temperatures_nk:
            # This raises an error if the lattice cannot have such a temperature.
            optical.reduced_temperature(temperature)
