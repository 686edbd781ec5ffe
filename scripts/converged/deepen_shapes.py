"""Solve a point's shapes again, to the Lanczos depth that spectra need."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.shapes import expansion_of, read_shapes, shapes_of, shapes_table


def main(step: Step) -> None:
    shapes = shapes_of(step.settings, step.threads)
    graphs = expansion_of(step.settings).graphs
    deeper_solves = {
        number: shapes.deepen(graphs[number], solve, step.settings["lanczos_blocks"])
        for number, solve in read_shapes(step.input.shapes).items()
    }
    step.write(step.output.shapes, **shapes_table(deeper_solves))


if __name__ == "__main__":
    run(main)
