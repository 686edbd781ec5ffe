"""One 8-corner point, against the paper's literal recipe and against plain SciPy."""

import itertools

import numpy as np
import scipy.sparse as sparse
from scipy.optimize import minimize_scalar
from scipy.sparse.linalg import eigsh
from timing import best_time

import bosevca
from bosevca.geometry.tiling import Tiling
from bosevca.green.poles import ClusterPoles
from bosevca.model.fillings import checked_insulator
from bosevca.support.machine import serial_blas
from bosevca.vca.functional import Functional
from bosevca.vca.stationary import stationary_delta

TILING = Tiling("square", "8-corner")
PLACES = 32 ** np.arange(TILING.size)


def basis(particles: int) -> np.ndarray:
    """All occupations, by stars and bars, in the order of their packed keys."""
    slots = particles + TILING.size - 1
    bars = np.array(list(itertools.combinations(range(slots), TILING.size - 1)))
    states = np.diff(bars, prepend=-1, append=slots) - 1
    return states[np.argsort(states @ PLACES)]


def annihilators(source: np.ndarray, target: np.ndarray) -> list[sparse.csr_array]:
    source_keys, target_keys = source @ PLACES, target @ PLACES
    operators = []
    for site, place in enumerate(PLACES):
        (columns,) = np.nonzero(source[:, site])
        rows = np.searchsorted(target_keys, source_keys[columns] - place)
        entries = np.sqrt(source[columns, site]), (rows, columns)
        operators.append(sparse.csr_array(entries, (len(target), len(source))))
    return operators


def band_lanczos(matrix: sparse.csr_array, start: np.ndarray, blocks: int) -> tuple:
    width = start.shape[1]
    block, first = np.linalg.qr(start)
    previous, coupling = np.zeros_like(block), np.zeros((width, width))
    band = np.zeros((width * (blocks + 1),) * 2)
    for j in range(0, width * blocks, width):
        product = matrix @ block - previous @ coupling.T
        band[j : j + width, j : j + width] = diagonal = block.T @ product
        previous, (block, coupling) = block, np.linalg.qr(product - block @ diagonal)
        band[j + width : j + 2 * width, j : j + width] = coupling
    energies, vectors = np.linalg.eigh(band[:-width, :-width])
    return energies, first.T @ vectors[:width]


def scipy_poles(filling: int, t: float, blocks: int) -> ClusterPoles:
    bases = {extra: basis(filling * TILING.size + extra) for extra in (-2, -1, 0, 1)}
    b = {extra: annihilators(bases[extra], bases[extra - 1]) for extra in (-1, 0, 1)}

    def hamiltonian(extra: int) -> sparse.csr_array:
        hops = sum(b[extra][i].T @ b[extra][j] for i, j in TILING.graph.bonds)
        n = bases[extra]
        return (sparse.diags_array((n * (n - 1)).sum(axis=1) / 2) - t * (hops + hops.T)).tocsr()

    (energy,), state = eigsh(hamiltonian(0), 1, which="SA", tol=1e-8)
    up, added = band_lanczos(hamiltonian(1), np.hstack([x.T @ state for x in b[1]]), blocks)
    down, removed = band_lanczos(hamiltonian(-1), np.hstack([x @ state for x in b[0]]), blocks)
    energies, signs = np.r_[up - energy, energy - down], np.repeat([1, -1], len(up))
    amplitudes = np.hstack([added, removed])
    return ClusterPoles(energies, amplitudes, signs, energy, TILING.graph.hopping(t), 0.0)


def literal_recipe(filling: int, t: float) -> float:
    """μ₊, with M diagonalized on a 16 × 16 mesh for each trial μ′."""
    poles = scipy_poles(filling, t, blocks=11)
    q, holes = poles.amplitudes, (poles.signs < 0).sum()
    mesh = np.array(list(np.ndindex(16, 16))) / 16 @ TILING.reciprocal_vectors
    between_clusters = t * TILING.hopping(mesh) - poles.one_body

    def lattice_poles(v: np.ndarray, delta: float) -> np.ndarray:
        coupling = q.T @ (v + delta * np.eye(TILING.size)) @ q
        m = np.diag(poles.energies) + poles.signs[:, None] * coupling
        return np.sort(np.linalg.eigvals(m).real)

    def minus_omega(delta: float) -> float:
        filled = np.mean([lattice_poles(v, delta)[:holes].sum() for v in between_clusters])
        return filled + delta * filling * TILING.size

    # The baseline is given a narrow bracket for free.
    delta = minimize_scalar(minus_omega, bounds=(0.03, 0.05), options={"xatol": 1e-6}).x
    return lattice_poles(between_clusters[0], delta)[holes] - delta


def plain_scipy(filling: int, t: float) -> float:
    """μ₊ from the uncut basis, with our own imaginary-axis search."""
    functional = Functional(
        TILING, checked_insulator(bosevca.Model(), filling), scipy_poles(filling, t, blocks=8), t
    )
    return stationary_delta(functional, level=2, precision=1e-7).edges[1]


def compare(baseline, filling: int, t: float) -> None:
    with serial_blas():  # faster than threaded, on these matrices
        theirs, mu_plus = best_time(lambda: baseline(filling, t), repeats=1)
    ours, solution = best_time(lambda: bosevca.solve(t, filling, "8-corner"), repeats=15)
    print(
        f"n = {filling}, t = {t}: {baseline.__name__} {theirs:.1f} s (μ₊ = {mu_plus:.7f}), "
        f"bosevca {ours:.2f} s (μ₊ = {solution.mu_plus:.7f}): {theirs / ours:.0f} times faster"
    )


if __name__ == "__main__":
    compare(literal_recipe, 1, 0.06)
    compare(plain_scipy, 2, 0.035)
