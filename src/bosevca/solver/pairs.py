"""One cluster's particles, holes and pairs of the two, and H among each of these families.

A family is b†ᵢψ, bⱼψ, or b†ᵢbⱼψ for i ≠ j without its part along ψ. exp(−τH) takes most of the
higher states out of it, and it is then made orthonormal in the way that changes it least.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ive

from bosevca.geometry.symmetry import ClusterGraph
from bosevca.green.poles import ClusterPoles
from bosevca.solver.cluster_solver import ClusterSolver
from bosevca.solver.counting import count_states, ranks_of
from bosevca.solver.sector import Sector
from bosevca.support.progress import tick

_TIME = 2.0  # τ. Twice that changes the spectra by under 0.4%, and half of it by 1.7%.
_ACCURACY, _MOST_TERMS = 1e-9, 200  # of the series for exp(−τH)
_BLOCKS_HELD, _BYTES_A_BOND = 6, 24


class Pairs(NamedTuple):
    """The *probes* are each site's nᵢ, and then the kinetic energy."""

    energy: np.ndarray  # H − E₀, in the order of `pair_sites`
    vertices: np.ndarray  # [pair, probe]: ⟨pair|probe|ψ⟩
    covariances: np.ndarray  # [probe, probe] in ψ: the weights of their whole spectra


def pair_sites(sites: int) -> tuple[np.ndarray, ...]:
    """Of the particle and of the hole."""
    return np.nonzero(~np.eye(sites, dtype=bool))


def carrier_energy(poles: ClusterPoles, sign: int) -> np.ndarray:
    """H − E₀ among the particles (+1) or the holes (−1)."""
    energies, amplitudes = (
        sign * poles.energies[poles.signs == sign],
        poles.amplitudes[:, poles.signs == sign],
    )
    filtered = amplitudes * np.exp(-_TIME * (energies - energies.min()))
    family = _inverse_root(filtered @ filtered.T) @ filtered
    return family * energies @ family.T


def peak_memory(graph: ClusterGraph, filling: int, cut: int) -> float:
    states = count_states(graph.size, filling, cut, extra=0)
    a_row = 8 * _BLOCKS_HELD * graph.size**2 + _BYTES_A_BOND * len(graph.bonds)
    return states * (a_row / len(graph.permutations) + 6)


def solve_pairs(solver: ClusterSolver, t: float, cut: int) -> Pairs:
    sites, hopping = solver.graph.size, solver.graph.hopping(t)
    if sites == 1:
        return Pairs(np.zeros((0, 0)), np.zeros((0, 2)), np.zeros((2, 2)))
    (level, state), sector = solver.lowest_level(hopping, cut), solver.sector(0, cut)
    particle, hole = pair_sites(sites)
    number = np.zeros((sites, sites), int)
    number[particle, hole] = np.arange(len(hole))
    of_pairs = number[solver.group[:, particle], solver.group[:, hole]]
    of_probes, of_state = (
        np.pad(solver.group, ((0, 0), (0, 1)), constant_values=sites),
        0 * of_pairs[:, :1],
    )
    weights = np.ones((sector.rows, 1))
    weights[sector.symmetric.rows, 0] -= sector.symmetric.overweight

    def overlap(
        left: np.ndarray, by_left: np.ndarray, right: np.ndarray, by_right: np.ndarray
    ) -> np.ndarray:
        """leftᵀ right over the whole basis. The symmetries permute their columns `by` these."""
        return (left.T @ (weights * right))[by_left[:, :, None], by_right[:, None, :]].sum(axis=0)

    def without_ground_state(block: np.ndarray, images: np.ndarray) -> np.ndarray:
        return block - state[:, None] * overlap(state[:, None], of_state, block, images)

    excitation = _Excitation(sector, hopping, level, of_pairs)
    family = excitation.decayed(without_ground_state(_moved_bosons(sector, state), of_pairs))
    family = without_ground_state(family, of_pairs)
    # Off the ground state, the kinetic energy acts like minus the interaction.
    diagonals = np.column_stack(
        [sector.occupations[sector.states] - solver.filling, -excitation.diagonal]
    )
    probes = without_ground_state(diagonals * state[:, None], of_probes)
    root = _inverse_root(overlap(family, of_pairs, family, of_pairs))
    return Pairs(
        root @ overlap(family, of_pairs, excitation.times(family), of_pairs) @ root,
        root @ overlap(family, of_pairs, probes, of_probes),
        overlap(probes, of_probes, probes, of_probes),
    )


def _inverse_root(gram: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(gram)
    return vectors / np.sqrt(values) @ vectors.T


def _moved_bosons(sector: Sector, state: np.ndarray) -> np.ndarray:
    """⟨row| b†ᵢbⱼ |ψ⟩, with a column for each pair."""
    assert sector.row_of_rank is not None
    ranking, roots = sector.ranking, np.sqrt(sector.occupations)
    digits, cut = sector.states.astype(np.int8), len(ranking.shells) - 1
    shells = ranking.ups.astype(int)[digits].sum(axis=1)
    block = np.zeros((sector.rows, sector.graph.size * (sector.graph.size - 1)))
    for column, i, j in zip(itertools.count(), *pair_sites(sector.graph.size)):
        # Undoing the move raises the shell by nⱼ − nᵢ + 1.
        exists = (digits[:, i] > 0) & (digits[:, j] < len(roots) - 1)
        rows = np.flatnonzero(exists & (shells + digits[:, j] - digits[:, i] < cut))
        before = digits[rows]
        before[:, i] -= 1
        before[:, j] += 1
        amplitudes = state[sector.row_of_rank[ranks_of(ranking, before)]]
        block[rows, column] = roots[digits[rows, i]] * roots[before[:, j]] * amplitudes
    return block


class _Excitation:
    """H − E₀ on a block whose columns the symmetries permute by `images`; see `sector`."""

    def __init__(
        self, sector: Sector, hopping: np.ndarray, level: float, images: np.ndarray
    ) -> None:
        offsets, columns, codes, elements, values, self.diagonal = sector.hamiltonian(hopping)
        self.diagonal -= level
        rows = np.repeat(np.arange(sector.rows, dtype=np.int32), np.diff(offsets).astype(int))
        self._highest = (self.diagonal + np.bincount(rows, abs(values)[codes], sector.rows)).max()
        self._parts = []  # for each symmetry: the rows with a hop onto its images, and those hops
        for element, own in enumerate(images):
            chosen = elements == element
            reached, places = np.unique(rows[chosen], return_inverse=True)
            entries = values[codes[chosen]], (places, columns[chosen].astype(np.int32))
            self._parts.append(
                (reached, sparse.csr_array(entries, (len(reached), sector.rows)), own)
            )

    def times(self, block: np.ndarray) -> np.ndarray:
        tick()
        found = self.diagonal[:, None] * block
        for rows, hops, images in self._parts:
            found[rows] += (hops @ block).take(images, axis=1)
        return found

    def decayed(self, block: np.ndarray) -> np.ndarray:
        """exp(−τ(H − E₀)) block, by Chebyshev's series."""
        half = self._highest / 2
        coefficients = 2 * ive(np.arange(_MOST_TERMS), _TIME * half)
        current = block - self.times(block) / half
        total = coefficients[0] / 2 * block + coefficients[1] * current
        for coefficient in coefficients[2:][coefficients[2:] > _ACCURACY]:
            following = self.times(current)
            following *= -2 / half
            following += current
            following += current
            following -= block
            block, current = current, following
            total += coefficient * current
        return total
