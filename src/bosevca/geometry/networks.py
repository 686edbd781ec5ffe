"""Finds the networks into which a set of bonds joins the sites of an infinite lattice."""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bosevca.geometry.cell import Bond


class Network(NamedTuple):
    """Some of a cell's sites that bonds join to each other, or to each other's copies."""

    sites: list[int]
    # Each of these steps, in cells, leads along bonds from a site to one of its own copies.
    loops: set[tuple[int, ...]]

    @property
    def is_finite(self) -> bool:
        """Whether the network is a small island, of which every cell has a copy."""
        return not self.loops

    def reaches_every_cell(self, dimension: int) -> bool:
        """Whether sums of the loops give every step between two cells."""
        # That is so exactly if the volumes that the loops span have no common divisor.
        divisor = 0
        for steps in itertools.combinations(sorted(self.loops), dimension):
            divisor = math.gcd(divisor, round(np.linalg.det(steps)))
            if divisor == 1:
                return True
        return False


def networks(sites: Iterable[int], bonds: Iterable[Bond], dimension: int) -> list[Network]:
    """Group these sites of a cell by the bonds among them."""
    bonds_from: dict[int, list[Bond]] = {site: [] for site in sites}
    for bond in bonds:
        bonds_from[bond.start].append(bond)
        bonds_from[bond.end].append(bond.reversed())
    cell_of: dict[int, np.ndarray] = {}
    groups = []
    for first_site in bonds_from:
        if first_site in cell_of:
            continue
        cell_of[first_site] = np.zeros(dimension, int)
        network = Network([first_site], set())
        # The list grows while we walk along it.
        for site in network.sites:
            for bond in bonds_from[site]:
                cell = cell_of[site] + bond.cell
                if bond.end not in cell_of:
                    cell_of[bond.end] = cell
                    network.sites.append(bond.end)
                elif (cell != cell_of[bond.end]).any():
                    network.loops.add(tuple((cell - cell_of[bond.end]).tolist()))
        groups.append(network)
    return groups
