"""The tip of a lobe: from its survey, if it has one that ends in a tip."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.lobes import read_survey, variation_of
from bosevca.vca.ladder import Ladder


def main(step: Step) -> None:
    variation = variation_of(step.settings)
    survey = next(map(read_survey, step.input.survey), None)
    if survey and not survey.note:
        t, mu, error = survey.t_end, survey.mu_end, survey.error
    else:
        rung = Ladder(variation, step.settings["tolerance"], step.threads).tip()
        t, mu, error = rung.point.t, rung.point.edges[0], rung.error
    step.write(
        step.output.tip, [{"sites": variation.tiling.size, "t": t, "mu": mu, "error": error}]
    )


if __name__ == "__main__":
    run(main)
