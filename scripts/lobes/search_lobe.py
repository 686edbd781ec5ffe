"""Trace a lobe with too many cluster parameters to interpolate in, solving as the search goes."""

from bosevca.jobs.step import Step, run
from bosevca.solver.cluster_solver import ClusterSolver
from bosevca.study.tables.lobes import lobe_table, read_survey, variation_of
from bosevca.vca.ladder import direct_solves
from bosevca.vca.lobe import trace_lobe


def main(step: Step) -> None:
    variation, survey = variation_of(step.settings), read_survey(step.input.survey)
    solver = ClusterSolver(variation.tiling.graph, variation.site, variation.filling, step.threads)
    rows = trace_lobe(
        variation,
        direct_solves(solver, survey.cut),
        survey,
        step.settings["tolerance"],
        step.settings["t_points"],
    )
    step.write(step.output.lobe, **lobe_table(list(rows), survey))


if __name__ == "__main__":
    run(main)
