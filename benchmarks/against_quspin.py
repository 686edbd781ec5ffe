"""The ground state of the open 4x3 cluster with 12 bosons, against QuSpin at its best.

Needs `pip install -r benchmarks/requirements.txt`. Each code gets the smallest basis
with which it reaches the accuracy; timings include basis and matrix.
"""

import os
from functools import partial

os.environ["OMP_NUM_THREADS"] = str(os.cpu_count())  # QuSpin reads it on import

import numpy as np
from quspin.basis import boson_basis_general
from quspin.operators import hamiltonian
from timing import best_time

import bosevca
from bosevca.geometry.tiling import Tiling
from bosevca.model.site import Site
from bosevca.solver.cluster_solver import ClusterSolver

T, EXACT = 0.05, -0.17800817425  # QuSpin 1.0.0 with no occupation cap
ACCURACY = 1e-7  # in the energy


def quspin(cap: int, tuned: bool = False) -> float:
    sites = np.arange(12).reshape(3, 4)
    mirrors = {"px": (sites[:, ::-1].ravel(), 0), "py": (sites[::-1].ravel(), 0)}
    basis = boson_basis_general(12, Nb=12, sps=cap + 1, **mirrors)
    hops = [[-T, i, j] for i, j in Tiling("square", "4x3").graph.bonds]
    terms = [["+-", hops], ["-+", hops], ["nn", [[0.5, i, i] for i in range(12)]]]
    unchecked = {"check_symm": False, "check_herm": False, "check_pcon": False}
    matrix = hamiltonian(terms, [], basis=basis, dtype=np.float64, **unchecked)
    mott = np.zeros(basis.Ns)
    mott[basis.index("1" * 12)] = 1
    # An eigenvalue's error is the square of the residual; Σ n²/2 exceeds the interaction by 6.
    options = {"v0": mott, "tol": 2e-5} if tuned else {"tol": ACCURACY / 6}
    return matrix.eigsh(k=1, which="SA", return_eigenvectors=False, **options)[0] - 6


def tuned_quspin(cap: int) -> float:
    """Started from the Mott state, and stopped as early as the energy allows."""
    return quspin(cap, tuned=True)


def ours(cut: int) -> float:
    graph = Tiling("square", "4x3").graph
    return ClusterSolver(graph, Site(), 1, residual=1e-4).ground_state(graph.hopping(T), cut)[0]


def at_its_best(ground_state, setting: str) -> float:
    size = next(size for size in range(3, 13) if abs(ground_state(size) - EXACT) < ACCURACY)
    seconds, energy = best_time(partial(ground_state, size))
    print(f"{ground_state.__name__}: {setting} {size}, error {energy - EXACT:.0e}, {seconds:.2f} s")
    return seconds


if __name__ == "__main__":
    rivals = {code.__name__: at_its_best(code, "occupation cap") for code in (quspin, tuned_quspin)}

    def print_ratios(seconds: float) -> None:
        print(*(f"  {time / seconds:.2f} times as fast as {name}" for name, time in rivals.items()))

    print_ratios(at_its_best(ours, "cut"))
    for tolerance in (1e-5, 1e-6):
        seconds, solution = best_time(partial(bosevca.solve, T, 1, "4x3", tolerance=tolerance))
        error = solution.cluster_energy - EXACT
        print(f"whole VCA point at tolerance {tolerance:g}: error {error:.0e}, {seconds:.2f} s")
        print_ratios(seconds)
