"""Corrections to the local density approximation for a potential that changes from site to site.

The approximation treats each site as if its neighbours had the same potential as the site itself.
To leading order in the hopping, the error is a sum over the site's bonds. For each bond we solve
two systems of two sites exactly: the real pair, and a uniform pair in which both sites have the
potential of the first. The difference between the two is the correction.
"""

import numpy as np
from scipy.special import entr, softmax

from bosevca.lab.fitting.potentials.given import WALL
from bosevca.model.site import Site
from bosevca.model.thermal_site import ThermalSite

# A pair may hold this many more atoms than in its ground state. Two are enough for virtual hopping,
# and the third allows for thermal excitations.
_SPARE_ATOMS = 3


class _Pairs:
    """The exact eigenstates of many pairs of sites, one pair for each entry of `steps`.

    A step is the potential of the second site minus that of the first.
    """

    def __init__(self, site: Site, steps: np.ndarray, hopping: float, max_atoms: int) -> None:
        energies = []
        densities = []
        parities = []
        for atoms in range(max_atoms + 1):
            # The basis states are the ways to divide these atoms between the two sites.
            first = np.arange(atoms + 1)
            second = atoms - first
            interaction = site.energy(first) + site.energy(second)
            hops = np.diag(-hopping * np.sqrt(first[1:] * second[:-1]), -1)
            diagonals = interaction + steps[:, None] * second
            levels, vectors = np.linalg.eigh(diagonals[:, None] * np.eye(atoms + 1) + hops)
            energies.append(levels)
            densities.append(first @ vectors**2)
            parities.append(first % 2 @ vectors**2)
        atom_numbers = np.arange(max_atoms + 1)
        self._atoms = np.repeat(atom_numbers, atom_numbers + 1)  # N atoms have N + 1 states.
        self._energies = np.hstack(energies)
        self._densities = np.hstack(densities)
        self._parities = np.hstack(parities)

    def averages(self, mu: np.ndarray, temperature: float) -> dict[str, np.ndarray]:
        """The thermal density and parity of each pair's first site, and half the pair's entropy.

        `mu` holds the local chemical potential on the first site of each pair.
        """
        probabilities = softmax((mu[:, None] * self._atoms - self._energies) / temperature, axis=1)
        return {
            "density": (probabilities * self._densities).sum(axis=1),
            "parity": (probabilities * self._parities).sum(axis=1),
            "entropy": entr(probabilities).sum(axis=1) / 2,
        }


class Corrections:
    """The corrections on the sites marked by `is_in_cloud`, for clouds with μ up to `highest_mu`.

    `neighbours` lists the neighbours of each site of the image, as [site, neighbour]. A neighbour
    that would lie outside the image is treated as a wall, that is, as a very high potential.
    """

    def __init__(
        self,
        site: Site,
        potential: np.ndarray,
        is_in_cloud: np.ndarray,
        neighbours: np.ndarray,
        hopping: float,
        highest_mu: float,
    ) -> None:
        self._site = site
        self._potential = potential[is_in_cloud]
        # In `neighbours`, a site outside the image has an index one past the last site. The wall is
        # appended at that index.
        with_wall = np.append(potential, WALL)
        self._steps = with_wall[neighbours[is_in_cloud]].T - self._potential
        max_atoms = 2 * int(site.ground_occupation(highest_mu)) + _SPARE_ATOMS
        self._uniform_pair = _Pairs(site, np.zeros(1), hopping, max_atoms)
        self._bonds = [_Pairs(site, steps, hopping, max_atoms) for steps in self._steps]

    def at(self, mu: float, temperature: float) -> dict[str, np.ndarray]:
        """What to add to each site's density, parity and entropy."""
        local_mu = mu - self._potential
        uniform = self._uniform_pair.averages(local_mu, temperature)
        bonds = [pairs.averages(local_mu, temperature) for pairs in self._bonds]
        corrections = {
            name: np.sum([bond[name] - uniform[name] for bond in bonds], axis=0) for name in uniform
        }
        # Even without hopping, the real neighbour has a different entropy from its counterpart in
        # the uniform pair. That difference is already counted on the neighbour, so it is
        # subtracted.
        of_neighbours = ThermalSite(self._site, local_mu - self._steps, temperature).entropy
        of_site = ThermalSite(self._site, local_mu, temperature).entropy
        corrections["entropy"] -= (of_neighbours - of_site).sum(axis=0) / 2
        return corrections
