"""Lattices and models that several tests use."""

import numpy as np

from bosevca import Lattice, Model

CHECKERBOARD = Lattice([[1, 1], [1, -1]], [[0, 0], [1, 0]])
DIMERS = Lattice([2], [0, 1], [(0, 1, 0, 1), (1, 0, 1, 0.2)])
LADDER = Lattice([1], [0, 0], [(0, 0, 1, 1), (1, 1, 1, 1), (0, 1, 0, 1.5)])
SAWTOOTH = Lattice([1], [0, 0.5], [(0, 0, 1, 1), (0, 1, 0, 2**0.5), (1, 0, 1, 2**0.5)])


def rectangular(*strengths):
    """One site a cell, with a strength for each axis."""
    axes = np.eye(len(strengths), dtype=int)
    bonds = [(0, 0, axis, strength) for axis, strength in zip(axes, strengths, strict=True)]
    return Lattice(axes, [[0] * len(strengths)], bonds)


def dimers_in_a_plane(weak):
    bonds = [(0, 1, (0, 0), 1), (1, 0, (1, 0), weak), (0, 0, (0, 1), weak), (1, 1, (0, 1), weak)]
    return Lattice([[2, 0], [0, 1]], [[0, 0], [1, 0]], bonds)


def staggered(potential, **terms):
    return Model(CHECKERBOARD, potential=[potential, -potential], **terms)
