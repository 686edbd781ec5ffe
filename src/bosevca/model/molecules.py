"""Insulators that owe their gap to strong bonds, as dimers at half filling do.

If several sites have a level at the same energy, and the bosons fill only some of these levels,
then there is no gap without hopping. At a small hopping those bosons move among these sites like
hard cores. Strong bonds can join the sites into *molecules*, whose levels are split in proportion
to t. The state is an insulator if the bosons just fill the levels below such a split.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bosevca.geometry.cell import Bond
from bosevca.geometry.lattice import Lattice
from bosevca.geometry.networks import networks

# A molecule of this many sites has at most 924 states, so it is diagonalized in a moment.
_LARGEST_MOLECULE = 12
# A gap below this share of the strongest bond is a rounding error.
_NO_GAP = 1e-9


class Molecules(NamedTuple):
    """A division of the lattice into molecules. Its two energies are in units of t."""

    bonds: tuple[Bond, ...]
    # This is the gap of the molecules if they are cut apart.
    gap: float
    # This is the energy that a boson gains by hopping between them.
    coupling: float

    @property
    def isolation(self) -> float:
        """The gap over the coupling. For dimers, mean-field theory needs this to exceed 4."""
        return self.gap / self.coupling if self.coupling else math.inf


def find_molecules(
    lattice: Lattice, occupations: Mapping[int, int], bosons: int
) -> Molecules | None:
    """Return the best isolated molecules, or None if no choice of strong bonds gives a gap.

    The keys of `occupations` are the sites of the cell that share `bosons` further bosons. Its
    values are the bosons that these sites hold anyway.
    """
    # A boson hops faster between sites that hold other bosons already.
    hoppings = {
        bond: bond.strength * math.sqrt((occupations[bond.start] + 1) * (occupations[bond.end] + 1))
        for bond in lattice.hopping_bonds
        if bond.start in occupations and bond.end in occupations
    }
    choices = []
    for threshold in sorted(set(hoppings.values()), reverse=True):
        strong = {bond: hopping for bond, hopping in hoppings.items() if hopping >= threshold}
        weak = {bond: hopping for bond, hopping in hoppings.items() if hopping < threshold}
        groups = networks(occupations, strong, lattice.dimension)
        if not all(group.is_finite and len(group.sites) <= _LARGEST_MOLECULE for group in groups):
            break
        inner = hopping_matrix(lattice, strong)
        levels = sorted(
            level for group in groups for level in _hard_core_levels(inner, group.sites)
        )
        gap = levels[bosons] - levels[bosons - 1]
        if gap > _NO_GAP * inner.max():
            coupling = np.linalg.eigvalsh(hopping_matrix(lattice, weak))[-1]
            choices.append(Molecules(tuple(strong), gap, float(coupling)))
    return max(choices, key=lambda molecules: molecules.isolation, default=None)


def hopping_matrix(lattice: Lattice, hoppings: Mapping[Bond, float]) -> np.ndarray:
    """Return the sum of these hoppings between each two sites of the cell, or their copies."""
    matrix = np.zeros((len(lattice.sites), len(lattice.sites)))
    for bond, hopping in hoppings.items():
        matrix[bond.start, bond.end] += hopping
    return matrix + matrix.T


def _hard_core_levels(hoppings: np.ndarray, sites: Sequence[int]) -> list[float]:
    """Return the energies that it takes to add one hard core after another to these sites."""
    energies = []
    for bosons in range(len(sites) + 1):
        states = [frozenset(filled) for filled in itertools.combinations(sites, bosons)]
        row_of = {state: row for row, state in enumerate(states)}
        hamiltonian = np.zeros((len(states), len(states)))
        for state, row in row_of.items():
            for source, target in itertools.product(state, set(sites) - state):
                hamiltonian[row, row_of[state - {source} | {target}]] = -hoppings[source, target]
        energies.append(np.linalg.eigvalsh(hamiltonian)[0])
    return np.diff(energies).tolist()
