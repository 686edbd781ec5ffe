"""Solve one open shape, with its basis cut raised until it has this many digits."""

from bosevca.geometry.symmetry import ClusterGraph
from bosevca.jobs.step import Step, run
from bosevca.study.tables.shapes import shapes_of, shapes_table


def main(step: Step) -> None:
    size, bonds = step.settings["graph"]
    graph = ClusterGraph(size, tuple(map(tuple, bonds)))
    solve = shapes_of(step.settings, step.threads).solve(graph, 10 ** -step.settings["digits"])
    step.write(step.output.shape, **shapes_table({step.settings["shape"]: solve}))


if __name__ == "__main__":
    run(main)
