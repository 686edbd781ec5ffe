"""A cloud as a camera sees it in the trap."""

import itertools
import warnings

import numpy as np
import pandas as pd

from bosevca.errors import ConvergenceWarning, NotConverged
from bosevca.geometry.lattice import LATTICES
from bosevca.lab.optical_lattice import OpticalLattice
from bosevca.lab.quantities import checked_fidelity
from bosevca.qmc.interface import Ensemble, checked_effort, run_at_mu
from bosevca.support.checks import whole_number
from bosevca.support.machine import serial_blas

_FAINT = 1e-3  # of the peak density, where the image ends
_MOST_CELLS = 400  # from the centre; a larger cloud is sampled
_SLANT = 1.2  # a circle reaches 2/√3 times as many cells along the triangular lattice's axes
_TIMES_A_SHOT, _LEAST_SWEEPS_A_SHOT = 6, 10  # in autocorrelation times, and in sweeps
_LEAST_SHOTS = 150  # worth of sweeps, for the run to be long enough to trust


def snapshots(
    ensemble: Ensemble, time: float, shots: object, fidelity: object, seed: object, threads: int
) -> np.ndarray:
    """From a new run, whose autocorrelation time is known to be about `time`."""
    shots, fidelity = whole_number("shots", shots, least=1), checked_fidelity(fidelity)
    effort = checked_effort(None, None, seed, threads)
    apart = max(_TIMES_A_SHOT * np.nan_to_num(time, posinf=0), _LEAST_SWEEPS_A_SHOT)
    with serial_blas():
        state = run_at_mu(ensemble, effort, apart * max(shots, _LEAST_SHOTS), shots).state
    if len(state.snapshots) < shots:
        raise NotConverged(f"the run for these snapshots failed, since {state.note}")
    if state.note:
        doubt = f"these snapshots are in doubt: {state.note}"
        warnings.warn(doubt, ConvergenceWarning, stacklevel=3)
    random = np.random.default_rng(effort.seed.spawn(1)[0])
    return np.array([(x % 2 > 0) & (random.random(x.shape) < fidelity) for x in state.snapshots])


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
