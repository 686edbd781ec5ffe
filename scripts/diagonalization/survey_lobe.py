"""Find where a lobe ends, and the basis cut that holds the tolerance along it."""

from dataclasses import asdict

from bosevca.jobs.step import Step, run
from bosevca.study.tables.lobes import variation_of
from bosevca.support.units import pure_numbers
from bosevca.vca.ladder import Ladder
from bosevca.vca.survey import survey_lobe

_UNITS = pure_numbers("degree")


def main(step: Step) -> None:
    ladder = Ladder(variation_of(step.settings), step.settings["tolerance"], step.threads)
    survey = survey_lobe(ladder)
    step.write(step.output.survey, [asdict(survey)], units=_UNITS)


if __name__ == "__main__":
    run(main)
