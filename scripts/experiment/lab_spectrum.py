"""Compute A(k, ω) in the middle of the first lobe, in kilohertz. Without a lobe it is empty."""

import logging

import pandas as pd

from bosevca.errors import OutsideMottPhase
from bosevca.jobs.step import Step, run
from bosevca.linked.api import mott
from bosevca.study.hamiltonian import model_of
from bosevca.study.optical import quiet_lattice
from bosevca.study.tables.grids import frequencies_of, no_rows, path_of, repeat_for_each

_COLUMNS = ("frequency_khz", "A_per_khz", "A_per_khz_error", "gap_khz", "gap_khz_error")


def main(step: Step) -> None:
    try:
        rows = _spectrum_table(step.settings, step.threads)
    except OutsideMottPhase as reason:
        logging.warning("there is no Mott spectrum at this depth: %s", reason)
        _, path = path_of(step.settings)
        rows = no_rows(*path.columns, *_COLUMNS)
    step.write(step.output.spectrum, rows)


def _spectrum_table(settings: dict, threads: int) -> pd.DataFrame:
    optical = quiet_lattice(settings["lattice"], settings["optical"])
    state = mott(
        optical.t_over_U,
        filling=1,
        model=model_of(settings),
        tolerance=settings["tolerance"],
        threads=threads,
    )
    k, path = path_of(settings)
    omega = frequencies_of(settings)
    mu = (state.mu_minus + state.mu_plus) / 2
    spectrum, error = state.spectral_function(k, omega, mu, settings["eta"], return_error=True)

    interaction_khz = 1e-3 * optical.interaction_hz
    return repeat_for_each(path, "frequency_khz", interaction_khz * omega).assign(
        A_per_khz=spectrum.ravel() / interaction_khz,
        A_per_khz_error=error.ravel() / interaction_khz,
        gap_khz=interaction_khz * state.gap,
        gap_khz_error=interaction_khz * state.errors["gap"],
    )


if __name__ == "__main__":
    run(main)
