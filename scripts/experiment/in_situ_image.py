"""The cloud on the camera: each site's parity, or in three dimensions the column density."""

import itertools

import numpy as np

from bosevca.geometry.lattice import LATTICES
from bosevca.jobs.step import Step, run
from bosevca.study.experiment.optical import quiet_lattice

_FAINT = 1e-3  # of the peak density
_MOST_CELLS = 400  # from the centre; a larger cloud is sampled


def main(step: Step) -> None:
    optical = quiet_lattice(step.settings["lattice"], step.settings["optical"])
    lattice, profile = LATTICES[optical.lattice], step.read("profile")
    radii, spacing = profile["radius_um"], 1e-3 * optical.spacing_nm
    edge = radii[profile["density"] > _FAINT * profile["density"].max()].max() + spacing
    plane = min(lattice.dimension, 2)
    reach = int(1.2 * edge / spacing) + 1
    steps = range(-reach, reach + 1, reach // _MOST_CELLS + 1)
    cells = (
        np.array(list(itertools.product(steps, repeat=plane))) @ np.array(lattice.vectors)[:plane]
    )
    places = spacing * np.vstack([cells + site for site in lattice.basis])
    x, y = np.pad(places, ((0, 0), (0, 1)))[np.linalg.norm(places, axis=1) < edge, :2].T
    name = "column_density_per_um2" if lattice.dimension == 3 else "parity"
    columns = {"x_um": x, "y_um": y, name: np.interp(np.hypot(x, y), radii, profile[name], right=0)}
    if name == "parity":
        # Sites are drawn independently, so this shows the noise but not its correlations.
        columns["snapshot"] = np.random.default_rng(0).random(len(x)) < columns["parity"]
    step.write(step.output.image, columns)


if __name__ == "__main__":
    run(main)
