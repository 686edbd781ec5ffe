"""Compute the highest order's density of states. A point outside the true lobe gets no rows."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.grids import frequencies_of, no_rows
from bosevca.study.tables.mott_states import read_state


def main(step: Step) -> None:
    settings = step.settings
    rows = no_rows("omega", "dos", "dos_error")
    state = read_state(step.input.shapes, step.input.place)
    if state is not None:
        omega = frequencies_of(settings)
        dos, error = state.dos(omega, settings["mu"], settings["eta"], return_error=True)
        rows = rows.assign(omega=omega, dos=dos, dos_error=error)
    step.write(step.output.dos, rows)


if __name__ == "__main__":
    run(main)
