"""The edges and the energy at a point's stationary μ′, and Ω(μ′) around it."""

from dataclasses import asdict

import numpy as np

from bosevca.jobs.step import Step, run
from bosevca.study.tables.solutions import read_point
from bosevca.vca.solution import make_solution

_REPORTED = "t mu_minus mu_plus gap delta_mu cluster_t energy cluster_energy"


def main(step: Step) -> None:
    point, rest = read_point(step.settings, step.input.poles)
    solution = make_solution(point=point, **rest)
    summary = solution.to_frame()[_REPORTED.split()].assign(**asdict(solution.diagnostics))
    s = point.s * np.sqrt(np.linspace(0.5, 1.5, 31))
    potential = {
        "delta_mu": [point.functional.delta(value) for value in s],
        "energy": [point.functional.energy(value, solution.filling, 1) for value in s],
    }
    step.write(step.output.stationary, potential, s=point.s, summary=summary)


if __name__ == "__main__":
    run(main)
