"""Wave vectors along a path through the Brillouin zone."""

import itertools

import numpy as np

from bosevca.geometry.named import Path
from bosevca.geometry.reduction import shortened

# These three absorb rounding errors, and lie far below the spacing of any sample's wave vectors.
# A wave vector may lie this many grid steps beyond a corner, and still count as on the path.
_CORNER_TOLERANCE = 1e-9
# A point of the path may lie this many grid steps from the grid, and still count as on it.
_GRID_TOLERANCE = 1e-6
# Distances are rounded to this many decimals, so that a corner of two legs appears only once.
_DISTANCE_DECIMALS = 12


def default_path(reciprocal_vectors: np.ndarray) -> Path:
    """Return a path for any lattice.

    X, Y and Z lie halfway to the nearest points of the reciprocal lattice. M is the corner of the
    zone between X and Y, and R is the sum of X, Y and Z.
    """
    vectors = shortened(reciprocal_vectors)
    lengths = np.linalg.norm(vectors, axis=1)
    halves = vectors[np.argsort(lengths.round(_DISTANCE_DECIMALS), kind="stable")] / 2
    if len(halves) > 1 and halves[0] @ halves[1] < -_CORNER_TOLERANCE * lengths.min() ** 2:
        halves[1] *= -1
    points = {"Γ": np.zeros(len(halves))} | dict(zip("XYZ", halves, strict=False))
    # The zone's boundary is at right angles to the way from Γ, both at X and at Y.
    points["M"] = np.linalg.pinv(halves[:2]) @ (halves[:2] ** 2).sum(axis=1)
    points["R"] = halves.sum(axis=0)
    labels = {1: "ΓX", 2: "ΓXMYΓM", 3: "ΓXMYΓZRΓ"}[len(halves)]
    return tuple((label, tuple((points[label] + 0.0).tolist())) for label in labels)


def corner_distances(corners: np.ndarray) -> np.ndarray:
    """Return the distance along the path from its start to each corner."""
    leg_lengths = np.linalg.norm(np.diff(corners, axis=0), axis=1)
    return np.r_[0, leg_lengths.cumsum()]


def sample_path(corners: np.ndarray, points: int) -> tuple[np.ndarray, np.ndarray]:
    """Return about `points` evenly spaced wave vectors, and their distances along the path.

    Every corner is among them.
    """
    at_corners = corner_distances(corners)
    path_length = at_corners[-1]
    legs = []
    for start, end in itertools.pairwise(at_corners):
        leg_points = max(round((points - 1) * (end - start) / path_length), 1)
        legs.append(np.linspace(start, end, leg_points, endpoint=False))
    distances = np.concatenate([*legs, [path_length]])
    return _wave_vectors_at(corners, distances), distances


def on_path(corners: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the wave vectors of a grid that lie on the path, and their distances along it.

    The grid is made of the whole multiples of the rows of `steps`, as in a periodic sample.
    """
    at_corners = corner_distances(corners)
    corners_in_steps = corners @ np.linalg.inv(steps)
    at_grid_points = []
    for leg, (start, end) in enumerate(itertools.pairwise(corners_in_steps)):
        leg_length = at_corners[leg + 1] - at_corners[leg]
        at_grid_points.extend(at_corners[leg] + _fractions_on_grid(start, end) * leg_length)
    distances = np.unique(np.round(at_grid_points, _DISTANCE_DECIMALS))
    return _wave_vectors_at(corners, distances), distances


def _fractions_on_grid(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Return the fractions of the way from `start` to `end` where all coordinates are integers."""
    leg = end - start
    # The candidates are the points where the coordinate that changes fastest is an integer.
    axis = abs(leg).argmax()
    low, high = sorted([start[axis], end[axis]])
    integers = np.arange(np.ceil(low - _CORNER_TOLERANCE), high + _CORNER_TOLERANCE)
    fractions = (integers - start[axis]) / leg[axis]
    points = start + np.outer(fractions, leg)
    is_on_grid = np.isclose(points, points.round(), rtol=0, atol=_GRID_TOLERANCE).all(axis=1)
    return fractions[is_on_grid]


def _wave_vectors_at(corners: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Return the wave vector at each distance along the path."""
    at_corners = corner_distances(corners)
    return np.transpose([np.interp(distances, at_corners, component) for component in corners.T])
