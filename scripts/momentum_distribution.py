"""n(k) along the k path."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.records import path_of, read_solution


def main(step: Step) -> None:
    k, path = path_of(step)
    step.write(path.assign(n_k=read_solution(step).momentum_distribution(k)))


if __name__ == "__main__":
    run(main)
