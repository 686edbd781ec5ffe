"""The infinite lattices. Lengths are in nearest-neighbour distances; k is Cartesian."""

from dataclasses import dataclass
from math import pi, sqrt

import numpy as np

from bosevca.support.checks import one_of

# A site is given by the integer coordinates of its unit cell, followed by its sublattice.
Site = tuple[int, ...]
Vector = tuple[float, ...]

# This is a few rounding errors of a float: enough to make 6 × 0.05 count as 0.3.
_ROUNDING = 1e-15


@dataclass(frozen=True)
class Lattice:
    """A lattice whose sites are all equivalent.

    Attributes
    ----------
    name
        The name by which calls and configs ask for it.
    vectors
        The primitive vectors, one per row.
    basis
        The position of each sublattice's site within the unit cell.
    bonds
        Each bond once, as (sublattice, neighbour's sublattice, neighbour's cell).
    path
        The standard path through the Brillouin zone, as a (label, k) for each corner.
    default_cluster
        The name of the cluster that is used when none is given.
    """

    name: str
    vectors: tuple[Vector, ...]
    basis: tuple[Vector, ...]
    bonds: tuple[tuple[int, int, tuple[int, ...]], ...]
    path: tuple[tuple[str, Vector], ...]
    default_cluster: str

    @property
    def dimension(self) -> int:
        return len(self.vectors)

    @property
    def coordination(self) -> int:
        """The number Z of neighbours of a site."""
        return 2 * len(self.bonds) // len(self.basis)

    @property
    def reciprocal_vectors(self) -> np.ndarray:
        return 2 * pi * np.linalg.inv(self.vectors).T

    @property
    def corners(self) -> np.ndarray:
        """The wave vectors at the corners of the standard path, each listed once."""
        distinct_corners = dict.fromkeys(k for _, k in self.path)
        return np.array(list(distinct_corners), float)

    def position(self, site: Site) -> np.ndarray:
        """Return the Cartesian position of a site."""
        *cell, sublattice = site
        return np.array(cell) @ np.array(self.vectors) + self.basis[sublattice]

    def neighbours(self, site: Site) -> list[Site]:
        """Return the sites that a bond joins to this one."""
        *cell, sublattice = site
        neighbours = []
        for start, end, step in self.bonds:
            if start == sublattice:
                cell_ahead = [x + dx for x, dx in zip(cell, step, strict=True)]
                neighbours.append((*cell_ahead, end))
            if end == sublattice:
                cell_behind = [x - dx for x, dx in zip(cell, step, strict=True)]
                neighbours.append((*cell_behind, start))
        return neighbours

    def band(self, k: np.ndarray) -> np.ndarray:
        """Return ε(k)/t of free bosons, of shape (nk, sublattices, sublattices)."""
        sublattices = len(self.basis)
        matrix = np.zeros((len(k), sublattices, sublattices), complex)
        for start, end, cell in self.bonds:
            bond_vector = self.position((*cell, end)) - self.basis[start]
            matrix[:, start, end] -= np.exp(1j * k @ bond_vector)
        matrix += matrix.conj().swapaxes(1, 2)
        return matrix.real if sublattices == 1 else matrix

    def is_empty(self, t: float, mu: float) -> bool:
        """Return whether μ is at or below the bottom of the band, −Zt, to within rounding."""
        return mu <= -self.coordination * t * (1 - _ROUNDING)

    def band_velocity(self, t: float, filling: int) -> float:
        """Estimate the steepest slope of a Mott state's particle and hole bands."""
        return t * self.coordination * (filling + 0.5)

    def mean_field_tip(self, filling: int) -> float:
        """Return t at a lobe's tip in mean-field theory. Better theories put it somewhat higher."""
        return 1 / (self.coordination * (sqrt(filling) + sqrt(filling + 1)) ** 2)


_ROOT3 = sqrt(3)

LATTICES = {
    lattice.name: lattice
    for lattice in (
        Lattice(
            "chain",
            vectors=((1,),),
            basis=((0,),),
            bonds=((0, 0, (1,)),),
            path=(("0", (0,)), ("π", (pi,))),
            default_cluster="6",
        ),
        Lattice(
            "square",
            vectors=((1, 0), (0, 1)),
            basis=((0, 0),),
            bonds=((0, 0, (1, 0)), (0, 0, (0, 1))),
            path=(("(0,0)", (0, 0)), ("(π,π)", (pi, pi)), ("(π,0)", (pi, 0)), ("(0,0)", (0, 0))),
            default_cluster="2x2",
        ),
        Lattice(
            "triangular",
            vectors=((1, 0), (0.5, _ROOT3 / 2)),
            basis=((0, 0),),
            bonds=((0, 0, (1, 0)), (0, 0, (0, 1)), (0, 0, (-1, 1))),
            path=(("Γ", (0, 0)), ("K", (4 * pi / 3, 0)), ("M", (pi, pi / _ROOT3)), ("Γ", (0, 0))),
            default_cluster="2x2",
        ),
        Lattice(
            "honeycomb",
            vectors=((_ROOT3, 0), (_ROOT3 / 2, 1.5)),
            basis=((0, 0), (_ROOT3 / 2, 0.5)),
            bonds=((0, 1, (0, 0)), (0, 1, (-1, 0)), (0, 1, (0, -1))),
            path=(
                ("Γ", (0, 0)),
                ("K", (4 * pi / (3 * _ROOT3), 0)),
                ("M", (pi / _ROOT3, pi / 3)),
                ("Γ", (0, 0)),
            ),
            default_cluster="hexagon",
        ),
        Lattice(
            "cubic",
            vectors=((1, 0, 0), (0, 1, 0), (0, 0, 1)),
            basis=((0, 0, 0),),
            bonds=((0, 0, (1, 0, 0)), (0, 0, (0, 1, 0)), (0, 0, (0, 0, 1))),
            path=(
                ("Γ", (0, 0, 0)),
                ("X", (pi, 0, 0)),
                ("M", (pi, pi, 0)),
                ("Γ", (0, 0, 0)),
                ("R", (pi, pi, pi)),
            ),
            default_cluster="2x2x2",
        ),
    )
}


def get_lattice(lattice: str | Lattice) -> Lattice:
    """Return the lattice of this name. A Lattice is returned as it is."""
    if isinstance(lattice, Lattice):
        return lattice
    return LATTICES[one_of("lattice", lattice, LATTICES)]
