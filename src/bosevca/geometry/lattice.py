"""The infinite lattices. Positions and wave vectors are Cartesian."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import pi, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bosevca.geometry import cell
from bosevca.geometry.cell import Bond, Vector
from bosevca.geometry.named import NAMED_CELLS, Path, name_of_cell
from bosevca.geometry.networks import networks
from bosevca.geometry.path import default_path
from bosevca.support.checks import known_keys, one_of

# A site is given by the integer coordinates of its unit cell, followed by its sublattice.
Site = tuple[int, ...]

# This is a few rounding errors of a float: enough to make 6 × 0.05 count as 0.3.
_ROUNDING = 1e-15
# Lengths are rounded to this many decimals, so that a bond of length 1 has exactly that length.
_LENGTH_DECIMALS = 12


@dataclass(frozen=True, init=False, repr=False)
class Lattice:
    """A unit cell in one to three dimensions, with a strength for each bond.

    The hopping on a bond is t times its strength. A lattice cannot be changed, and equal lattices
    compare and hash as equal. A cell that is typed as that of a named lattice is that lattice.

    Parameters
    ----------
    vectors
        The primitive vectors, one for each dimension. The unit of length is yours to choose, and
        wave vectors are in its inverse.
    sites
        The Cartesian position of each site of the cell, for up to 64 sites. Two sites may share
        a place.
    bonds
        Each bond once, as (site, other site, the other's cell, strength). Sites are counted from
        0, and the cell in primitive vectors, up to ±8. The strength is 0 or more, and is 1 if it
        is left out. By default, all pairs of sites at distance 1 have a bond of strength 1.

    Attributes
    ----------
    vectors, sites, bonds
        The parameters as tuples. The bonds are in a standard order and direction.
    name
        The name by which calls and configs ask for the lattice, or else "custom".

    Raises
    ------
    ValueError
        If the vectors are dependent, if a bond is not valid or is listed twice, or if there are
        no bonds.

    Examples
    --------
    >>> len(Lattice(vectors=[[1, 1], [1, -1]], sites=[[0, 0], [1, 0]]).bonds)
    4
    >>> Lattice(vectors=[[1, 0], [0.5, 0.866]], sites=[[0, 0]]).name
    'triangular'
    """

    vectors: tuple[Vector, ...]
    sites: tuple[Vector, ...]
    bonds: tuple[Bond, ...]
    name: str = field(compare=False)

    # The API reference lists these members. The others are for the package's own use.
    _PUBLIC_MEMBERS = ("corners", "dimension", "path", "reciprocal_vectors")

    def __init__(
        self, vectors: ArrayLike, sites: ArrayLike, bonds: Sequence | np.ndarray | None = None
    ) -> None:
        cell_vectors = cell.checked_vectors(vectors)
        cell_sites = cell.checked_sites(sites, len(cell_vectors))
        if bonds is None:
            cell_bonds = cell.bonds_of_unit_length(cell_vectors, cell_sites)
        else:
            cell_bonds = cell.checked_bonds(bonds, len(cell_sites), len(cell_vectors))
        name = name_of_cell(cell_vectors, cell_sites, cell_bonds)
        if name:
            cell_vectors = NAMED_CELLS[name].vectors
            cell_sites = NAMED_CELLS[name].sites
            cell_bonds = NAMED_CELLS[name].bonds
        # A frozen dataclass can only be filled this way.
        object.__setattr__(self, "vectors", cell_vectors)
        object.__setattr__(self, "sites", cell_sites)
        object.__setattr__(self, "bonds", cell_bonds)
        object.__setattr__(self, "name", name or "custom")

    def __repr__(self) -> str:
        arguments = ", ".join(f"{key}={value}" for key, value in self._as_lists().items())
        return f"Lattice({arguments})"

    def _as_lists(self) -> dict[str, list]:
        return {
            "vectors": [list(vector) for vector in self.vectors],
            "sites": [list(site) for site in self.sites],
            "bonds": [[b.start, b.end, list(b.cell), b.strength] for b in self.bonds],
        }

    def to_data(self) -> str | dict[str, list]:
        """Return the lattice in the form that a config or a JSON file holds.

        Returns
        -------
        str or dict
            Its name if it has one, and otherwise its `vectors`, `sites` and `bonds` as lists.
        """
        return self.name if self.name in NAMED_CELLS else self._as_lists()

    @property
    def dimension(self) -> int:
        """The number of primitive vectors."""
        return len(self.vectors)

    @property
    def basis(self) -> tuple[Vector, ...]:
        """The same as `sites`: the position of each sublattice's site within the unit cell."""
        return self.sites

    @cached_property
    def hopping_bonds(self) -> tuple[Bond, ...]:
        """The bonds whose strength is not zero."""
        return tuple(bond for bond in self.bonds if bond.strength)

    @cached_property
    def bonds_by_site(self) -> tuple[tuple[Bond, ...], ...]:
        """For each site of the cell, the `hopping_bonds` that touch it, each starting there."""
        bonds: list[list[Bond]] = [[] for _ in self.sites]
        for bond in self.hopping_bonds:
            bonds[bond.start].append(bond)
            bonds[bond.end].append(bond.reversed())
        return tuple(map(tuple, bonds))

    @property
    def coordination(self) -> int:
        """The number Z of neighbours of a site. If sites differ, it is the mean, rounded down."""
        return 2 * len(self.hopping_bonds) // len(self.sites)

    @cached_property
    def is_regular(self) -> bool:
        """Whether all bonds have strength 1 and length 1, and all sites equally many of them."""
        has_equal_sites = len({len(bonds) for bonds in self.bonds_by_site}) == 1
        has_unit_bonds = all(
            bond.strength == 1 and abs(self._length(bond) - 1) <= cell.TYPING_TOLERANCE
            for bond in self.hopping_bonds
        )
        return has_equal_sites and has_unit_bonds

    @cached_property
    def is_connected(self) -> bool:
        """Whether a boson can hop from any site of the lattice to any other."""
        first, *others = networks(range(len(self.sites)), self.hopping_bonds, self.dimension)
        return not others and first.reaches_every_cell(self.dimension)

    @property
    def reciprocal_vectors(self) -> np.ndarray:
        """The primitive vectors of the reciprocal lattice, one per row."""
        return 2 * pi * np.linalg.inv(self.vectors).T

    @property
    def path(self) -> Path:
        """The standard path through the Brillouin zone, as a (label, k) for each corner."""
        if self.name in NAMED_CELLS:
            return NAMED_CELLS[self.name].path
        return default_path(self.reciprocal_vectors)

    @property
    def corners(self) -> np.ndarray:
        """The wave vectors at the corners of the standard path, each listed once."""
        distinct_corners = dict.fromkeys(k for _, k in self.path)
        return np.array(list(distinct_corners), float)

    def position(self, site: Site) -> np.ndarray:
        """Return the Cartesian position of a site."""
        *steps, sublattice = site
        return np.array(steps) @ np.array(self.vectors) + self.sites[sublattice]

    def bond_vector(self, bond: Bond) -> np.ndarray:
        """Return the Cartesian vector from the start of a bond to its end."""
        return self.position((*bond.cell, bond.end)) - self.sites[bond.start]

    def _length(self, bond: Bond) -> float:
        return round(float(np.linalg.norm(self.bond_vector(bond))), _LENGTH_DECIMALS)

    def hops(self, site: Site) -> list[tuple[Site, float]]:
        """Return each site to which a boson can hop from this one, with the bond's strength."""
        *steps, sublattice = site
        hops = []
        for bond in self.bonds_by_site[sublattice]:
            end_cell = [x + dx for x, dx in zip(steps, bond.cell, strict=True)]
            hops.append(((*end_cell, bond.end), bond.strength))
        return hops

    def neighbours(self, site: Site) -> list[Site]:
        """Return the sites to which a boson can hop from this one."""
        return [neighbour for neighbour, _ in self.hops(site)]

    def band(self, k: np.ndarray) -> np.ndarray:
        """Return ε(k)/t of free bosons, of shape (nk, sublattices, sublattices)."""
        sublattices = len(self.sites)
        matrix = np.zeros((len(k), sublattices, sublattices), complex)
        for bond in self.hopping_bonds:
            phase_factors = np.exp(1j * k @ self.bond_vector(bond))
            matrix[:, bond.start, bond.end] -= bond.strength * phase_factors
        matrix += matrix.conj().swapaxes(1, 2)
        return matrix.real if sublattices == 1 else matrix

    def band_velocity(self, t: float, filling: int) -> float:
        """Estimate the steepest slope of a Mott state's particle and hole bands."""
        reach = max(
            sum(bond.strength * self._length(bond) for bond in bonds)
            for bonds in self.bonds_by_site
        )
        return t * reach * (filling + 0.5)

    def is_empty(self, t: float, mu: float) -> bool:
        """Return whether μ is at or below −Zt, the bottom of a regular lattice's band."""
        return mu <= -self.coordination * t * (1 - _ROUNDING)

    def mean_field_tip(self, filling: int) -> float:
        """Return t at a lobe's tip in mean-field theory, for the plain model on a regular lattice.

        Better theories put it somewhat higher.
        """
        return 1 / (self.coordination * (sqrt(filling) + sqrt(filling + 1)) ** 2)


NAMED_LATTICES = {
    name: Lattice(named.vectors, named.sites, named.bonds) for name, named in NAMED_CELLS.items()
}
# These are the lattices that every method treats.
LATTICES = {
    name: NAMED_LATTICES[name] for name in ("chain", "square", "triangular", "honeycomb", "cubic")
}


def get_lattice(lattice: str | Lattice | Mapping[str, Any]) -> Lattice:
    """Return the lattice of this name, or with these keys. A Lattice is returned as it is."""
    if isinstance(lattice, Lattice):
        return lattice
    if isinstance(lattice, Mapping):
        known_keys("lattice", lattice, required=("vectors", "sites"), optional=("bonds",))
        return Lattice(**lattice)
    return NAMED_LATTICES[one_of("lattice", lattice, NAMED_LATTICES)]
