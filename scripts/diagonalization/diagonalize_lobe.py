"""Solve the cluster at this job's share of the hoppings that a lobe is interpolated from."""

from bosevca.jobs.step import Step, run
from bosevca.solver.cluster_solver import ClusterSolver
from bosevca.study.tables.lobes import read_survey, variation_of
from bosevca.study.tables.poles import poles_table
from bosevca.vca.interpolation import node_hoppings
from bosevca.vca.ladder import direct_solves


def main(step: Step) -> None:
    variation, survey = variation_of(step.settings), read_survey(step.input.survey)
    graph = variation.tiling.graph
    solver = ClusterSolver(graph, variation.site, variation.filling, step.threads)
    solve = direct_solves(solver, survey.cut)
    hoppings = node_hoppings(survey.largest_hopping, survey.degree)
    share = hoppings[step.settings["part"] :: step.settings["parts"]]
    step.write(step.output.poles, **poles_table([solve(graph.hopping(t)) for t in share]))


if __name__ == "__main__":
    run(main)
