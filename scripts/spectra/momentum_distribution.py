"""Compute n(k) along the k path."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.grids import path_of
from bosevca.study.tables.solutions import read_solution


def main(step: Step) -> None:
    solution = read_solution(step.settings, step.input.poles, step.input.stationary)
    k, path = path_of(step.settings)
    step.write(step.output.momentum, path.assign(n_k=solution.momentum_distribution(k)))


if __name__ == "__main__":
    run(main)
