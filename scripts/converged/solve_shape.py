"""Solve one open shape, and enlarge its basis until the result has the digits asked for."""

from bosevca.geometry.symmetry import ClusterGraph
from bosevca.jobs.step import Step, run
from bosevca.study.tables.shapes import shapes_of, shapes_table


def main(step: Step) -> None:
    size, bonds = step.settings["graph"]
    graph = ClusterGraph(size, tuple(tuple(bond) for bond in bonds))
    accuracy = 10 ** -step.settings["digits"]
    solve = shapes_of(step.settings, step.threads).solve(graph, accuracy)
    step.write(step.output.shape, **shapes_table({step.settings["shape"]: solve}))


if __name__ == "__main__":
    run(main)
