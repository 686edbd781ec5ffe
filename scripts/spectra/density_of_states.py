"""Compute the density of states, in which holes count with a negative sign."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.grids import frequencies_of
from bosevca.study.tables.solutions import read_solution


def main(step: Step) -> None:
    solution = read_solution(step.settings, step.input.poles, step.input.stationary)
    omega = frequencies_of(step.settings)
    dos = solution.dos(omega, step.settings["mu"], step.settings["eta"])
    step.write(step.output.dos, {"omega": omega, "dos": dos})


if __name__ == "__main__":
    run(main)
