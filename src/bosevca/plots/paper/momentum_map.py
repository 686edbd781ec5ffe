"""Draws n(k) over the plane, as a time-of-flight image shows it."""

import itertools

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from scipy.spatial import HalfspaceIntersection

from bosevca.geometry.lattice import get_lattice
from bosevca.geometry.reduction import shortened
from bosevca.plots.grid import PanelGrid
from bosevca.plots.style import data_colour, label_panels, point_label
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import COLUMN, PAGE, figure_width


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw one map for each point. On a chain, each is a curve instead."""
    points = tables["stationary_points"]
    width = figure_width(COLUMN if len(points) == 1 else PAGE)
    grid = PanelGrid(len(points), width)
    # A map is square, and shares its cell with the labels and the colour bar.
    figure = grid.new_figure(row_height=0.8 * grid.cell_width + 0.15)
    panels = grid.add_panels(figure)

    lattice = get_lattice(settings["lattice"])
    for point, axes in zip(points.itertuples(), panels, strict=True):
        momentum = rows_with(tables["momentum_map"], point=point.point)
        axes.set(title=point_label(point), xlabel=r"$k_x a/\pi$")
        if lattice.dimension == 1:
            axes.plot(momentum["kx"] / np.pi, momentum["n_k"], color=data_colour(0))
            axes.set(ylabel="$n(k)$", ylim=(0, None))
        else:
            _draw_map(figure, axes, momentum, lattice.reciprocal_vectors)
    label_panels(panels)
    return figure


def _draw_map(
    figure: Figure, axes: Axes, momentum: pd.DataFrame, reciprocal_vectors: np.ndarray
) -> None:
    """Draw n(k) as a colour map, with the outline of the first Brillouin zone."""
    image = momentum.pivot(index="ky", columns="kx", values="n_k")
    kx = image.columns / np.pi
    ky = image.index / np.pi
    square_root_scale = PowerNorm(0.5, vmin=0)
    mesh = axes.pcolormesh(kx, ky, image, norm=square_root_scale, rasterized=True)
    corners = _brillouin_zone_corners(reciprocal_vectors / np.pi)
    axes.fill(corners[:, 0], corners[:, 1], fill=False, color="white", linewidth=0.5)
    axes.set(ylabel=r"$k_y a/\pi$", aspect="equal")
    colour_bar_axes = axes.inset_axes((1.03, 0, 0.05, 1))
    figure.colorbar(mesh, cax=colour_bar_axes, label=r"$n(\mathbf{k})$")


def _brillouin_zone_corners(reciprocal_vectors: np.ndarray) -> np.ndarray:
    """Find the corners of the first Brillouin zone in the plane kz = 0, in their order around it.

    The zone holds each k that is nearer to the origin than to any other point G of the reciprocal
    lattice, which means k·G ≤ G²/2. With shortened vectors, a small patch of G is enough.
    """
    dimension = len(reciprocal_vectors)
    multiples = np.array(list(itertools.product(range(-2, 3), repeat=dimension)))
    points = multiples[multiples.any(axis=1)] @ shortened(reciprocal_vectors)
    half_planes = np.column_stack([points[:, :2], -(points**2).sum(axis=1) / 2])
    corners = HalfspaceIntersection(half_planes, interior_point=np.zeros(2)).intersections
    angles = np.arctan2(corners[:, 0], corners[:, 1])
    return corners[np.argsort(angles)]
