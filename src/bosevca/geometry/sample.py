"""A finite piece of a lattice, periodic or open. Sites are numbered by cell, then by sublattice."""

import math
from dataclasses import dataclass

import numpy as np

from bosevca.geometry.lattice import Lattice
from bosevca.support.checks import brief, truth_value, whole_number

_LEAST_PERIODIC_SIDE = 3


@dataclass(frozen=True)
class Sample:
    lattice: Lattice
    size: tuple[int, ...]  # in unit cells
    periodic: bool

    @property
    def sublattices(self) -> int:
        return len(self.lattice.basis)

    @property
    def shape(self) -> tuple[int, ...]:
        """Of an array with one value a site."""
        return self.size + (self.sublattices,) * (self.sublattices > 1)

    @property
    def sites(self) -> int:
        return math.prod(self.shape)

    def hops(self) -> tuple[np.ndarray, np.ndarray]:
        """For each of a site's hops: its kind of bond, and by sublattice its step in cells.

        The second half of the hops undoes the first. On the honeycomb each undoes itself.
        """
        cells = np.array([cell for *_, cell in self.lattice.bonds])
        kinds = np.arange(len(cells))
        if self.sublattices > 1:
            return kinds, np.array([cells, -cells])
        return np.r_[kinds, kinds], np.r_[cells, -cells][None]

    def neighbours(self) -> np.ndarray:
        """Of shape (sites, hops). A hop over an open edge leads to the number `sites`."""
        steps, cells = self.hops()[1], np.indices(self.size).reshape(len(self.size), -1).T
        table = np.empty((len(cells), *steps.shape[:2]), np.int32)
        for sublattice, hop in np.ndindex(steps.shape[:2]):
            ends = cells + steps[sublattice, hop]
            numbers = np.ravel_multi_index(tuple(ends.T), self.size, mode="wrap")
            is_inside = self.periodic | ((ends >= 0) & (ends < self.size)).all(axis=1)
            other = self.sublattices - 1 - sublattice
            table[:, sublattice, hop] = np.where(
                is_inside, numbers * self.sublattices + other, self.sites
            )
        return table.reshape(self.sites, -1)

    def positions(self) -> np.ndarray:
        """Cartesian, of shape (sites, d)."""
        cells = np.moveaxis(np.indices(self.size), 0, -1) @ np.array(self.lattice.vectors, float)
        return (cells[..., None, :] + self.lattice.basis).reshape(self.sites, -1)

    @property
    def spans(self) -> tuple[int, ...]:
        """How many steps in cells two sites can differ by, along each axis."""
        return self.size if self.periodic else tuple(2 * side - 1 for side in self.size)

    def separations(self) -> np.ndarray:
        """rᵢ − rⱼ by [sublattice of i, of j, *step in cells modulo the spans], to the nearest
        image.
        """
        vectors, basis = np.array(self.lattice.vectors, float), np.array(self.lattice.basis, float)
        spans, dimension = np.array(self.spans), len(self.size)
        steps = (np.moveaxis(np.indices(self.spans), 0, -1) + spans // 2) % spans - spans // 2
        offsets = (basis[:, None] - basis).reshape(len(basis), len(basis), *[1] * dimension, -1)
        nearest = found = offsets + steps @ vectors
        if self.periodic and not np.allclose(vectors, np.eye(dimension)):
            for image in np.ndindex((3,) * dimension):
                other = found + (np.array(image) - 1) * spans @ vectors
                is_nearer = (other**2).sum(axis=-1) < (nearest**2).sum(axis=-1) - 1e-9
                nearest = np.where(is_nearer[..., None], other, nearest)
        return nearest

    def pair_sums(self, values: np.ndarray, weights: np.ndarray | float = 1.0) -> np.ndarray:
        """Σ xᵢxⱼ over the pairs of each separation, and over the weighted rows of `values`."""
        axes = range(1, len(self.size) + 1)
        fields = values.reshape(len(values), *self.size, self.sublattices)
        waves = np.fft.rfftn(fields, self.spans, axes)
        power = np.einsum("r...a,r...b->ab...", (weights * waves.T).T, waves.conj())
        return np.fft.irfftn(power, self.spans, [axis + 1 for axis in axes])


def checked_sample(lattice: Lattice, size: object, periodic: object) -> Sample:
    """One number stands for every side, and one truth value for every axis."""
    periodic = _checked_periodic(lattice, periodic)
    sides = list(size) if isinstance(size, list | tuple) or np.ndim(size) else None  # type: ignore
    if sides is None:
        sides = [size] * lattice.dimension
    if len(sides) != lattice.dimension:
        raise ValueError(
            f"size = {brief(size)} does not fit the {lattice.name} lattice: give the number of "
            f"unit cells along each of its {lattice.dimension} axes"
        )
    whole = tuple(whole_number("each side in size", side, least=1) for side in sides)
    if periodic and min(whole) < _LEAST_PERIODIC_SIDE:
        raise ValueError(
            f"a periodic side of {min(whole)} is too short, since a site would be its own "
            f"neighbour or have one twice: make it at least {_LEAST_PERIODIC_SIDE}, or pass "
            "periodic=False"
        )
    return Sample(lattice, whole, periodic)


def _checked_periodic(lattice: Lattice, periodic: object) -> bool:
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
