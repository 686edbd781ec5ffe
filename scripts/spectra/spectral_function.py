"""Compute A(k, ω) along the k path."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.grids import frequencies_of, path_of, repeat_for_each
from bosevca.study.tables.solutions import read_solution


def main(step: Step) -> None:
    solution = read_solution(step.settings, step.input.poles, step.input.stationary)
    k, path = path_of(step.settings)
    omega = frequencies_of(step.settings)
    spectrum = solution.spectral_function(k, omega, step.settings["mu"], step.settings["eta"])
    rows = repeat_for_each(path, "omega", omega)
    step.write(step.output.spectrum, rows.assign(A=spectrum.ravel()))


if __name__ == "__main__":
    run(main)
