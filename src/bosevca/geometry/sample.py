"""A finite piece of a lattice, periodic or open. Sites are numbered by cell, then by sublattice."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bosevca.geometry.lattice import Lattice
from bosevca.support.checks import brief, truth_value, whole_number

# On a shorter periodic side, a site would be its own neighbour, or have the same one twice.
_MIN_PERIODIC_SIDE = 3
# Squared distances that differ by less than this are equal but for rounding.
_DISTANCE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Sample:
    """A piece of `lattice` with `size` unit cells along each axis."""

    lattice: Lattice
    size: tuple[int, ...]
    periodic: bool

    @property
    def sublattices(self) -> int:
        return len(self.lattice.basis)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of an array that holds one value for each site."""
        if self.sublattices > 1:
            return (*self.size, self.sublattices)
        return self.size

    @property
    def sites(self) -> int:
        """The number of sites."""
        return math.prod(self.shape)

    def hops(self) -> tuple[np.ndarray, np.ndarray]:
        """Describe the hops that lead from a site to its neighbours.

        The first array gives each hop's index in the lattice's `bonds`. The second gives its step
        in unit cells, and has the shape (sublattices, hops, d). The second half of the hops undoes
        the first half. On the honeycomb, a hop is undone by the same hop of the other sublattice.
        """
        steps = np.array([bond.cell for bond in self.lattice.bonds])
        bond_indices = np.arange(len(steps))
        if self.sublattices > 1:
            return bond_indices, np.array([steps, -steps])
        forth_and_back = np.concatenate([steps, -steps])
        return np.tile(bond_indices, 2), forth_and_back[np.newaxis]

    def neighbours(self) -> np.ndarray:
        """Return the site that each hop leads to, as an array of shape (sites, hops).

        A hop over an open edge leads to the number `sites`, which is no site.
        """
        _, steps = self.hops()
        hop_count = steps.shape[1]
        cells = np.indices(self.size).reshape(len(self.size), -1).T
        table = np.empty((len(cells), self.sublattices, hop_count), np.int32)
        for sublattice, hop in np.ndindex(self.sublattices, hop_count):
            end_cells = cells + steps[sublattice, hop]
            cell_numbers = np.ravel_multi_index(tuple(end_cells.T), self.size, mode="wrap")
            # Where there are two sublattices, every hop leads to the other one.
            end_sublattice = self.sublattices - 1 - sublattice
            end_sites = cell_numbers * self.sublattices + end_sublattice
            if not self.periodic:
                is_outside = ((end_cells < 0) | (end_cells >= self.size)).any(axis=1)
                end_sites[is_outside] = self.sites
            table[:, sublattice, hop] = end_sites
        return table.reshape(self.sites, -1)

    def positions(self) -> np.ndarray:
        """Return the Cartesian position of each site, as an array of shape (sites, d)."""
        cell_positions = _grid(self.size) @ np.array(self.lattice.vectors, float)
        return (cell_positions[..., None, :] + self.lattice.basis).reshape(self.sites, -1)

    @property
    def spans(self) -> tuple[int, ...]:
        """The number of different steps, in unit cells, between two sites along each axis."""
        if self.periodic:
            return self.size
        return tuple(2 * side - 1 for side in self.size)

    def separations(self) -> np.ndarray:
        """Return the vectors rᵢ − rⱼ. In a periodic sample they lead to the nearest image.

        The array has the shape (sublattices, sublattices, *spans, d). Its indices are the
        sublattice of i, that of j, and the step in unit cells from j to i, modulo `spans`.
        """
        vectors = np.array(self.lattice.vectors, float)
        basis = np.array(self.lattice.basis, float)
        spans = np.array(self.spans)
        dimension = len(self.size)

        # The upper half of the indices along each axis stands for negative steps.
        steps = (_grid(self.spans) + spans // 2) % spans - spans // 2
        step_axes = tuple(range(2, 2 + dimension))
        within_cell = np.expand_dims(basis[:, None] - basis, step_axes)
        direct = within_cell + steps @ vectors
        if not self.periodic or np.allclose(vectors, np.eye(dimension)):
            return direct

        # With oblique axes, the nearest image may lie in a neighbouring copy of the sample.
        nearest = direct
        for copy in itertools.product((-1, 0, 1), repeat=dimension):
            image = direct + (np.array(copy) * spans) @ vectors
            is_nearer = (image**2).sum(axis=-1) < (nearest**2).sum(axis=-1) - _DISTANCE_TOLERANCE
            nearest = np.where(is_nearer[..., None], image, nearest)
        return nearest

    def pair_sums(self, values: np.ndarray, weights: np.ndarray | float = 1.0) -> np.ndarray:
        """Return Σ vᵢvⱼ over the pairs of sites at each separation, indexed like `separations`.

        Each row of `values` holds one v for every site. The rows' sums are added with `weights`.
        """
        cell_axes = range(1, len(self.size) + 1)
        fields = values.reshape(len(values), *self.size, self.sublattices)
        # A sum over pairs is a convolution, which is a product of Fourier transforms.
        transforms = np.fft.rfftn(fields, self.spans, cell_axes)
        weighted_transforms = (weights * transforms.T).T
        power = np.einsum("r...a,r...b->ab...", weighted_transforms, transforms.conj())
        step_axes = [axis + 1 for axis in cell_axes]
        return np.fft.irfftn(power, self.spans, step_axes)


def _grid(shape: tuple[int, ...]) -> np.ndarray:
    """Return the integer coordinates of a grid's points, as an array of shape (*shape, d)."""
    return np.moveaxis(np.indices(shape), 0, -1)


def checked_sample(lattice: Lattice, size: Any, periodic: object) -> Sample:
    """Check a user's `size` and `periodic`. Each is given once, or once for every axis."""
    periodic = _checked_periodic(lattice, periodic)
    is_given_by_axis = isinstance(size, list | tuple) or np.ndim(size) > 0
    sides = list(size) if is_given_by_axis else [size] * lattice.dimension
    if len(sides) != lattice.dimension:
        raise ValueError(
            f"size = {brief(size)} does not fit the {lattice.name} lattice: give the number of "
            f"unit cells along each of its {lattice.dimension} axes"
        )
    checked_size = tuple(whole_number("each side in size", side, least=1) for side in sides)
    shortest_side = min(checked_size)
    if periodic and shortest_side < _MIN_PERIODIC_SIDE:
        raise ValueError(
            f"a periodic side of {shortest_side} is too short, since a site would be its own "
            f"neighbour or have one twice: make it at least {_MIN_PERIODIC_SIDE}, or pass "
            "periodic=False"
        )
    return Sample(lattice, checked_size, periodic)


def _checked_periodic(lattice: Lattice, periodic: object) -> bool:
    """Return the one truth value that all axes must share."""
    if isinstance(periodic, np.ndarray):
        periodic = periodic.tolist()
    if not isinstance(periodic, list | tuple):
        return truth_value("periodic", periodic)
    by_axis = [truth_value("each entry of periodic", entry) for entry in periodic]
    if len(by_axis) != lattice.dimension:
        raise ValueError(
            f"periodic = {brief(periodic)} does not fit the {lattice.name} lattice: give True or "
            f"False, once or for each of its {lattice.dimension} axes"
        )
    if len(set(by_axis)) > 1:
        raise ValueError(
            f"periodic = {brief(periodic)} mixes open and periodic axes, and a sample must be one "
            "or the other along all of them: give True or False"
        )
    return by_axis[0]
