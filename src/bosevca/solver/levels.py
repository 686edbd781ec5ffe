"""Every level of a cluster with a given number of bosons, by dense diagonalization."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse

from bosevca.geometry.symmetry import ClusterGraph
from bosevca.model.site import Site
from bosevca.solver.counting import cut_of, sector_shells, states_by_shell
from bosevca.solver.kernels.workers import Workers
from bosevca.solver.sector import Sector

# The weight that a level lacks beyond the cut is estimated as this share of its weight in the last
# shell. Larger shares are more cautious, and lead to larger cuts.
_SHARE_OF_LAST_SHELL = 0.5
# The shell before it counts a little too, since convergence can stall for one shell.
_SHARE_OF_SHELL_BEFORE = 0.02


class Levels(NamedTuple):
    """Three arrays with one entry for each level, in no particular order."""

    # The energies leave out the chemical potential.
    energies: np.ndarray
    # This is the mean number of sites with an odd occupation.
    odd_sites: np.ndarray
    # This estimates the weight that the level lacks beyond the cut.
    beyond: np.ndarray


def _filling_and_shells(sites: int, particles: int, cut: int) -> tuple[int, np.ndarray]:
    """The nearest whole filling, and the table that keeps the shells from 0 to `cut`."""
    filling = round(particles / sites)
    extra = particles - filling * sites
    return filling, sector_shells(cut, extra, span=cut + abs(extra) + 2)


def count_levels(sites: int, particles: int, cut: int) -> int:
    """The number of levels that `all_levels` would return."""
    filling, kept = _filling_and_shells(sites, particles, cut)
    return states_by_shell(sites, filling, cut_of(kept))[kept].sum()


def widest_cut(sites: int, particles: int) -> int:
    """The cut that keeps every state, up to that with all bosons on one site."""
    # The shell is ½ Σ nᵢ², counted from its value for the most even state.
    filling, fuller_sites = divmod(particles, sites)
    most_even = (sites - fuller_sites) * filling**2 + fuller_sites * (filling + 1) ** 2
    return (particles**2 - most_even) // 2


# Calls at the same t, but at another μ or temperature, need the same levels again.
@lru_cache(maxsize=1024)
def all_levels(graph: ClusterGraph, site: Site, t: float, particles: int, cut: int) -> Levels:
    """Diagonalize the cluster with this number of bosons, in the shells from 0 to `cut`."""
    filling, kept = _filling_and_shells(graph.size, particles, cut)
    identity_only = graph.permutations[:1]
    sector = Sector(graph, identity_only, site, filling, kept, Workers(1))
    interaction = site.energy(sector.occupations[sector.states]).sum(axis=1)
    hopping = sector.hamiltonian(graph.hopping(t)).off_diagonal()
    is_complete = cut >= widest_cut(graph.size, particles)
    beyond = np.zeros(sector.rows) if is_complete else _shares_beyond_cut(sector)
    observables = np.array([sector.odd_sites, beyond])

    # Energies are counted from the first state's, which keeps their digits at a high filling.
    offset = interaction[0]
    results = []
    for rows, basis in _symmetry_blocks(sector.states, mirror_group(graph)):
        matrix = (basis.T @ hopping @ basis).toarray() + np.diag(interaction[rows] - offset)
        energies, vectors = np.linalg.eigh(matrix)
        means = observables[:, rows] @ vectors**2
        results.append(np.vstack([energies + offset, means]))
    energies, odd_sites, weights_beyond = np.hstack(results)
    return Levels(energies, odd_sites, weights_beyond)


def _shares_beyond_cut(sector: Sector) -> np.ndarray:
    """For each row, the share of its weight that counts towards the weight beyond the cut."""
    # This numbers the shells that have any states, starting with 0 for the last one.
    _, shells_from_last = np.unique(-sector.sums_up(), return_inverse=True)
    shares = np.zeros(sector.rows)
    shares[shells_from_last == 0] = _SHARE_OF_LAST_SHELL
    shares[shells_from_last == 1] = _SHARE_OF_SHELL_BEFORE
    return shares


@lru_cache
def mirror_group(graph: ClusterGraph) -> np.ndarray:
    """A large group of *mirrors*: symmetries that are their own inverse, and that all commute.

    Row j is the product of the generators whose bits are set in the number j.
    """
    identity = graph.permutations[0]
    mirrors = [element for element in graph.permutations if (element[element] == identity).all()]
    groups = []
    # The group that grows depends on the mirror that it starts from, so each one is tried.
    for start in range(len(mirrors)):
        group = identity[None]
        for mirror in mirrors[start:] + mirrors[:start]:
            products = group[:, mirror]
            commutes = (products == mirror[group]).all()
            if commutes and not (group == mirror).all(axis=1).any():
                group = np.vstack([group, products])
        groups.append(group)
    return max(groups, key=len)


def _image_rows(states: np.ndarray, group: np.ndarray) -> np.ndarray:
    """A table whose entry [element, row] is the row into which that symmetry turns the state."""
    images = np.ascontiguousarray(states[:, group].swapaxes(0, 1))
    # Viewed as one string of bytes each, equal states get equal labels from a quick sort.
    as_bytes = images.view(f"V{states.shape[1]}").ravel()
    _, labels = np.unique(as_bytes, return_inverse=True)
    labels = labels.reshape(len(group), -1)
    # The first element is the identity, so its labels are those of the rows themselves.
    row_of_label = np.argsort(labels[0])
    return row_of_label[labels]


def _symmetry_blocks(
    states: np.ndarray, group: np.ndarray
) -> Iterator[tuple[np.ndarray, scipy.sparse.csc_array]]:
    """Split the states into blocks that are even or odd under each mirror, and that H keeps apart.

    Each block comes as one row of each of its orbits, and a matrix with its basis in the columns.
    """
    images = _image_rows(states, group)
    first_rows = np.flatnonzero(images.min(axis=0) == images[0])
    orbit_count = len(first_rows)
    member_rows = images[:, first_rows].ravel()
    member_orbits = np.tile(np.arange(orbit_count), len(group))
    # A row of Hadamard's matrix gives each symmetry its sign, for one choice of even and odd.
    for signs in scipy.linalg.hadamard(len(group), float):
        member_signs = np.repeat(signs, orbit_count)
        basis = scipy.sparse.csc_array((member_signs, (member_rows, member_orbits)))
        norms = np.sqrt((basis**2).sum(axis=0))
        # The signs can cancel on an orbit whose states some mirror leaves unchanged.
        orbits = np.flatnonzero(norms)
        if len(orbits):
            yield first_rows[orbits], basis[:, orbits] / norms[orbits]
