"""The curvature of a lattice's lowest band, which tells how easily bosons move each way."""

from functools import lru_cache

import numpy as np

from bosevca.geometry.lattice import Lattice


# A program uses few lattices.
@lru_cache(maxsize=16)
def band_curvature(lattice: Lattice) -> np.ndarray:
    """Return the matrix M in the energy t kMk of a free boson above the bottom of the lowest band.

    The lattice must be connected. The formula is that of second-order perturbation theory in k.
    """
    levels, states = np.linalg.eigh(lattice.band(np.zeros((1, lattice.dimension)))[0].real)
    lowest = states[:, 0]
    direct = np.zeros((lattice.dimension, lattice.dimension))
    currents = np.zeros((len(lattice.sites), lattice.dimension))
    for bonds in lattice.bonds_by_site:
        for bond in bonds:
            step = lattice.bond_vector(bond)
            flow = bond.strength * lowest[bond.end] * step
            direct += lowest[bond.start] * np.outer(flow, step) / 2
            currents[bond.start] += flow
    couplings = states[:, 1:].T @ currents
    # Very weak bonds can leave two levels equal to within rounding.
    spacings = (levels[1:] - levels[0]).clip(np.finfo(float).eps * abs(levels[0]))
    return direct - (couplings.T / spacings) @ couplings
