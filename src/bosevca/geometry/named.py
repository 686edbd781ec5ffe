"""The cells of the lattices that have a name."""

from math import pi, sqrt
from typing import NamedTuple

import numpy as np

from bosevca.geometry.cell import TYPING_TOLERANCE, Bond, Vector

# A path through the Brillouin zone has a (label, k) for each corner.
Path = tuple[tuple[str, Vector], ...]

_ROOT3 = sqrt(3)
# A coordinate that is no root must be typed exactly, but for rounding errors.
_ROUNDING = 1e-12


class NamedCell(NamedTuple):
    """A lattice's cell, its standard path, and the name of its default cluster."""

    vectors: tuple[Vector, ...]
    sites: tuple[Vector, ...]
    bonds: tuple[Bond, ...]
    path: Path
    default_cluster: str


NAMED_CELLS = {
    "chain": NamedCell(
        vectors=((1,),),
        sites=((0,),),
        bonds=(Bond(0, 0, (1,)),),
        path=(("0", (0,)), ("π", (pi,))),
        default_cluster="6",
    ),
    "square": NamedCell(
        vectors=((1, 0), (0, 1)),
        sites=((0, 0),),
        bonds=(Bond(0, 0, (1, 0)), Bond(0, 0, (0, 1))),
        path=(("(0,0)", (0, 0)), ("(π,π)", (pi, pi)), ("(π,0)", (pi, 0)), ("(0,0)", (0, 0))),
        default_cluster="2x2",
    ),
    "triangular": NamedCell(
        vectors=((1, 0), (0.5, _ROOT3 / 2)),
        sites=((0, 0),),
        bonds=(Bond(0, 0, (1, 0)), Bond(0, 0, (0, 1)), Bond(0, 0, (-1, 1))),
        path=(("Γ", (0, 0)), ("K", (4 * pi / 3, 0)), ("M", (pi, pi / _ROOT3)), ("Γ", (0, 0))),
        default_cluster="2x2",
    ),
    "honeycomb": NamedCell(
        vectors=((_ROOT3, 0), (_ROOT3 / 2, 1.5)),
        sites=((0, 0), (_ROOT3 / 2, 0.5)),
        bonds=(Bond(0, 1, (0, 0)), Bond(0, 1, (-1, 0)), Bond(0, 1, (0, -1))),
        path=(
            ("Γ", (0, 0)),
            ("K", (4 * pi / (3 * _ROOT3), 0)),
            ("M", (pi / _ROOT3, pi / 3)),
            ("Γ", (0, 0)),
        ),
        default_cluster="hexagon",
    ),
    "cubic": NamedCell(
        vectors=((1, 0, 0), (0, 1, 0), (0, 0, 1)),
        sites=((0, 0, 0),),
        bonds=(Bond(0, 0, (1, 0, 0)), Bond(0, 0, (0, 1, 0)), Bond(0, 0, (0, 0, 1))),
        path=(
            ("Γ", (0, 0, 0)),
            ("X", (pi, 0, 0)),
            ("M", (pi, pi, 0)),
            ("Γ", (0, 0, 0)),
            ("R", (pi, pi, pi)),
        ),
        default_cluster="2x2x2",
    ),
    "kagome": NamedCell(
        vectors=((2, 0), (1, _ROOT3)),
        sites=((0, 0), (1, 0), (0.5, _ROOT3 / 2)),
        bonds=(
            Bond(0, 1, (0, 0)),
            Bond(0, 2, (0, 0)),
            Bond(1, 2, (0, 0)),
            Bond(0, 1, (-1, 0)),
            Bond(0, 2, (0, -1)),
            Bond(1, 2, (1, -1)),
        ),
        path=(
            ("Γ", (0, 0)),
            ("K", (2 * pi / 3, 0)),
            ("M", (pi / 2, pi / (2 * _ROOT3))),
            ("Γ", (0, 0)),
        ),
        default_cluster="1x1",
    ),
    "lieb": NamedCell(
        vectors=((2, 0), (0, 2)),
        sites=((0, 0), (1, 0), (0, 1)),
        bonds=(Bond(0, 1, (0, 0)), Bond(0, 2, (0, 0)), Bond(0, 1, (-1, 0)), Bond(0, 2, (0, -1))),
        path=(("Γ", (0, 0)), ("X", (pi / 2, 0)), ("M", (pi / 2, pi / 2)), ("Γ", (0, 0))),
        default_cluster="2x1",
    ),
}


def name_of_cell(
    vectors: tuple[Vector, ...], sites: tuple[Vector, ...], bonds: tuple[Bond, ...]
) -> str | None:
    """Return the name of the lattice with this very cell, or None if there is none."""
    canonical_bonds = {bond.canonical() for bond in bonds}
    for name, cell in NAMED_CELLS.items():
        has_same_bonds = canonical_bonds == {bond.canonical() for bond in cell.bonds}
        if has_same_bonds and _is_typed_as(cell.vectors + cell.sites, vectors + sites):
            return name
    return None


def _is_typed_as(exact: tuple[Vector, ...], typed: tuple[Vector, ...]) -> bool:
    """Whether the coordinates agree, if a root may have been typed with few digits."""
    if np.shape(exact) != np.shape(typed):
        return False
    is_root = np.mod(exact, 0.5) != 0
    tolerances = np.where(is_root, TYPING_TOLERANCE, _ROUNDING)
    return bool((abs(np.subtract(exact, typed)) <= tolerances).all())
