"""n(k) on a square of the plane k_z = 0 that holds the first Brillouin zone."""

import numpy as np

from bosevca.jobs.step import Step, run
from bosevca.study.hamiltonian import model_of
from bosevca.study.tables.grids import k_columns
from bosevca.study.tables.solutions import read_solution


def main(step: Step) -> None:
    solution = read_solution(step.settings, step.input.poles, step.input.stationary)
    lattice = model_of(step.settings).lattice
    reach = np.linalg.norm(lattice.reciprocal_vectors, axis=1).max()
    axis = 0.75 * reach * np.linspace(-1, 1, step.settings["map_points"])
    axes = [axis, axis, np.zeros(1)][: lattice.dimension]
    k = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, lattice.dimension)
    n_k = solution.momentum_distribution(k, time_of_flight=True)
    step.write(step.output.momentum, k_columns(k).assign(n_k=n_k))


if __name__ == "__main__":
    run(main)
