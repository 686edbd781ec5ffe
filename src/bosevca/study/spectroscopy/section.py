"""The config's `spectroscopy` section."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pydantic import Field

from bosevca.study.config.fields import Tolerance
from bosevca.study.config.sections import ByAxis, Depths, Linked, Optical
from bosevca.study.config.workload import Work

if TYPE_CHECKING:
    from bosevca.study.config.model import Config


class Spectroscopy(Optical, Linked):
    """Adds the `spectroscopy` tables and figures: modulation and Bragg spectra, and the gaps."""

    depth: float
    """Of the Bragg spectrum, which follows the path and the wave vectors of `spectra`."""
    modulation_depths: Depths
    """One modulation spectrum is computed for each, of the uniform gas and of a cloud."""
    atoms: float = Field(ge=1, le=1e7)
    """Of that cloud, in one layer or crystal."""
    trap_hz: ByAxis
    """The frequency of its trap, or one for each axis."""
    broadening_hz: float = Field(25, gt=0)
    """The half width of the Lorentzian."""
    frequency_max_khz: float = Field(1.5, gt=0)
    """The spectra reach from 0 to this frequency."""
    frequency_points: int = Field(301, ge=2, le=20_000)
    """Frequencies."""
    gap_reach: float = Field(1.5, ge=0.1, le=5)
    """Of the figure of the gaps, in recoil energies to each side of the critical depth."""
    gap_points: int = Field(12, ge=2, le=200)
    """Depths on each side."""
    tolerance: Tolerance = 1e-4
    """The numerical error allowed in each order's energies, in units of U."""

    def check(self, config: "Config") -> None:
        # Only here, so that the rules can be read and linted with Snakemake's own dependencies.
        from bosevca.lab.trap import Trap
        from bosevca.study.optical import quiet_lattice

        super().check(config)
        if config.lattice not in ("square", "cubic"):
            raise ValueError(
                "this study follows the depth through a tip, so it needs the square or the cubic "
                "lattice. In Python, linked.mott gives its spectra on all five"
            )
        optical = quiet_lattice(config.lattice, self.optical)
        optical._require_equal_bonds("this study", "give one wavelength")
        Trap(optical, self.trap_hz)

    def work(self, config: "Config") -> Iterator[Work]:
        values = config.spectra.k_points * self.frequency_points
        yield Work("values in one spectrum", "spectra.k_points × frequency_points", values)
