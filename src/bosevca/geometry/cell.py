"""Checks the unit cell that a user has typed: its vectors, its sites and its bonds."""

import itertools
from numbers import Complex, Real
from typing import Any, NamedTuple

import numpy as np

from bosevca.support.checks import brief, real_array, real_number, whole_number

Vector = tuple[float, ...]

# No method could solve a larger cell, and a longer bond is almost surely a mistake.
MOST_SITES = 64
MOST_CELLS_PER_BOND = 8
# Within these bounds, products of lengths and strengths stay far from overflow and underflow.
_LARGEST_NUMBER = 1e6
_SHORTEST_VECTOR = 1e-6
# Vectors count as dependent if their cell has under this share of the volume of a right-angled one.
_FLATTEST_CELL = 1e-4
# A root that is typed with three decimals, as in 0.866, moves a distance by less than this.
TYPING_TOLERANCE = 1e-3
# A distance this near to 1 was probably meant to be 1, and typed with too few digits.
_NEAR_MISS = 0.03

_BOND_FORM = "(site, other site, the other's cell, strength)"


class Bond(NamedTuple):
    """A bond from the site `start` of the cell at the origin to the site `end` of `cell`."""

    start: int
    end: int
    cell: tuple[int, ...]
    strength: float = 1.0

    def reversed(self) -> "Bond":
        """Return the same bond, as seen from its other end."""
        return Bond(self.end, self.start, tuple(-step for step in self.cell), self.strength)

    def canonical(self) -> "Bond":
        """Return the same one of a bond's two spellings, whichever of them this is."""
        points_backwards = self.start == self.end and self.cell < self.reversed().cell
        if self.start > self.end or points_backwards:
            return self.reversed()
        return self


def checked_vectors(vectors: Any) -> tuple[Vector, ...]:
    """Return the primitive vectors as tuples. A chain's may be a bare number."""
    array = real_array("vectors", vectors, most=_LARGEST_NUMBER)
    if array.size == 1:
        array = array.reshape(1, 1)
    if array.ndim != 2 or not 1 <= len(array) <= 3:
        raise ValueError(
            f"vectors must be a list of one to three vectors, such as [[1, 0], [0, 1]], not "
            f"{brief(vectors)}"
        )
    count, components = array.shape
    if components != count:
        raise ValueError(
            f"vectors holds {count} of {components} components each: give as many components as "
            "there are vectors. For a ladder or a bilayer, leave out the coordinate across it, so "
            "that sites share a place, and list the bonds"
        )
    lengths = np.linalg.norm(array, axis=1)
    if lengths.min() < _SHORTEST_VECTOR:
        raise ValueError(
            f"vectors[{lengths.argmin()}] has no length: give the step to the next cell"
        )
    if abs(np.linalg.det(array / lengths[:, None])) < _FLATTEST_CELL:
        raise ValueError(
            f"vectors = {brief(array.tolist())} are linearly dependent, so they span no cell: "
            "give each a direction of its own"
        )
    return _as_tuples(array)


def checked_sites(sites: Any, dimension: int) -> tuple[Vector, ...]:
    """Return the sites' positions as tuples. On a chain each may be a bare number."""
    array = real_array("sites", sites, most=_LARGEST_NUMBER)
    if dimension == 1 and array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2 or array.shape[1] != dimension or not len(array):
        raise ValueError(
            f"sites must be a list of positions, each with as many coordinates as a vector, such "
            f"as {[[0] * dimension]}, not {brief(sites)}"
        )
    if len(array) > MOST_SITES:
        raise ValueError(
            f"sites holds {len(array)} sites, and a cell may have at most {MOST_SITES}: choose a "
            "smaller cell"
        )
    return _as_tuples(array)


def _as_tuples(array: np.ndarray) -> tuple[Vector, ...]:
    # Adding zero turns −0 into 0, so that equal lattices print alike.
    return tuple(tuple(row) for row in (array + 0.0).tolist())


