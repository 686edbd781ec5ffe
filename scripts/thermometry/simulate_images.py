"""Images of an exact cloud, as a microscope with this fidelity would take them."""

import numpy as np

from bosevca.jobs.step import Step, run
from bosevca.lab.clouds.api import cloud
from bosevca.study.optical import quiet_lattice
from bosevca.support.tables import atomic

_SWEEPS = 6000  # they only have to find μ; the images come from a run of their own


def main(step: Step) -> None:
    setup, own = step.settings["setup"], step.settings["cloud"]
    optical = quiet_lattice(step.settings["lattice"], setup["optical"])
    options = {"method": "qmc", "sweeps": _SWEEPS, "seed": own["seed"], "threads": step.threads}
    found = cloud(optical, own["atoms"], setup["trap_hz"], own["temperature_nk"], **options)
    images = found.snapshots(own["shots"], setup["fidelity"], own["seed"])
    step.require_unchanged()
    with atomic(step.output.images) as partial, partial.open("wb") as file:
        np.savez_compressed(file, images)


if __name__ == "__main__":
    run(main)
