"""The coefficients of the strong-coupling series."""

from bosevca.series import strong_coupling_series
from bosevca.study.series_records import coefficient_table
from bosevca.study.step import Step, run


def main(step: Step) -> None:
    step.write(coefficient_table(strong_coupling_series(**step.settings)))


if __name__ == "__main__":
    run(main)
