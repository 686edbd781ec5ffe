"""A cloud as a camera sees it in the trap."""

import itertools

import numpy as np
import pandas as pd

from bosevca.geometry.lattice import LATTICES
from bosevca.lab.optical_lattice import OpticalLattice

_FAINT = 1e-3  # of the peak density, where the image ends
_MOST_CELLS = 400  # from the centre; a larger cloud is sampled
_SLANT = 1.2  # a circle reaches 2/√3 times as many cells along the triangular lattice's axes


def in_situ_image(optical: OpticalLattice, profile: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """From a cloud's `profile`: each site's parity and one snapshot of it, or in three dimensions
    the column density. The snapshot's sites are independent: it has the noise, but no correlations.
    """
    lattice = LATTICES[optical.lattice]
    radii, spacing = profile["radius_um"], 1e-3 * optical.spacing_nm
    edge = radii[profile["density"] > _FAINT * profile["density"].max()].max() + spacing
    plane = min(lattice.dimension, 2)
    reach = int(_SLANT * edge / spacing) + 1
    steps = range(-reach, reach + 1, reach // _MOST_CELLS + 1)
    cells = (
        np.array(list(itertools.product(steps, repeat=plane))) @ np.array(lattice.vectors)[:plane]
    )
    places = spacing * np.vstack([cells + site for site in lattice.basis])
    x, y = np.pad(places, ((0, 0), (0, 1)))[np.linalg.norm(places, axis=1) < edge, :2].T
    name = "column_density_per_um2" if lattice.dimension == 3 else "parity"
    columns = {"x_um": x, "y_um": y, name: np.interp(np.hypot(x, y), radii, profile[name], right=0)}
    if name == "parity":
        columns["snapshot"] = np.random.default_rng(seed).random(len(x)) < columns["parity"]
    return pd.DataFrame(columns)
