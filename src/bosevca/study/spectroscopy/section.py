"""The config's `spectroscopy` section."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pydantic import Field

from bosevca.study.config.fields import Tolerance
from bosevca.study.config.sections import ByAxis, Depths, LinkedSection, OpticalSection
from bosevca.study.config.workload import Work

if TYPE_CHECKING:
    from bosevca.study.config.model import Config


class Spectroscopy(OpticalSection, LinkedSection):
    """This section adds the `spectroscopy` tables and figures: modulation spectra, a Bragg
    spectrum, and the gaps on both sides of the transition.
    """

    depth: float
    """The Bragg spectrum is computed at this depth, in recoil energies, along the path and at the
    wave vectors of `spectra`.
    """
    modulation_depths: Depths
    """At each of these depths, in recoil energies, the modulation spectrum is computed for the
    uniform gas and for a trapped cloud.
    """
    atoms: float = Field(ge=1, le=1e7)
    """The trapped cloud has this many atoms in one layer or crystal."""
    trap_hz: ByAxis
    """The cloud's harmonic trap has this frequency, in hertz. A list gives one for each axis."""
    broadening_hz: float = Field(25, gt=0)
    """Each peak is broadened into a Lorentzian of this half width, in hertz."""
    frequency_max_khz: float = Field(1.5, gt=0)
    """The spectra reach from 0 to this frequency, in kilohertz."""
    frequency_points: int = Field(301, ge=2, le=20_000)
    """The spectra are computed at this many evenly spaced frequencies."""
    gap_reach: float = Field(1.5, ge=0.1, le=5)
    """The figure of the gaps reaches this far to each side of the critical depth, in recoil
    energies.
    """
    gap_points: int = Field(12, ge=2, le=200)
    """The gaps are computed at this many depths on each side of the critical depth."""
    tolerance: Tolerance = 1e-4
    """The energies of each order may have this numerical error, in units of U."""

    def check(self, config: "Config") -> None:
        # These are imported late, so that Snakemake can read and lint the rules without
        # the heavy packages that they need.
        from bosevca.lab.optical_lattice import require_equal_bonds
        from bosevca.lab.trap import Trap
        from bosevca.study.optical import quiet_lattice

        super().check(config)
        if config.lattice not in ("square", "cubic"):
            raise ValueError(
                "this study follows the depth through a tip, so it needs the square or the cubic "
                "lattice. In Python, linked.mott gives its spectra on all five"
            )
        optical = quiet_lattice(config.hamiltonian.lattice.name, self.optical)
        require_equal_bonds(optical, "this study", "give one wavelength")
        Trap(optical, self.trap_hz)  # This raises an error if the trap is impossible.

    def work(self, config: "Config") -> Iterator[Work]:
        values = config.spectra.k_points * self.frequency_points
        yield Work("values in one spectrum", "spectra.k_points × frequency_points", values)
