"""The H·v kernels on 4x4: memory traffic against this machine's bandwidth, and thread scaling."""

import numpy as np
from numba import njit
from timing import best_time

from bosevca.geometry.tiling import Tiling
from bosevca.model.site import Site
from bosevca.solver import kernels
from bosevca.solver.blocks import LanczosBlocks
from bosevca.solver.cluster_solver import ClusterSolver
from bosevca.solver.kernels.workers import Workers

CUT, T = 6, 0.06


@njit(nogil=True)
def triad(start, stop, a, b, c):
    for index in range(np.uint64(start), np.uint64(stop)):
        a[index] = b[index] + 3.0 * c[index]


def bandwidth(workers: Workers) -> float:
    """STREAM's triad on 1.5 GB, in bytes a second."""
    a, b, c = np.ones((3, 2**26))
    return 3 * a.nbytes / best_time(lambda: workers.run(triad, len(a), a, b, c), 5)[0]


def measure(threads: int) -> np.ndarray:
    graph = Tiling("square", "4x4").graph
    solver = ClusterSolver(graph, Site(), 1, threads)
    whole, _ = best_time(lambda: solver.solve(graph.hopping(T), CUT, CUT + 2), 1)
    sector = solver.sector(1, CUT)
    run, rows, matrix = sector.workers.run, sector.rows, sector.hamiltonian(graph.hopping(T))
    entries, peak = len(matrix[1]), bandwidth(sector.workers)
    print(f"{threads} thread(s): bandwidth {peak / 1e9:.1f} GB/s, whole solve {whole:.1f} s")

    x, y = np.ones((2, rows))
    vector, _ = best_time(
        lambda: run(kernels.vector().multiply_vector, rows, matrix, x, 1, x, 0, y), 5
    )
    pair = LanczosBlocks(sector, matrix, rows, solver._workspace)
    pair.fill(lambda start, stop: np.ones((stop - start, graph.size)))
    block, _ = best_time(lambda: pair.advance(np.eye(graph.size), None), 5)
    for name, seconds, width, entry_bytes in (("vector", vector, 1, 6), ("block", block, 16, 7)):
        # Least: every array crosses the bus once. Requested: each gather is counted too, though
        # the caches serve part of them.
        least = entries * entry_bytes + rows * (16 + 16 * width)
        requested = least + entries * 8 * width
        print(
            f"  H·{name}: {seconds / entries / width * 1e9:.2f} ns an entry and column; of the "
            f"bandwidth, least {least / seconds / peak:.0%}, "
            f"requested {requested / seconds / peak:.0%}"
        )
    return np.array([vector, block, whole])


if __name__ == "__main__":
    gains = measure(1) / measure(2)
    print("two threads against one: H·vector {:.2f}, H·block {:.2f}, whole {:.2f}".format(*gains))
