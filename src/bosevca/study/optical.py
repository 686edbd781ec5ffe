"""The optical lattice that a config states."""

import warnings

from bosevca.errors import ModelWarning
from bosevca.lab.optical_lattice import OpticalLattice


def quiet_lattice(lattice: str, optical: dict) -> OpticalLattice:
    """Without its doubts about the model, which the rule `optical_lattice` gives once."""
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        return OpticalLattice(lattice=lattice, **optical)
