"""Add up the shapes at every order, and extrapolate. Past the tip there is only a note."""

from bosevca.errors import TO_THE_SUPERFLUID, GapNotResolved, OutsideMottPhase
from bosevca.jobs.step import Step, run
from bosevca.linked.lobes.section import QUANTITIES, LobeSection, converge
from bosevca.study.tables.grids import no_rows
from bosevca.study.tables.shapes import expansion_of, read_shapes, shapes_of, shapes_table

_SUMMARY_NUMBERS = [*QUANTITIES, *(f"{name}_error" for name in QUANTITIES), "numerical_error"]


def main(step: Step) -> None:
    # The large shapes were solved by jobs of their own. `converge` solves the rest.
    known_solves = {}
    for path in step.input.shapes:
        known_solves.update(read_shapes(path))
    shapes = shapes_of(step.settings, step.threads)
    tolerance = step.settings["tolerance"]
    try:
        section = converge(shapes, expansion_of(step.settings), tolerance, known_solves)
    except OutsideMottPhase as reason:
        _write_no_lobe(step, reason)
    else:
        _write_lobe(step, section)


def _write_lobe(step: Step, section: LobeSection) -> None:
    numbers = [*section.values.values(), *section.errors.values(), section.numerical_error]
    summary = list(zip(_SUMMARY_NUMBERS, numbers, strict=True))
    note = section.doubt(step.settings["tolerance"])
    step.write(step.output.shapes, **shapes_table(dict(enumerate(section.solves))))
    step.write(
        step.output.orders, section.by_order, summary=[*summary, ("note", note)], is_closed=False
    )


def _write_no_lobe(step: Step, reason: OutsideMottPhase) -> None:
    """Write empty tables, with a note that says why there is no gap."""
    summary = [(name, None) for name in _SUMMARY_NUMBERS]
    note = str(reason).removesuffix(TO_THE_SUPERFLUID)
    step.write(step.output.shapes, **shapes_table({}))
    step.write(
        step.output.orders,
        no_rows(*QUANTITIES, whole="order"),
        summary=[*summary, ("note", note)],
        is_closed=not isinstance(reason, GapNotResolved),
    )


if __name__ == "__main__":
    run(main)
