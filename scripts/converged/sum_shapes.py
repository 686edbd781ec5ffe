"""Add up the shapes at every order, and extrapolate. Past the tip there is only a note."""

from bosevca.errors import TO_THE_SUPERFLUID, GapNotResolved, OutsideMottPhase
from bosevca.jobs.step import Step, run
from bosevca.linked.lobes.section import QUANTITIES, converge
from bosevca.study.tables.grids import no_rows
from bosevca.study.tables.shapes import expansion_of, read_shapes, shapes_of, shapes_table


def main(step: Step) -> None:
    known = {number: x for path in step.input.shapes for number, x in read_shapes(path).items()}
    shapes, tolerance = shapes_of(step.settings, step.threads), step.settings["tolerance"]
    names = [*QUANTITIES, *(f"{name}_error" for name in QUANTITIES), "numerical_error"]
    numbers: list = [None] * len(names)
    try:
        section = converge(shapes, expansion_of(step.settings), tolerance, known)
    except OutsideMottPhase as reason:
        rows, solves = no_rows(*QUANTITIES, whole="order"), {}
        note, is_closed = (
            str(reason).removesuffix(TO_THE_SUPERFLUID),
            not isinstance(reason, GapNotResolved),
        )
    else:
        rows, solves = section.by_order, dict(enumerate(section.solves))
        numbers = [*section.values.values(), *section.errors.values(), section.numerical_error]
        note, is_closed = section.doubt(tolerance), False
    summary = [*zip(names, numbers, strict=True), ("note", note)]
    step.write(step.output.shapes, **shapes_table(solves))
    step.write(step.output.orders, rows, summary=summary, is_closed=is_closed)


if __name__ == "__main__":
    run(main)
