"""Find the stationary points and the edges along a lobe, from interpolated cluster solves."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.lobes import lobe_table, read_survey, variation_of
from bosevca.study.tables.poles import read_poles
from bosevca.vca.interpolation import ClusterFamily
from bosevca.vca.lobe import trace_lobe


def main(step: Step) -> None:
    survey = read_survey(step.input.survey)
    solves = []
    for path in step.input.poles:
        solves_of_one_job, _ = read_poles(path)
        solves += solves_of_one_job
    family = ClusterFamily(solves)
    rows = trace_lobe(
        variation_of(step.settings),
        family,
        survey,
        step.settings["tolerance"],
        step.settings["t_points"],
        family.error(),
    )
    step.write(step.output.lobe, **lobe_table(list(rows), survey))


if __name__ == "__main__":
    run(main)
