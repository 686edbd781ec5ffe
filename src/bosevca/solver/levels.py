"""Every level of a cluster with a given number of bosons, by dense diagonalization."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse

from bosevca.geometry.symmetry import ClusterGraph
from bosevca.model.site import Site
from bosevca.solver.counting import completions
from bosevca.solver.kernels.workers import Workers
from bosevca.solver.sector import Sector, sparse_matrix

# The shares of the weights in the last shell and the one before, since a shell can stall.
_BEYOND = 0.5, 0.02


class Levels(NamedTuple):
    energies: np.ndarray  # without μ
    odd_sites: np.ndarray
    beyond: np.ndarray  # about the weight that each level lacks beyond the cut


def _shells(sites: int, particles: int, cut: int) -> tuple[int, np.ndarray]:
    """The nearest filling, and the shells from 0 to `cut`."""
    filling = round(particles / sites)
    extra, steps = particles - filling * sites, np.arange(cut + 1)
    kept = np.zeros((cut + abs(extra) + 2,) * 2, bool)
    kept[steps + max(extra, 0), steps + max(-extra, 0)] = True
    return filling, kept


def count_levels(sites: int, particles: int, cut: int) -> int:
    filling, kept = _shells(sites, particles, cut)
    return completions(sites, filling, len(kept) - 2)[0, ..., -1][kept].sum()


def widest_cut(sites: int, particles: int) -> int:
    """That which keeps every state: the last one has all its bosons on one site."""
    each, left = divmod(particles, sites)
    return (particles**2 - sites * each**2 - left * (2 * each + 1)) // 2


@lru_cache(maxsize=1024)  # calls at one t and another μ or temperature meet the same sectors
def all_levels(graph: ClusterGraph, site: Site, t: float, particles: int, cut: int) -> Levels:
    filling, kept = _shells(graph.size, particles, cut)
    sector = Sector(graph, graph.permutations[:1], site, filling, kept, Workers(1))
    occupations = sector.occupations[sector.states]
    interaction = site.energy(occupations).sum(axis=1)
    hopping = sparse_matrix(sector.hamiltonian(graph.hopping(t)))
    ups = sector.ranking.ups.astype(int)[sector.states].sum(axis=1)
    shells = np.unique(-ups, return_inverse=True)[1]  # counted from the last
    beyond = np.r_[_BEYOND, 0][shells.clip(max=len(_BEYOND))] * (
        cut < widest_cut(graph.size, particles)
    )
    diagonals = np.array([sector.odd_sites, beyond])
    found = []
    for rows, basis in _symmetry_blocks(sector.states, mirror_group(graph)):
        matrix = (basis.T @ hopping @ basis).toarray() + np.diag(interaction[rows] - interaction[0])
        energies, vectors = np.linalg.eigh(matrix)
        found.append(np.vstack([energies + interaction[0], diagonals[:, rows] @ vectors**2]))
    return Levels(*np.hstack(found))


@lru_cache
def mirror_group(graph: ClusterGraph) -> np.ndarray:
    """Symmetries that commute and undo themselves. Row j combines the generators in j's bits."""
    identity = graph.permutations[0]
    mirrors = [g for g in graph.permutations if (g[g] == identity).all()]
    groups = []
    for start in range(len(mirrors)):
        group = identity[None]
        for g in mirrors[start:] + mirrors[:start]:
            if (group[:, g] == g[group]).all() and not (group == g).all(axis=1).any():
                group = np.vstack([group, group[:, g]])
        groups.append(group)
    return max(groups, key=len)


def _symmetry_blocks(
    states: np.ndarray, group: np.ndarray
) -> Iterator[tuple[np.ndarray, scipy.sparse.csc_array]]:
    """For each choice of signs under the mirrors: one state of each orbit, and the basis."""
    images = np.ascontiguousarray(states[:, group].swapaxes(0, 1))
    labels = np.unique(images.view(f"V{states.shape[1]}").ravel(), return_inverse=True)[1]
    labels = labels.reshape(len(group), -1)
    images = np.argsort(labels[0])[labels]
    firsts = np.flatnonzero(images.min(axis=0) == images[0])
    places = images[:, firsts].ravel(), np.tile(np.arange(len(firsts)), len(group))
    for signs in scipy.linalg.hadamard(len(group), float):
        basis = scipy.sparse.csc_array((np.repeat(signs, len(firsts)), places))
        norms = np.sqrt((basis**2).sum(axis=0))
        if len(alive := np.flatnonzero(norms)):
            yield firsts[alive], basis[:, alive] / norms[alive]
