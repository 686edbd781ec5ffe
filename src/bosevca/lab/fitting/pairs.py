"""What the local density approximation misses where neighbouring sites differ in their potential.

It gives each site neighbours like itself. To the leading order in the hopping, each bond corrects
that by the difference between two pairs of sites: the real pair, and the site with its twin.
"""

import numpy as np
from scipy.special import entr, softmax

from bosevca.lab.fitting.potentials.given import WALL
from bosevca.model.site import Site
from bosevca.model.thermal_site import ThermalSite

# A pair may hold this many atoms more than its two sites do in their ground state. Two would do
# for the virtual hops, and the rest is for heat.
_SPARE_ATOMS = 3


class _Pairs:
    """The exact states of many pairs of sites, whose second is higher by one of `steps`."""

    def __init__(self, site: Site, steps: np.ndarray, hopping: float, max_atoms: int) -> None:
        energies = []
        densities = []
        parities = []
        for atoms in range(max_atoms + 1):
            # The states of so many atoms differ in the occupations of the two sites.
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
        """The density and parity of each first site at its own `mu`, and half a pair's entropy."""
        shares = softmax((mu[:, None] * self._atoms - self._energies) / temperature, axis=1)
        return {
            "density": (shares * self._densities).sum(axis=1),
            "parity": (shares * self._parities).sum(axis=1),
            "entropy": entr(shares).sum(axis=1) / 2,
        }


class Corrections:
    """Corrections for the `near` sites, in clouds up to `highest_mu`.

    `neighbours` is the frame's table, whose edge counts as a wall.
    """

    def __init__(
        self,
        site: Site,
        potential: np.ndarray,
        near: np.ndarray,
        neighbours: np.ndarray,
        hopping: float,
        highest_mu: float,
    ) -> None:
        self._site = site
        self._potential = potential[near]
        # The table gives a missing neighbour the number after the last site's.
        with_wall = np.append(potential, WALL)
        self._steps = with_wall[neighbours[near]].T - self._potential
        max_atoms = 2 * int(site.ground_occupation(highest_mu)) + _SPARE_ATOMS
        self._twins = _Pairs(site, np.zeros(1), hopping, max_atoms)
        self._bonds = [_Pairs(site, steps, hopping, max_atoms) for steps in self._steps]

    def at(self, mu: float, temperature: float) -> dict[str, np.ndarray]:
        """What to add to each site's density, parity and entropy."""
        local_mu = mu - self._potential
        twins = self._twins.averages(local_mu, temperature)
        bonds = [pairs.averages(local_mu, temperature) for pairs in self._bonds]
        corrections = {
            name: np.sum([bond[name] - twins[name] for bond in bonds], axis=0) for name in twins
        }
        # A neighbour's entropy differs from the twin's even without hopping, so that is taken out.
        of_neighbours = ThermalSite(self._site, local_mu - self._steps, temperature).entropy
        of_site = ThermalSite(self._site, local_mu, temperature).entropy
        corrections["entropy"] -= (of_neighbours - of_site).sum(axis=0) / 2
        return corrections
