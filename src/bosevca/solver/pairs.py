"""One cluster's particles, holes and particle-hole pairs, and H among each of these families.

With the ground state ψ, a family is b†ᵢψ, or bⱼψ, or b†ᵢbⱼψ for i ≠ j without its part along ψ.
The filter exp(−τH) takes most of the higher states out of a family. It is then made orthonormal in
the way that changes it least.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ive

from bosevca.geometry.symmetry import ClusterGraph
from bosevca.green.poles import ClusterPoles
from bosevca.solver.cluster_solver import ClusterSolver
from bosevca.solver.counting import count_states
from bosevca.solver.ranking import ranks_of
from bosevca.solver.sector import Sector
from bosevca.support.progress import tick

# This is the filter's τ. Twice the value changes the spectra by under 0.4%, and half of it by 1.7%.
_FILTER_TIME = 2.0
# The series for the filter drops the terms below this size. Each further term costs a pass of H.
_LEAST_COEFFICIENT = 1e-9
# The series needs about √(20 τW) terms for a spectrum of width W, so these reach to W ≈ 1000 U.
_MOST_TERMS = 200
# Summing that series holds about this many blocks at once, each with a column for every pair.
_BLOCKS_HELD = 6
# Each row also has its hops, in the solver's matrix and in SciPy's copy of it.
_BYTES_PER_BOND = 24
# The tables that lead from a rank to its row take about this much for every state.
_BYTES_PER_STATE = 6


class Pairs(NamedTuple):
    """A cluster's pairs, in the order of `pair_sites`, and how an experiment excites them.

    The *probes* are the occupation nᵢ of each site, and after these the kinetic energy.
    """

    # This is the matrix of H − E₀ among the pairs.
    energy: np.ndarray
    # Entry [pair, probe] is ⟨pair| probe |ψ⟩.
    vertices: np.ndarray
    # Entry [probe, probe] is their covariance in ψ, which is the weight of their whole spectrum.
    covariances: np.ndarray


def pair_sites(sites: int) -> tuple[np.ndarray, ...]:
    """The site of each pair's particle, and the site of its hole."""
    return np.nonzero(~np.eye(sites, dtype=bool))


def carrier_energy(poles: ClusterPoles, sign: int) -> np.ndarray:
    """The matrix of H − E₀ among the particles (sign +1) or among the holes (sign −1)."""
    is_chosen = poles.signs == sign
    energies = sign * poles.energies[is_chosen]
    filtered = poles.amplitudes[:, is_chosen] * np.exp(-_FILTER_TIME * (energies - energies.min()))
    family = _inverse_root(filtered @ filtered.T) @ filtered
    return (family * energies) @ family.T


def peak_memory(graph: ClusterGraph, filling: int, cut: int) -> float:
    """An estimate of the bytes that `solve_pairs` needs."""
    states = count_states(graph.size, filling, cut, extra=0)
    bytes_per_row = 8 * _BLOCKS_HELD * graph.size**2 + _BYTES_PER_BOND * len(graph.bonds)
    return states * (bytes_per_row / len(graph.permutations) + _BYTES_PER_STATE)


def solve_pairs(solver: ClusterSolver, t: float, cut: int) -> Pairs:
    """Build the family of pairs on the solver's cluster, and the matrices of H and the probes."""
    sites = solver.graph.size
    if sites == 1:
        # A lone site has no pairs, and its two probes do not fluctuate.
        return Pairs(np.zeros((0, 0)), vertices=np.zeros((0, 2)), covariances=np.zeros((2, 2)))
    hopping = solver.graph.hopping(t)
    ground_level, state = solver.lowest_level(hopping, cut)
    sector = solver.sector(0, cut)
    orbit_shares = np.ones((sector.rows, 1))
    orbit_shares[sector.symmetric.rows, 0] -= sector.symmetric.overweight

    # Each block comes with the way in which the symmetries permute its columns; see `sector`.
    # They leave the ground state and the last probe, the kinetic energy, unchanged.
    pair_images = _pair_images(solver.group)
    probe_images = np.pad(solver.group, ((0, 0), (0, 1)), constant_values=sites)
    state_images = np.zeros((len(solver.group), 1), int)

    def overlap(
        left: np.ndarray, left_images: np.ndarray, right: np.ndarray, right_images: np.ndarray
    ) -> np.ndarray:
        """The product leftᵀ × right over the whole basis."""
        stored_sum = left.T @ (orbit_shares * right)
        return stored_sum[left_images[:, :, None], right_images[:, None, :]].sum(axis=0)

    def without_ground_state(block: np.ndarray, images: np.ndarray) -> np.ndarray:
        column = state[:, None]
        return block - column * overlap(column, state_images, block, images)

    excitation = _ExcitationEnergy(sector, hopping, ground_level, pair_images)
    family = excitation.filtered(without_ground_state(_moved_bosons(sector, state), pair_images))
    family = without_ground_state(family, pair_images)

    # Since Hψ = E₀ψ, the kinetic energy acts on ψ like E₀ minus the interaction.
    deviations = sector.occupations[sector.states] - solver.filling
    probe_values = np.column_stack([deviations, -excitation.diagonal])
    probes = without_ground_state(probe_values * state[:, None], probe_images)

    normalizer = _inverse_root(overlap(family, pair_images, family, pair_images))
    energy = overlap(family, pair_images, excitation.times(family), pair_images)
    return Pairs(
        energy=normalizer @ energy @ normalizer,
        vertices=normalizer @ overlap(family, pair_images, probes, probe_images),
        covariances=overlap(probes, probe_images, probes, probe_images),
    )


