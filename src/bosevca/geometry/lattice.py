"""The infinite lattices. Lengths are in nearest-neighbour distances; k is Cartesian."""

from dataclasses import dataclass
from math import pi, sqrt

import numpy as np

from bosevca.support.checks import one_of

# The integer coordinates of a unit cell, followed by the sublattice.
Site = tuple[int, ...]
Vector = tuple[float, ...]


@dataclass(frozen=True)
class Lattice:
    """A lattice whose sites are all equivalent.

    Each bond is listed once, as (sublattice, neighbour's sublattice, neighbour's cell).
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
        return 2 * len(self.bonds) // len(self.basis)

    @property
    def reciprocal_vectors(self) -> np.ndarray:
        return 2 * pi * np.linalg.inv(self.vectors).T

    @property
    def corners(self) -> np.ndarray:
        """Of the standard path, each once."""
        return np.array(list(dict.fromkeys(k for _, k in self.path)), float)

    def position(self, site: Site) -> np.ndarray:
        return np.array(site[:-1]) @ np.array(self.vectors) + self.basis[site[-1]]

    def neighbours(self, site: Site) -> list[Site]:
        *cell, sublattice = site
        return [
            (*(c + sign * s for c, s in zip(cell, step, strict=True)), end)
            for first, second, step in self.bonds
            for start, end, sign in ((first, second, 1), (second, first, -1))
            if start == sublattice
        ]

    def band(self, k: np.ndarray) -> np.ndarray:
        """ε(k)/t of free bosons, of shape (nk, sublattices, sublattices)."""
        matrix = np.zeros((len(k), len(self.basis), len(self.basis)), complex)
        for first, second, cell in self.bonds:
            step = self.position((*cell, second)) - self.basis[first]
            matrix[:, first, second] -= np.exp(1j * k @ step)
        matrix += matrix.conj().swapaxes(1, 2)
        return matrix.real if len(self.basis) == 1 else matrix

    def is_empty(self, t: float, mu: float) -> bool:
        """Whether μ is at or below the bottom of the band, which 6 × 0.05 misses by rounding."""
        return mu <= -self.coordination * t * (1 - 1e-15)

    def band_velocity(self, t: float, filling: int) -> float:
        """About the steepest slope of a Mott state's particle and hole bands."""
        return t * self.coordination * (filling + 0.5)

    def mean_field_tip(self, filling: int) -> float:
        """The hopping scale of a lobe: every better theory puts the tip somewhat above it."""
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
    if isinstance(lattice, Lattice):
        return lattice
    return LATTICES[one_of("lattice", lattice, LATTICES)]
