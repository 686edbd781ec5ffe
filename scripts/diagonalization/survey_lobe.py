"""Find where a lobe ends, and the basis cut that holds the tolerance along it."""

from dataclasses import asdict

from bosevca.jobs.step import Step, run
from bosevca.study.tables.lobes import variation_of
from bosevca.vca.ladder import Ladder
from bosevca.vca.survey import survey_lobe


def main(step: Step) -> None:
    ladder = Ladder(variation_of(step.settings), step.settings["tolerance"], step.threads)
    step.write(step.output.survey, [asdict(survey_lobe(ladder))])


if __name__ == "__main__":
    run(main)
