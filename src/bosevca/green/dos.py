"""The density of states: the zone average of a spectral function, on a mesh that suits η."""

from collections.abc import Callable

import numpy as np

from bosevca.errors import NotConverged
from bosevca.green.quadrature import uniform_mesh
from bosevca.support.progress import Progress

# A value has settled when a finer mesh changes it by less than this share of the largest value, or
# of 1/U if that is more. Such a change does not show in a plot.
_ACCURACY = 5e-4
# A finer mesh is refused. A larger limit would allow a smaller η, at the cost of time and memory.
_LARGEST_MESH = 4_000_000
# The spectrum is computed for this many wave vectors at once. A larger batch needs more memory,
# and a smaller one spends more of its time in Python.
_BATCH_SIZE = 4096
# The first mesh has this many points per Δk = η/v, where v is the steepest slope of the bands.
# A smaller value needs more refinements, and a larger one wastes points on the smooth parts.
_FIRST_POINTS_PER_ETA = 0.4
# Each refinement multiplies the points along an axis by this. With a factor nearer to 1, two meshes
# could agree before they have converged. With a larger one, the last mesh is needlessly fine.
_REFINEMENT = 1.5
# One value can agree by chance, so this many frequencies on each side must have settled too.
_NEIGHBOURS = 2


def first_mesh(reciprocal: np.ndarray, velocity: float, eta: float) -> np.ndarray:
    """Return the number of wave vectors along each axis of the coarsest mesh to try.

    `velocity` is the steepest slope of the bands. Even a flat band gets two points.
    """
    zone_lengths = np.linalg.norm(reciprocal, axis=1)
    return np.ceil(_FIRST_POINTS_PER_ETA * zone_lengths * velocity / eta) + 2


def zone_average(
    spectrum: Callable[[np.ndarray, np.ndarray], np.ndarray],
    z: np.ndarray,
    reciprocal: np.ndarray,
    velocity: float,
) -> np.ndarray:
    """Average `spectrum(k, z)` over the zone that the rows of `reciprocal` span.

    The mesh is refined for each frequency until its value settles. `velocity` is the steepest
    slope of the bands, which sets the first mesh.
    """
    eta = z.imag.min(initial=np.inf)
    points_by_axis = first_mesh(reciprocal, velocity, eta)
    dos = np.full(len(z), np.nan, complex)
    unsettled = np.ones(len(z), bool)
    while unsettled.any():
        if points_by_axis.prod() > _LARGEST_MESH:
            raise NotConverged(
                f"the DOS at eta = {eta:g} needs over {_LARGEST_MESH:,} wave vectors: "
                "choose a larger eta"
            )
        mesh, weights = uniform_mesh(reciprocal, points_by_axis.astype(int))
        previous_dos = dos.copy()
        dos[unsettled] = 0
        batch_starts = range(0, len(mesh), _BATCH_SIZE)
        with Progress(f"DOS on {len(mesh):,} wave vectors", len(batch_starts)) as progress:
            for start in batch_starts:
                batch = slice(start, start + _BATCH_SIZE)
                dos[unsettled] += weights[batch] @ spectrum(mesh[batch], z[unsettled])
                progress()
        unsettled &= _is_near_a_change(dos, previous_dos)
        points_by_axis = np.ceil(_REFINEMENT * points_by_axis)
    return dos


def _is_near_a_change(dos: np.ndarray, previous_dos: np.ndarray) -> np.ndarray:
    """Mark each frequency at which the DOS has changed, and its neighbours."""
    tolerance = _ACCURACY * max(abs(dos).max(), 1)
    # Before the first mesh the values are NaN, which agrees with nothing.
    agrees = abs(dos - previous_dos) <= tolerance
    window = np.ones(2 * _NEIGHBOURS + 1)
    changes_nearby = np.convolve(~agrees, window)[_NEIGHBOURS:-_NEIGHBOURS]
    return changes_nearby > 0
