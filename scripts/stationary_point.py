"""Find the stationary μ′ from a point's poles, and tabulate Ω(μ′) around it."""

from dataclasses import asdict

import numpy as np

from bosevca.jobs.step import Step, run
from bosevca.study.tables.records import read_poles, variation_of
from bosevca.vca.branch import Branch
from bosevca.vca.resolution import SEARCH_SHARE
from bosevca.vca.solution import Diagnostics, make_solution

_REPORTED = "t mu_minus mu_plus gap delta_mu cluster_t energy cluster_energy"


def main(step: Step) -> None:
    (poles, rougher), found = read_poles(step.inputs[0])
    variation, diagnostics = variation_of(step), Diagnostics(**found["diagnostics"])
    level, precision = diagnostics.quadrature_level, SEARCH_SHARE * step.settings["tolerance"]
    branch = Branch(variation, lambda _: poles, level, precision)
    point = branch.with_x_fixed(step.settings["t"], np.array(found["x"]))
    solution = make_solution(variation, point, rougher, diagnostics, "green")
    summary = {name: getattr(solution, name) for name in _REPORTED.split()} | asdict(diagnostics)

    s = point.s * np.sqrt(np.linspace(0.5, 1.5, 31))
    step.write(
        {
            "delta_mu": [point.functional.delta(value) for value in s],
            "energy": [point.functional.energy(value, variation.filling, 1) for value in s],
        },
        s=point.s,
        summary=list(summary.items()),
    )


if __name__ == "__main__":
    run(main)
