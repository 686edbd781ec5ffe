"""A(k, ω) in the middle of the first Mott lobe, in kilohertz. Without a lobe there are no rows."""

import logging

import numpy as np
import pandas as pd

from bosevca.errors import OutsideMottPhase
from bosevca.jobs.step import Step, run
from bosevca.linked.api import mott
from bosevca.study.hamiltonian import model_of
from bosevca.study.optical import quiet_lattice
from bosevca.study.tables.grids import frequencies_of, path_of


def main(step: Step) -> None:
    optical = quiet_lattice(step.settings["lattice"], step.settings["optical"])
    (k, path), omega = path_of(step.settings), frequencies_of(step.settings)
    khz, options = 1e-3 * optical.interaction_hz, {"tolerance": step.settings["tolerance"]}
    rows = path.merge(pd.DataFrame({"frequency_khz": khz * omega}), how="cross")
    model = model_of(step.settings)
    try:
        state = mott(optical.t_over_U, 1, model=model, threads=step.threads, **options)
        mu, eta = (state.mu_minus + state.mu_plus) / 2, step.settings["eta"]
        spectrum, error = state.spectral_function(k, omega, mu, eta, return_error=True)
        gap = {"gap_khz": khz * state.gap, "gap_khz_error": khz * state.errors["gap"]}
    except OutsideMottPhase as reason:
        logging.warning("there is no Mott spectrum at this depth: %s", reason)
        rows, spectrum, error = rows[:0], np.empty(0), np.empty(0)
        gap = {"gap_khz": np.nan, "gap_khz_error": np.nan}
    columns = {"A_per_khz": spectrum.ravel() / khz, "A_per_khz_error": error.ravel() / khz}
    step.write(step.output.spectrum, rows.assign(**columns, **gap))


if __name__ == "__main__":
    run(main)
