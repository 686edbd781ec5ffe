"""The curvature of a lowest band, which tells how easily bosons move in each direction."""

from collections.abc import Iterable

import numpy as np

from bosevca.geometry.lattice import Lattice

# A hop has a start, an end, the Cartesian step that gives its phase, and a strength.
Hop = tuple[int, int, np.ndarray, float]


def curvature(at_rest: np.ndarray, hops: Iterable[Hop]) -> np.ndarray:
    """Return the matrix M by which the lowest level of a Hamiltonian H(k) rises, as kMk.

    `at_rest` is H(0). Each hop adds −strength × exp(ik·step) to an entry of H(k), and each is
    listed in both directions. The formula is that of second-order perturbation theory in k.
    """
    levels, states = np.linalg.eigh(at_rest)
    lowest = states[:, 0]
    starts, ends, steps, strengths = map(np.array, zip(*hops, strict=True))
    flows = (strengths * lowest[ends])[:, None] * steps
    direct = (lowest[starts] * flows.T) @ steps / 2
    couplings = states[starts, 1:].T @ flows
    # Very weak bonds can leave two levels equal to within rounding.
    spacings = (levels[1:] - levels[0]).clip(np.finfo(float).eps * abs(levels).max())
    return direct - (couplings.T / spacings) @ couplings


def band_curvature(lattice: Lattice) -> np.ndarray:
    """Return M in a free boson's energy t kMk above the bottom of a connected lattice's band."""
    at_rest = lattice.band(np.zeros((1, lattice.dimension)))[0].real
    hops = [
        (bond.start, bond.end, lattice.bond_vector(bond), bond.strength)
        for bonds in lattice.bonds_by_site
        for bond in bonds
    ]
    return curvature(at_rest, hops)
