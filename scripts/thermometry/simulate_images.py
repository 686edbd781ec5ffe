"""Simulate images of a cloud by Monte Carlo, as a microscope of given fidelity takes them."""

import numpy as np

from bosevca.jobs.step import Step, run
from bosevca.lab.clouds.api import cloud
from bosevca.study.optical import quiet_lattice
from bosevca.support.tables import atomic

# These sweeps only have to find the cloud's μ, so few are enough. The images come from a separate
# Monte Carlo run.
_SWEEPS = 6000


def main(step: Step) -> None:
    setup = step.settings["setup"]
    simulation = step.settings["cloud"]
    optical = quiet_lattice(step.settings["lattice"], setup["optical"])
    sampled_cloud = cloud(
        optical,
        simulation["atoms"],
        setup["trap_hz"],
        simulation["temperature_nk"],
        method="qmc",
        sweeps=_SWEEPS,
        seed=simulation["seed"],
        threads=step.threads,
    )
    images = sampled_cloud.snapshots(simulation["shots"], setup["fidelity"], simulation["seed"])

    # `step.write` makes this check for a table, but the images are written without it.
    step.require_unchanged()
    with atomic(step.output.images) as partial, partial.open("wb") as file:
        np.savez_compressed(file, images)


if __name__ == "__main__":
    run(main)
