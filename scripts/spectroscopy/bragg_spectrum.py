"""Compute S(k, ω) at one atom a site, in kilohertz. Without a lobe there are no rows."""

import numpy as np

from bosevca.jobs.step import Step, run
from bosevca.study.optical import quiet_lattice
from bosevca.study.spectroscopy.spectra import frequency_grid, gapped_state
from bosevca.study.tables.grids import path_of, repeat_for_each


def main(step: Step) -> None:
    optical = quiet_lattice(step.settings["lattice"], step.settings["optical"])
    k, path = path_of(step.settings)
    grid = frequency_grid(step.settings, optical)
    rows = repeat_for_each(path, "frequency_khz", grid.khz)

    state = gapped_state(step.settings, optical, filling=1, threads=step.threads)
    if state is None:
        rows = rows.head(0)
        spectrum = np.empty(0)
        error = np.empty(0)
    else:
        spectrum, error = state.structure_factor(
            k, omega=grid.omega, eta=grid.eta, return_error=True
        )

    interaction_khz = 1e-3 * optical.interaction_hz
    rows = rows.assign(
        S_per_khz=spectrum.ravel() / interaction_khz,
        S_per_khz_error=error.ravel() / interaction_khz,
        depth_recoils=optical.depth,
    )
    step.write(step.output.spectrum, rows)


if __name__ == "__main__":
    run(main)
