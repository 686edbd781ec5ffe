"""A(k, ω) of the highest order. A point outside the true lobe gets no rows."""

import numpy as np
import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.study.tables.grids import frequencies_of, path_of
from bosevca.study.tables.mott_states import read_state
from bosevca.support.units import pure_numbers

_UNITS = pure_numbers("wrong_sign_weight")


def main(step: Step) -> None:
    (k, path), omega = path_of(step.settings), frequencies_of(step.settings)
    rows = path.merge(pd.DataFrame({"omega": omega}), how="cross")
    if state := read_state(step.input.shapes, step.input.place):
        mu, eta = step.settings["mu"], step.settings["eta"]
        spectrum, error = state.spectral_function(k, omega, mu, eta, return_error=True)
        wrong_sign = state.wrong_sign_weight(step.settings["corners"], eta).max()
    else:
        rows, spectrum, error, wrong_sign = rows[:0], np.empty(0), np.empty(0), np.nan
    columns = {"A": spectrum.ravel(), "A_error": error.ravel(), "wrong_sign_weight": wrong_sign}
    step.write(step.output.spectrum, rows.assign(**columns), units=_UNITS)


if __name__ == "__main__":
    run(main)
