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
    return np.transpose([np.interp(distance, marks, axis) for axis in corners.T]), distance
