"""The optical lattice that a config states."""

import warnings

from bosevca.errors import ModelWarning
from bosevca.lab.optical_lattice import OpticalLattice


def quiet_lattice(lattice: str, optical: dict) -> OpticalLattice:
    """Build the optical lattice without its warnings about the Bose-Hubbard model.

    The rule `optical_lattice` gives those warnings once, so other jobs need not repeat them.
    """
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        return OpticalLattice(lattice=lattice, **optical)


def lattice_at_depth(settings: dict, depth: float) -> OpticalLattice:
    """The optical lattice of a job's settings, but at this depth in recoil energies."""
    return quiet_lattice(settings["lattice"], settings["optical"] | {"depth": depth})
