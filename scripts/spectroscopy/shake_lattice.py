"""The modulation spectrum for each atom: of the uniform gas, and of a cloud's Mott plateaus."""

import numpy as np
import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.study.optical import quiet_lattice
from bosevca.study.spectroscopy.spectra import frequencies, gapped_state
from bosevca.support.units import pure_numbers


def main(step: Step) -> None:
    settings, plateaus = step.settings, step.read("plateaus").set_index("filling")
    optical = quiet_lattice(
        settings["lattice"], settings["optical"] | {"depth": settings["shaken_depth"]}
    )
    (khz, grid), scale = frequencies(settings, optical), 1e-3 * optical.interaction_hz
    uniform, cloud, left_out = np.full((2, len(khz)), np.nan), np.zeros((2, len(khz))), 1.0
    for filling in sorted({1, *plateaus.index}):
        if state := gapped_state(settings, optical, filling, step.threads):
            own = scale * np.array(state.modulation_spectrum(**grid, return_error=True))
            uniform = own if filling == 1 else uniform
            if filling in plateaus.index:
                sites, error = (
                    plateaus.loc[filling, ["sites", "sites_error"]] / plateaus["atoms"].max()
                )
                cloud += sites * own
                cloud[1] += error * own[0]
                left_out -= filling * sites
    columns = dict(
        zip(
            ("uniform_khz", "uniform_khz_error", "cloud_khz", "cloud_khz_error"),
            [*uniform, *cloud],
            strict=True,
        )
    )
    table = pd.DataFrame({"frequency_khz": khz} | columns | {"left_out_share": left_out})
    step.write(step.output.spectrum, table, units=pure_numbers("left_out_share"))


if __name__ == "__main__":
    run(main)
