"""A cloud as a camera sees it in the trap."""

import itertools
import warnings

import numpy as np
import pandas as pd

from bosevca.errors import ConvergenceWarning, NotConverged
from bosevca.geometry.lattice import Lattice
from bosevca.lab.optical_lattice import OpticalLattice, model_of
from bosevca.lab.quantities import checked_fidelity
from bosevca.qmc.interface import Ensemble, checked_effort, run_at_mu
from bosevca.support.checks import whole_number
from bosevca.support.machine import serial_blas

# An image ends where the density has fallen to this share of its peak, and would not show.
_FAINT = 1e-3
# An image has at most this many cells from its centre to its edge. Of a larger cloud it shows
# only every second cell or fewer, so that the table stays small.
_MAX_CELLS = 400
# Along the triangular lattice's slanted axes a circle reaches 2/√3 times as many cells.
_SLANT = 1.2
# Shots lie this many autocorrelation times apart, and at least this many sweeps, so that they are
# independent. Larger values would only take longer.
_TIMES_PER_SHOT = 6
_MIN_SWEEPS_PER_SHOT = 10
# A run is at least as long as this many shots would take, so that it is long enough to trust.
_MIN_SHOTS = 150


def snapshots(
    ensemble: Ensemble,
    autocorrelation_time: float,
    shots: object,
    fidelity: object,
    seed: object,
    threads: int,
) -> np.ndarray:
    """Take images of the parity in a new run. `autocorrelation_time` is from an earlier run."""
    shots = whole_number("shots", shots, least=1)
    fidelity = checked_fidelity(fidelity)
    effort = checked_effort(seconds=None, sweeps=None, seed=seed, threads=threads)
    # A run that was too short may have left that time unknown.
    known_time = np.nan_to_num(autocorrelation_time, posinf=0)
    sweeps_per_shot = max(_TIMES_PER_SHOT * known_time, _MIN_SWEEPS_PER_SHOT)
    with serial_blas():
        state = run_at_mu(ensemble, effort, sweeps_per_shot * max(shots, _MIN_SHOTS), shots).state
    if len(state.snapshots) < shots:
        raise NotConverged(f"the run for these snapshots failed, since {state.note}")
    if state.note:
        doubt = f"these snapshots are in doubt: {state.note}"
        warnings.warn(doubt, ConvergenceWarning, stacklevel=3)

    random = np.random.default_rng(effort.seed.spawn(1)[0])
    images = []
    for occupations in state.snapshots:
        is_odd = occupations % 2 > 0
        is_detected = random.random(occupations.shape) < fidelity
        images.append(is_odd & is_detected)
    return np.array(images)


def in_situ_image(optical: OpticalLattice, profile: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """Turn a cloud's `profile` into a table with a row for each site that a camera sees.

    For a crystal it holds the column density, and else the parity and one snapshot of it. The
    snapshot's sites are independent, so it has the right noise but no correlations.
    """
    lattice = model_of(optical).lattice
    spacing = 1e-3 * optical.spacing_nm
    radii = profile["radius_um"]
    is_visible = profile["density"] > _FAINT * profile["density"].max()
    x, y = _sites_within(radii[is_visible].max() + spacing, lattice, spacing)

    quantity = "column_density_per_um2" if lattice.dimension == 3 else "parity"
    values = np.interp(np.hypot(x, y), radii, profile[quantity], right=0)
    columns = {"x_um": x, "y_um": y, quantity: values}
    if quantity == "parity":
        columns["snapshot"] = np.random.default_rng(seed).random(len(x)) < values
    return pd.DataFrame(columns)


def _sites_within(radius: float, lattice: Lattice, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """The x and y of the sites within a radius, in the plane through the centre."""
    visible_axes = min(lattice.dimension, 2)
    last_cell = int(_SLANT * radius / spacing) + 1
    stride = last_cell // _MAX_CELLS + 1
    along_axis = range(-last_cell, last_cell + 1, stride)
    cells = np.array(list(itertools.product(along_axis, repeat=visible_axes)))
    origins = cells @ np.array(lattice.vectors)[:visible_axes]
    positions = spacing * np.vstack([origins + site for site in lattice.basis])
    positions = positions[np.linalg.norm(positions, axis=1) < radius]
    x = positions[:, 0]
    y = positions[:, 1] if lattice.dimension > 1 else np.zeros_like(x)
    return x, y
