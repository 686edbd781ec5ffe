"""Trace a lobe by solving the cluster at each step of the search.

This serves lobes whose cluster cannot be interpolated in one hopping.
"""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.lobes import lobe_table, read_survey, variation_of
from bosevca.vca.ladder import cluster_solver, direct_solves
from bosevca.vca.lobe import trace_lobe


def main(step: Step) -> None:
    variation = variation_of(step.settings)
    survey = read_survey(step.input.survey)
    solver = cluster_solver(variation, step.threads)
    rows = trace_lobe(
        variation,
        direct_solves(variation, solver, survey.cut, step.settings["tolerance"]),
        survey,
        step.settings["tolerance"],
        step.settings["t_points"],
    )
    step.write(step.output.lobe, **lobe_table(list(rows), survey))


if __name__ == "__main__":
    run(main)
