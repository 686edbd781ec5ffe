"""Solve the cluster at this job's share of the hoppings that a lobe is interpolated from."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.lobes import read_survey, variation_of
from bosevca.study.tables.poles import poles_table
from bosevca.vca.interpolation import node_hoppings
from bosevca.vca.ladder import cluster_solver, direct_solves


def main(step: Step) -> None:
    variation = variation_of(step.settings)
    survey = read_survey(step.input.survey)
    graph = variation.tiling.graph
    solver = cluster_solver(variation, step.threads)
    solve = direct_solves(variation, solver, survey.cut, step.settings["tolerance"])
    hoppings = node_hoppings(survey.largest_hopping, survey.degree)
    # The jobs take turns, so each gets both small and large hoppings.
    hoppings_of_this_job = hoppings[step.settings["part"] :: step.settings["parts"]]
    solves = [solve(graph.hopping(t)) for t in hoppings_of_this_job]
    step.write(step.output.poles, **poles_table(solves))


if __name__ == "__main__":
    run(main)
