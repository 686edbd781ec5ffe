"""S(k, ω) of one atom a site along the path, in kilohertz. Without a lobe there are no rows."""

import numpy as np
import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.study.optical import quiet_lattice
from bosevca.study.spectroscopy.spectra import frequencies, gapped_state
from bosevca.study.tables.grids import path_of


def main(step: Step) -> None:
    optical = quiet_lattice(step.settings["lattice"], step.settings["optical"])
    (k, path), (khz, grid) = path_of(step.settings), frequencies(step.settings, optical)
    rows = path.merge(pd.DataFrame({"frequency_khz": khz}), how="cross")
    if state := gapped_state(step.settings, optical, 1, step.threads):
        found = np.reshape(state.structure_factor(k, **grid, return_error=True), (2, -1))
    else:
        rows, found = rows[:0], np.empty((2, 0))
    values, errors = found / (1e-3 * optical.interaction_hz)
    columns = {"S_per_khz": values, "S_per_khz_error": errors, "depth_recoils": optical.depth}
    step.write(step.output.spectrum, rows.assign(**columns))


if __name__ == "__main__":
    run(main)
