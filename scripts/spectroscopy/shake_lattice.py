"""Compute the modulation spectrum per atom, of the uniform gas and of a cloud's plateaus."""

import numpy as np

from bosevca.jobs.step import Step, run
from bosevca.study.optical import lattice_at_depth
from bosevca.study.spectroscopy.spectra import frequency_grid, gapped_state
from bosevca.support.units import pure_numbers

_UNITS = pure_numbers("left_out_share")


def main(step: Step) -> None:
    settings = step.settings
    plateaus = step.read("plateaus").set_index("filling")
    optical = lattice_at_depth(settings, settings["shaken_depth"])
    grid = frequency_grid(settings, optical)
    interaction_khz = 1e-3 * optical.interaction_hz

    # The uniform gas has one atom a site. Its spectrum stays NaN if that state has no gap.
    uniform = np.full_like(grid.khz, np.nan)
    uniform_error = np.full_like(grid.khz, np.nan)
    # The cloud's spectrum is a sum over its plateaus, and leaves out all other atoms.
    cloud = np.zeros_like(grid.khz)
    cloud_error = np.zeros_like(grid.khz)
    left_out_share = 1.0

    for filling in sorted({1, *plateaus.index}):
        state = gapped_state(settings, optical, filling, step.threads)
        if state is None:
            continue
        spectrum, error = state.modulation_spectrum(
            omega=grid.omega, eta=grid.eta, return_error=True
        )
        spectrum_khz = interaction_khz * spectrum
        error_khz = interaction_khz * error
        if filling == 1:
            uniform = spectrum_khz
            uniform_error = error_khz
        if filling in plateaus.index:
            plateau = plateaus.loc[filling]
            sites_per_atom = plateau["sites"] / plateau["atoms"]
            sites_per_atom_error = plateau["sites_error"] / plateau["atoms"]
            cloud += sites_per_atom * spectrum_khz
            cloud_error += sites_per_atom * error_khz
            cloud_error += sites_per_atom_error * spectrum_khz
            left_out_share -= filling * sites_per_atom

    columns = {
        "frequency_khz": grid.khz,
        "uniform_khz": uniform,
        "uniform_khz_error": uniform_error,
        "cloud_khz": cloud,
        "cloud_khz_error": cloud_error,
        "left_out_share": left_out_share,
    }
    step.write(step.output.spectrum, columns, units=_UNITS)


if __name__ == "__main__":
    run(main)
