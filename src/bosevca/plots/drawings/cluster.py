"""Draws a cluster's sites and bonds, alone or among the copies that tile the lattice."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from bosevca.geometry.cluster import Cluster
from bosevca.geometry.lattice import Lattice
from bosevca.geometry.tiling import Tiling
from bosevca.plots.style import data_colour

# The rows are the directions of the x, y and z axes on the page. The z axis is short and oblique,
# so that a site does not hide the one behind it.
_AXES_ON_PAGE = np.array([[1, 0], [0, 1], [0.42, 0.3]])
# These margins around the cluster are in lattice spacings. A wider one shows more of the copies,
# and makes the cluster smaller.
_MARGIN_ALONE = 0.4
_MARGIN_WITH_COPIES = 2.6


def draw_cluster(axes: Axes, settings: dict, rings_of_copies: int = 0) -> None:
    """Draw the cluster, and its copies in grey. In three dimensions, they are of one layer only."""
    tiling = Tiling(settings["lattice"], Cluster(**settings["cluster"]))
    sites = on_page(tiling.positions)
    bonds = sites[tiling.graph.bond_array]

    # Each copy is the cluster, shifted by whole multiples of the superlattice vectors.
    vectors = tiling.translations[:2]
    multiples_of_one_vector = range(-rings_of_copies, rings_of_copies + 1)
    multiples = np.array(list(itertools.product(multiples_of_one_vector, repeat=len(vectors))))
    shifts = on_page(multiples @ vectors)
    is_copy = multiples.any(axis=1)

    if rings_of_copies:
        _draw_lines(axes, _half_bonds(tiling), shifts, color="0.8", linewidth=0.4, zorder=1)
    _draw_shifted_clusters(axes, sites, bonds, shifts[is_copy], colour="0.55")
    _draw_shifted_clusters(axes, sites, bonds, shifts[~is_copy], colour=data_colour(0))

    margin = _MARGIN_WITH_COPIES if rings_of_copies else _MARGIN_ALONE
    half_width = np.ptp(sites, axis=0).max() / 2 + margin * spacing_of(tiling.lattice)
    centre_x, centre_y = (sites.max(axis=0) + sites.min(axis=0)) / 2
    axes.set_xlim(centre_x - half_width, centre_x + half_width)
    axes.set_ylim(centre_y - half_width, centre_y + half_width)
    axes.set_aspect("equal")
    axes.set_axis_off()


def spacing_of(lattice: Lattice) -> float:
    """The shortest distance that a bond spans, which is 1 on the named lattices."""
    lengths = [np.linalg.norm(lattice.bond_vector(bond)) for bond in lattice.hopping_bonds]
    # Rounding makes a length of 1 exact, and tells a bond between two sites at one place.
    return float(min(length for length in np.round(lengths, 9) if length > 0))


def on_page(positions: np.ndarray) -> np.ndarray:
    """Project positions in one, two or three dimensions onto the page."""
    dimension = positions.shape[-1]
    return positions @ _AXES_ON_PAGE[:dimension]


def _half_bonds(tiling: Tiling) -> np.ndarray:
    """List the lines from each site halfway to its neighbours. Their copies form the lattice."""
    half_bonds = []
    for site, position in zip(tiling.sites, on_page(tiling.positions), strict=True):
        for neighbour in tiling.lattice.neighbours(site):
            neighbour_position = on_page(tiling.lattice.position(neighbour))
            midpoint = (position + neighbour_position) / 2
            half_bonds.append((position, midpoint))
    return np.array(half_bonds)


def _draw_shifted_clusters(
    axes: Axes, sites: np.ndarray, bonds: np.ndarray, shifts: np.ndarray, colour: str
) -> None:
    """Draw the cluster's bonds and sites once for each shift."""
    _draw_lines(axes, bonds, shifts, color=colour, linewidth=1.3)
    x = [site[0] + shift[0] for shift in shifts for site in sites]
    y = [site[1] + shift[1] for shift in shifts for site in sites]
    axes.plot(x, y, "o", color=colour, markersize=3.2)


def _draw_lines(axes: Axes, lines: np.ndarray, shifts: np.ndarray, **line_style: Any) -> None:
    """Draw the lines once for each shift. A line is given by its two ends."""
    shifted_lines = [line + shift for shift in shifts for line in lines]
    axes.add_collection(LineCollection(shifted_lines, capstyle="projecting", **line_style))
