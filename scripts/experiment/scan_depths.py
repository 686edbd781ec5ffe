"""t, U and their ratio against the depth."""

import warnings

import numpy as np

from bosevca.errors import ModelWarning
from bosevca.jobs.step import Step, run
from bosevca.study.optical import quiet_lattice


def main(step: Step) -> None:
    given = quiet_lattice(step.settings["lattice"], step.settings["optical"])
    ends = given.depth, step.settings["depth_min"], step.settings["depth_max"]
    rows = []
    for depth in np.linspace(min(ends), max(ends), step.settings["depth_points"]):
        with warnings.catch_warnings(record=True, action="always", category=ModelWarning) as doubts:
            optical = given.replace(depth=depth)
        row = {
            name: getattr(optical, name) for name in ("hopping_hz", "interaction_hz", "t_over_U")
        }
        note = "; ".join(str(doubt.message) for doubt in doubts)
        rows.append({"depth_recoils": depth} | row | {"note": note})
    step.write(step.output.depths, rows)


if __name__ == "__main__":
    run(main)
