"""The signed density of states."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.records import frequencies_of, read_solution


def main(step: Step) -> None:
    omega = frequencies_of(step)
    dos = read_solution(step).dos(omega, step.settings["mu"], step.settings["eta"])
    step.write({"omega": omega, "dos": dos})


if __name__ == "__main__":
    run(main)
