"""Fit the temperature of one run, and write its radial profile and the table of its shots."""

import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.lab.fitting.api import thermometry
from bosevca.lab.fitting.result import summary_row
from bosevca.lab.images.reading import read_grid, read_images
from bosevca.lab.optical_lattice import OpticalLattice


def main(step: Step) -> None:
    setup = step.settings["setup"]
    optical = OpticalLattice(lattice=step.settings["lattice"], **setup["optical"])
    # A run is either measured or simulated, so one of these two lists is empty.
    files = step.input.measured + step.input.simulated
    # This call writes to the log how many shots came from which array of how many files.
    images = read_images(files, **step.settings["reading"])
    potential_hz = read_grid(step.input.potential[0]) if step.input.potential else None
    fit = thermometry(
        images,
        optical,
        setup["trap_hz"],
        setup["fidelity"],
        potential_hz=potential_hz,
        threads=step.threads,
        **step.settings["fitting"],
    )
    step.write(step.output.shots, fit.by_shot)
    step.write(step.output.profile, fit.profile, summary=pd.DataFrame([summary_row(fit)]))


if __name__ == "__main__":
    run(main)
