"""The signed density of states."""

from bosevca.study.records import frequencies_of, read_solution
from bosevca.study.step import Step, run


def main(step: Step) -> None:
    omega = frequencies_of(step)
    dos = read_solution(step).dos(omega, step.settings["mu"], step.settings["eta"])
    step.write({"omega": omega, "dos": dos})


if __name__ == "__main__":
    run(main)
