"""n(k) along the k path."""

from bosevca.study.records import path_of, read_solution
from bosevca.study.step import Step, run


def main(step: Step) -> None:
    k, path = path_of(step)
    step.write(path.assign(n_k=read_solution(step).momentum_distribution(k)))


if __name__ == "__main__":
    run(main)
