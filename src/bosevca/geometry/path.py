"""Wave vectors along a path through the Brillouin zone."""

import itertools

import numpy as np


def corner_distances(corners: np.ndarray) -> np.ndarray:
    return np.r_[0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum()]


def sample_path(corners: np.ndarray, points: int) -> tuple[np.ndarray, np.ndarray]:
    """About `points` evenly spaced wave vectors, every corner among them, and their distances."""
    marks = corner_distances(corners)
    legs = [
        np.linspace(start, end, max(round((points - 1) * (end - start) / marks[-1]), 1), False)
        for start, end in itertools.pairwise(marks)
    ]
    distance = np.concatenate([*legs, marks[-1:]])
    return _along(corners, distance), distance


def on_path(corners: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The whole multiples of the rows of `steps` that lie on the path, and their distances."""
    marks, found = corner_distances(corners), []
    for leg, (start, end) in enumerate(itertools.pairwise(corners @ np.linalg.inv(steps))):
        axis = abs(end - start).argmax()
        least, most = sorted([start[axis], end[axis]])
        whole = np.arange(np.ceil(least - 1e-9), most + 1e-9)
        shares = (whole - start[axis]) / (end - start)[axis]
        points = start + np.outer(shares, end - start)
        is_allowed = np.isclose(points, points.round(), rtol=0, atol=1e-6).all(axis=1)
        found += (marks[leg] + shares[is_allowed] * (marks[leg + 1] - marks[leg])).tolist()
    distance = np.unique(np.round(found, 12))
    return _along(corners, distance), distance


def _along(corners: np.ndarray, distance: np.ndarray) -> np.ndarray:
    marks = corner_distances(corners)
    return np.transpose([np.interp(distance, marks, axis) for axis in corners.T])
