"""Compute the highest order's A(k, ω). A point outside the true lobe gets no rows."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.grids import frequencies_of, no_rows, path_of, repeat_for_each
from bosevca.study.tables.mott_states import read_state
from bosevca.support.units import pure_numbers

_UNITS = pure_numbers("wrong_sign_weight")


def main(step: Step) -> None:
    settings = step.settings
    k, path = path_of(settings)
    state = read_state(step.input.shapes, step.input.place)
    if state is None:
        rows = no_rows(*path.columns, "omega", "A", "A_error", "wrong_sign_weight")
    else:
        omega = frequencies_of(settings)
        eta = settings["eta"]
        spectrum, error = state.spectral_function(k, omega, settings["mu"], eta, return_error=True)
        rows = repeat_for_each(path, "omega", omega).assign(
            A=spectrum.ravel(),
            A_error=error.ravel(),
            wrong_sign_weight=state.wrong_sign_weight(settings["corners"], eta).max(),
        )
    step.write(step.output.spectrum, rows, units=_UNITS)


if __name__ == "__main__":
    run(main)
