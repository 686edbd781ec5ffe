"""A(k, ω) along the k path."""

import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.study.tables.grids import frequencies_of, path_of
from bosevca.study.tables.solutions import read_solution


def main(step: Step) -> None:
    solution = read_solution(step.settings, step.input.poles, step.input.stationary)
    (k, path), omega = path_of(step.settings), frequencies_of(step.settings)
    mu, eta = step.settings["mu"], step.settings["eta"]
    spectrum = solution.spectral_function(k, omega, mu, eta)
    rows = path.merge(pd.DataFrame({"omega": omega}), how="cross")
    step.write(step.output.spectrum, rows.assign(A=spectrum.ravel()))


if __name__ == "__main__":
    run(main)
