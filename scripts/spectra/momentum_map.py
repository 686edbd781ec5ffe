"""Compute n(k) on a square in the plane k_z = 0 that holds the first Brillouin zone."""

import numpy as np

from bosevca.geometry.lattice import Lattice
from bosevca.jobs.step import Step, run
from bosevca.study.hamiltonian import model_of
from bosevca.study.tables.grids import k_columns
from bosevca.study.tables.solutions import read_solution

# The map reaches this share of the longest reciprocal vector to each side of k = 0. The zone's
# edges lie near one half, so the map shows a margin around the zone.
_MAP_REACH = 0.75


def main(step: Step) -> None:
    solution = read_solution(step.settings, step.input.poles, step.input.stationary)
    k = _wave_vectors(model_of(step.settings).lattice, step.settings["map_points"])
    n_k = solution.momentum_distribution(k, time_of_flight=True)
    step.write(step.output.momentum, k_columns(k).assign(n_k=n_k))


def _wave_vectors(lattice: Lattice, points_per_side: int) -> np.ndarray:
    """The wave vectors of the map, one in each row. On the chain they form a line."""
    longest_vector = np.linalg.norm(lattice.reciprocal_vectors, axis=1).max()
    side = _MAP_REACH * longest_vector * np.linspace(-1, 1, points_per_side)
    values_of_kx_ky_kz = [side, side, np.zeros(1)]
    grids = np.meshgrid(*values_of_kx_ky_kz[: lattice.dimension], indexing="ij")
    return np.column_stack([grid.ravel() for grid in grids])


if __name__ == "__main__":
    run(main)
