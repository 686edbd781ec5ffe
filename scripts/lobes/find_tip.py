"""Find the tip of a lobe. If the lobe's survey has reached the tip, take it from there."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.lobes import read_survey, variation_of
from bosevca.vca.ladder import Ladder


def main(step: Step) -> None:
    variation = variation_of(step.settings)
    # The rule gives a survey only if the whole lobe is traced as well.
    survey = read_survey(step.input.survey[0]) if step.input.survey else None
    # A survey has a note if it does not end in a tip.
    if survey and not survey.note:
        tip = {"t": survey.t_end, "mu": survey.mu_end, "error": survey.error}
    else:
        rung = Ladder(variation, step.settings["tolerance"], step.threads).tip()
        # The two edges meet at the tip, so either gives its μ.
        tip = {"t": rung.point.t, "mu": rung.point.edges[0], "error": rung.error}
    step.write(step.output.tip, [{"sites": variation.tiling.size} | tip])


if __name__ == "__main__":
    run(main)