def checked_bonds(bonds: Any, site_count: int, dimension: int) -> tuple[Bond, ...]:
    """Return the bonds in one spelling and one order, so that equal lists become the same."""
    if not _is_list(bonds):
        raise ValueError(f"bonds must be a list of {_BOND_FORM}, not {brief(bonds)}")
    index_of_pair: dict[tuple, int] = {}
    checked = []
    for index, entry in enumerate(bonds):
        bond = _checked_bond(f"bonds[{index}]", entry, site_count, dimension).canonical()
        pair = (bond.start, bond.end, bond.cell)
        if pair in index_of_pair:
            raise ValueError(
                f"bonds[{index}] = {brief(entry)} is listed twice, since it joins the same sites "
                f"as bonds[{index_of_pair[pair]}]: list each bond once, in either direction"
            )
        index_of_pair[pair] = index
        checked.append(bond)
    if not any(bond.strength for bond in checked):
        raise ValueError(
            f"the lattice has no bonds with a strength above 0: list some in bonds, as {_BOND_FORM}"
        )
    return tuple(sorted(checked))


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _checked_bond(name: str, entry: Any, site_count: int, dimension: int) -> Bond:
    if not _is_list(entry) or len(entry) not in (3, 4):
        example = (0, 0, (1, 0, 0)[:dimension], 1)
        raise ValueError(f"{name} = {brief(entry)} must be {_BOND_FORM}, such as {example}")
    start = _checked_site_number(name, entry[0], site_count)
    end = _checked_site_number(name, entry[1], site_count)
    cell = _checked_cell(name, entry[2], dimension)
    if start == end and not any(cell):
        raise ValueError(
            f"{name} joins site {start} to itself: name another site or another cell. An energy "
            "on one site belongs in the model's potential"
        )
    if len(entry) == 3:
        return Bond(start, end, cell)
    return Bond(start, end, cell, _checked_strength(name, entry[3]))


def _checked_site_number(name: str, given: Any, site_count: int) -> int:
    site = whole_number(f"a site in {name}", given)
    if not 0 <= site < site_count:
        raise ValueError(
            f"{name} names site {site}, which does not exist: the cell's sites are numbered from 0 "
            f"to {site_count - 1}"
        )
    return site


def _checked_cell(name: str, given: Any, dimension: int) -> tuple[int, ...]:
    steps = list(given) if _is_list(given) else [given]
    if len(steps) != dimension:
        raise ValueError(
            f"the cell in {name} is {brief(given)}: give one whole number for each of the "
            f"{dimension} vectors"
        )
    cell = tuple(whole_number(f"each step of the cell in {name}", step) for step in steps)
    if max(map(abs, cell)) > MOST_CELLS_PER_BOND:
        raise ValueError(
            f"{name} leads to the cell {cell}, and a bond may reach over at most "
            f"{MOST_CELLS_PER_BOND} cells: count the cell in primitive vectors, or drop the bond"
        )
    return cell


def _checked_strength(name: str, given: Any) -> float:
    if isinstance(given, Complex) and not isinstance(given, Real):
        raise ValueError(
            f"{name} has the complex strength {given}, and no method treats a flux: give a real "
            "strength of 0 or more"
        )
    strength = real_number(f"the strength in {name}", given, most=_LARGEST_NUMBER)
    if strength < 0:
        raise ValueError(
            f"{name} has the negative strength {strength:g}, which no method treats: give 0 or "
            "more. The hopping is −t times the strength, so its minus sign is already there"
        )
    return strength + 0.0


def bonds_of_unit_length(
    vectors: tuple[Vector, ...], sites: tuple[Vector, ...]
) -> tuple[Bond, ...]:
    """Return a bond of strength 1 for each pair of sites at distance 1."""
    to_cells = np.linalg.inv(vectors)
    # A step of length 1 crosses at most this many cells along each vector.
    reaches = np.ceil((1 + _NEAR_MISS) * np.linalg.norm(to_cells, axis=0) - 0.5).astype(int)
    if reaches.max() > MOST_CELLS_PER_BOND:
        raise _too_far_for_default_bonds()
    nearby_cells = np.array(list(itertools.product(*(range(-r - 1, r + 2) for r in reaches))))
    bonds = set()
    for start, end in itertools.combinations_with_replacement(range(len(sites)), 2):
        offset = np.subtract(sites[end], sites[start])
        cells = nearby_cells - np.round(offset @ to_cells).astype(int)
        distances = np.linalg.norm(offset + cells @ np.array(vectors), axis=1)
        for index in np.flatnonzero(abs(distances - 1) <= _NEAR_MISS):
            bond = Bond(start, end, tuple(cells[index].tolist())).canonical()
            _require_unit_length(bond, distances[index])
            bonds.add(bond)
    if not bonds:
        raise ValueError(
            "the lattice has no bonds, since no two sites are at distance 1: measure lengths in "
            f"the distance between neighbours, or list the bonds as {_BOND_FORM}"
        )
    return tuple(sorted(bonds))


def _require_unit_length(bond: Bond, distance: float) -> None:
    if abs(distance - 1) > TYPING_TOLERANCE:
        raise ValueError(
            f"site {bond.start} and site {bond.end} of the cell {bond.cell} are {distance:.4f} "
            "apart, so it is unclear whether they are bonded: type vectors and sites with more "
            "digits, or list the bonds"
        )
    if max(map(abs, bond.cell)) > MOST_CELLS_PER_BOND:
        raise _too_far_for_default_bonds()


def _too_far_for_default_bonds() -> ValueError:
    return ValueError(
        f"sites at distance 1 lie over {MOST_CELLS_PER_BOND} cells apart, which is the limit for a "
        "bond: choose vectors and sites that make a compact cell, or list the bonds"
    )
