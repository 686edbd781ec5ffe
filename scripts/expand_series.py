"""The coefficients of the strong-coupling series."""

from bosevca.jobs.step import Step, run
from bosevca.series import strong_coupling_series
from bosevca.study.tables.series import coefficient_table


def main(step: Step) -> None:
    step.write(step.output.coefficients, coefficient_table(strong_coupling_series(**step.settings)))


if __name__ == "__main__":
    run(main)