def _pair_images(group: np.ndarray) -> np.ndarray:
    """A table whose entry [element, pair] is the pair into which that symmetry turns it."""
    sites = group.shape[1]
    particle, hole = pair_sites(sites)
    pair_number = np.zeros((sites, sites), int)
    pair_number[particle, hole] = np.arange(len(hole))
    return pair_number[group[:, particle], group[:, hole]]


def _inverse_root(gram: np.ndarray) -> np.ndarray:
    """The inverse square root of a positive matrix."""
    values, vectors = np.linalg.eigh(gram)
    return (vectors / np.sqrt(values)) @ vectors.T


def _moved_bosons(sector: Sector, state: np.ndarray) -> np.ndarray:
    """The block ⟨row| b†ᵢbⱼ |ψ⟩, with a column for each pair (i, j)."""
    assert sector.row_of_rank is not None
    root_occupations = np.sqrt(sector.occupations)
    highest_digit = len(sector.occupations) - 1
    digits = sector.states.astype(np.int8)
    shells = sector.sums_up()
    cut = len(sector.ranking.shells) - 1
    particle, hole = pair_sites(sector.graph.size)
    block = np.zeros((sector.rows, len(particle)))
    for column, (i, j) in enumerate(zip(particle, hole, strict=True)):
        # Undoing the move leads to the state that ψ must hold. It raises the shell by nⱼ − nᵢ + 1.
        digits_exist = (digits[:, i] > 0) & (digits[:, j] < highest_digit)
        stays_within_cut = shells + digits[:, j] - digits[:, i] < cut
        rows = np.flatnonzero(digits_exist & stays_within_cut)
        before = digits[rows]
        before[:, i] -= 1
        before[:, j] += 1
        rows_before = sector.row_of_rank[ranks_of(sector.ranking, before)]
        bosonic_factors = root_occupations[digits[rows, i]] * root_occupations[before[:, j]]
        block[rows, column] = bosonic_factors * state[rows_before]
    return block


class _HopsOntoImage(NamedTuple):
    """The hops that land on the images of stored states under one symmetry."""

    # These rows have such a hop, and `matrix` has one row for each of them.
    rows: np.ndarray
    matrix: sparse.csr_array
    # The symmetry permutes a block's columns in this way.
    column_images: np.ndarray


class _ExcitationEnergy:
    """The operator H − E₀ for blocks whose columns the symmetries permute by `images`."""

    def __init__(
        self, sector: Sector, hopping: np.ndarray, ground_level: float, images: np.ndarray
    ) -> None:
        offsets, columns, codes, elements, values, diagonal = sector.hamiltonian(hopping)
        self.diagonal = diagonal - ground_level
        entries_per_row = np.diff(offsets).astype(int)
        row_of_entry = np.repeat(np.arange(sector.rows, dtype=np.int32), entries_per_row)
        # By Gershgorin's theorem, no level lies above the largest sum of a row's absolute values.
        hopping_sums = np.bincount(row_of_entry, abs(values)[codes], sector.rows)
        self._highest_level = (self.diagonal + hopping_sums).max()
        self._hops = []
        for element, column_images in enumerate(images):
            is_chosen = elements == element
            rows, matrix_rows = np.unique(row_of_entry[is_chosen], return_inverse=True)
            matrix_columns = columns[is_chosen].astype(np.int32)
            matrix = sparse.csr_array(
                (values[codes[is_chosen]], (matrix_rows, matrix_columns)),
                shape=(len(rows), sector.rows),
            )
            self._hops.append(_HopsOntoImage(rows, matrix, column_images))

    def times(self, block: np.ndarray) -> np.ndarray:
        """The product (H − E₀) × block."""
        tick()
        product = self.diagonal[:, None] * block
        for hops in self._hops:
            product[hops.rows] += (hops.matrix @ block).take(hops.column_images, axis=1)
        return product

    def filtered(self, block: np.ndarray) -> np.ndarray:
        """The product exp(−τ(H − E₀)) × block, as a series of Chebyshev polynomials Tₙ(X).

        The operator X = 1 − (H − E₀)/half_width has its spectrum between −1 and 1.
        """
        half_width = self._highest_level / 2
        coefficients = 2 * ive(np.arange(_MOST_TERMS), _FILTER_TIME * half_width)
        current = block - self.times(block) / half_width
        total = coefficients[0] / 2 * block + coefficients[1] * current
        further_coefficients = coefficients[2:]
        previous = block
        del block  # Its memory is then freed as soon as the recursion has moved past it.
        for coefficient in further_coefficients[further_coefficients > _LEAST_COEFFICIENT]:
            # This is Tₙ₊₁ = 2 X Tₙ − Tₙ₋₁, in steps that need no further block.
            following = self.times(current)
            following *= -2 / half_width
            following += current
            following += current
            following -= previous
            previous = current
            current = following
            total += coefficient * current
        return total
