"""Compute the signs and the sum of the spectral weights, and the zone average of n(k)."""

from bosevca.jobs.step import Step, run
from bosevca.study.hamiltonian import model_of
from bosevca.study.tables.solutions import read_solution
from bosevca.support.units import pure_numbers

_UNITS = pure_numbers("total_weight", "largest_hole_weight", "least_particle_weight", "mean_n_k")


def main(step: Step) -> None:
    solution = read_solution(step.settings, step.input.poles, step.input.stationary)
    lattice = model_of(step.settings).lattice
    # In the middle of the lobe, holes have negative energies and particles have positive ones.
    mu = (solution.mu_minus + solution.mu_plus) / 2
    energies, weights = solution.poles(lattice.corners, mu)
    total_weights = weights.sum(axis=1)
    furthest_from_one = abs(total_weights - 1).argmax()
    row = {
        "total_weight": total_weights[furthest_from_one],
        "largest_hole_weight": weights[energies < 0].max(),
        "least_particle_weight": weights[energies > 0].min(),
        "mean_n_k": solution.density(),
    }
    step.write(step.output.sums, [row], units=_UNITS)


if __name__ == "__main__":
    run(main)
