"""The density of states: the zone average of a spectral function, on a mesh that suits η."""

from collections.abc import Callable

import numpy as np

from bosevca.errors import NotConverged
from bosevca.green.quadrature import uniform_mesh
from bosevca.support.progress import Progress

_ACCURACY = 5e-4  # of the largest value, or of 1/U if that is more
_LARGEST_MESH = 4_000_000
_BATCH = 4096


def first_mesh(reciprocal: np.ndarray, velocity: float, eta: float) -> np.ndarray:
    """Wave vectors along each axis, so that a band moves by about η from one to the next."""
    return np.ceil(0.4 * np.linalg.norm(reciprocal, axis=1) * velocity / eta) + 2


def zone_average(
    spectrum: Callable[[np.ndarray, np.ndarray], np.ndarray],
    z: np.ndarray,
    reciprocal: np.ndarray,
    velocity: float,
) -> np.ndarray:
    """Each frequency's mesh is refined until its value settles. `velocity` bounds the bands'."""
    eta = z.imag.min(initial=np.inf)
    counts = first_mesh(reciprocal, velocity, eta)
    dos = np.full(len(z), np.nan, complex)
    unsettled = np.ones(len(z), bool)
    while unsettled.any():
        if counts.prod() > _LARGEST_MESH:
            raise NotConverged(
                f"the DOS at eta = {eta:g} needs over {_LARGEST_MESH:,} wave vectors: "
                "choose a larger eta"
            )
        mesh, weights = uniform_mesh(reciprocal, counts.astype(int))
        previous = dos.copy()
        dos[unsettled], starts = 0, range(0, len(mesh), _BATCH)
        with Progress(f"DOS on {len(mesh):,} wave vectors", len(starts)) as progress:
            for part in (slice(start, start + _BATCH) for start in starts):
                dos[unsettled] += weights[part] @ spectrum(mesh[part], z[unsettled])
                progress()
        moved = ~(abs(dos - previous) <= _ACCURACY * max(abs(dos).max(), 1))
        # One value can agree by chance, so its neighbours must have settled too.
        unsettled &= np.convolve(moved, np.ones(5))[2:-2] > 0
        counts = np.ceil(1.5 * counts)
    return dos
