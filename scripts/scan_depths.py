"""t, U and their ratio against the depth."""

import warnings

import numpy as np

from bosevca.errors import ModelWarning
from bosevca.jobs.step import Step, run
from bosevca.lab.optical_lattice import OpticalLattice


def main(step: Step) -> None:
    ends = [
        step.settings["optical"]["depth"],
        *(step.settings[f"depth_{x}"] for x in ("min", "max")),
    ]
    rows = []
    for depth in np.linspace(min(ends), max(ends), step.settings["depth_points"]):
        given = step.settings["optical"] | {"depth": depth}
        if step.settings["lattice"] == "cubic":
            given["transverse_depth"] = None
        with warnings.catch_warnings(record=True, action="always", category=ModelWarning) as doubts:
            optical = OpticalLattice(lattice=step.settings["lattice"], **given)
        row = {
            name: getattr(optical, name) for name in ("hopping_hz", "interaction_hz", "t_over_U")
        }
        note = "; ".join(str(doubt.message) for doubt in doubts)
        rows.append({"depth_recoils": depth} | row | {"note": note})
    step.write(step.output.depths, rows)


if __name__ == "__main__":
    run(main)
