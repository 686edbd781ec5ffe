"""Compute t, U and their ratio over a range of depths."""

import warnings

import numpy as np

from bosevca.errors import ModelWarning
from bosevca.jobs.step import Step, run
from bosevca.study.optical import quiet_lattice


def main(step: Step) -> None:
    settings = step.settings
    given_lattice = quiet_lattice(settings["lattice"], settings["optical"])
    # The range is widened to include the experiment's own depth.
    lowest_depth = min(settings["depth_min"], given_lattice.depth)
    highest_depth = max(settings["depth_max"], given_lattice.depth)
    rows = []
    for depth in np.linspace(lowest_depth, highest_depth, settings["depth_points"]):
        with warnings.catch_warnings(record=True, action="always", category=ModelWarning) as caught:
            optical = given_lattice.replace(depth=depth)
        row = {
            "depth_recoils": depth,
            "hopping_hz": optical.hopping_hz,
            "interaction_hz": optical.interaction_hz,
            "t_over_U": optical.t_over_U,
            "note": "; ".join(str(warning.message) for warning in caught),
        }
        rows.append(row)
    step.write(step.output.depths, rows)


if __name__ == "__main__":
    run(main)
