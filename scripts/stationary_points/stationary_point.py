"""Compute the edges and the energy at a point's stationary μ′, and Ω(μ′) around it."""

from dataclasses import asdict

import numpy as np

from bosevca.jobs.step import Step, run
from bosevca.study.tables.solutions import read_point
from bosevca.vca.solution import make_solution

_SUMMARY_COLUMNS = [
    "t",
    "mu_minus",
    "mu_plus",
    "gap",
    "delta_mu",
    "cluster_t",
    "energy",
    "cluster_energy",
]

# The curve of Ω is only drawn, so a few dozen points and a coarse quadrature are enough.
_CURVE_POINTS = 31
_CURVE_QUADRATURE_LEVEL = 1


def main(step: Step) -> None:
    point, other_arguments = read_point(step.settings, step.input.poles)
    solution = make_solution(point=point, **other_arguments)
    summary = solution.to_frame()[_SUMMARY_COLUMNS].assign(**asdict(solution.diagnostics))

    # The functional's variable is s, and μ′ is linear in s². So these values of s are evenly
    # spaced in μ′, with the stationary point in their middle.
    s_values = point.s * np.sqrt(np.linspace(0.5, 1.5, _CURVE_POINTS))
    functional = point.functional
    curve = {
        "delta_mu": [functional.delta(s) for s in s_values],
        "energy": [
            functional.energy(s, solution.filling, _CURVE_QUADRATURE_LEVEL) for s in s_values
        ],
    }
    step.write(step.output.stationary, curve, s=point.s, summary=summary)


if __name__ == "__main__":
    run(main)
