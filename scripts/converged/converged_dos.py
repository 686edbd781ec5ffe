"""The density of states of the highest order. A point outside the true lobe gets no rows."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.grids import frequencies_of, no_rows
from bosevca.study.tables.mott_states import read_state


def main(step: Step) -> None:
    rows = no_rows("omega", "dos", "dos_error")
    if state := read_state(step.input.shapes, step.input.place):
        omega = frequencies_of(step.settings)
        dos, error = state.dos(omega, step.settings["mu"], step.settings["eta"], return_error=True)
        rows = rows.assign(omega=omega, dos=dos, dos_error=error)
    step.write(step.output.dos, rows)


if __name__ == "__main__":
    run(main)
