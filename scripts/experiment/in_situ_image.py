"""Compute the camera's image: each site's parity, or in three dimensions the column density."""

from bosevca.jobs.step import Step, run
from bosevca.lab.clouds.camera import in_situ_image
from bosevca.study.optical import quiet_lattice


def main(step: Step) -> None:
    optical = quiet_lattice(step.settings["lattice"], step.settings["optical"])
    step.write(step.output.image, in_situ_image(optical, step.read("profile")))


if __name__ == "__main__":
    run(main)
