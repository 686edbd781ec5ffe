"""n(k) over the plane, as a time-of-flight image shows it."""

import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from scipy.spatial import Voronoi

from bosevca.geometry.lattice import LATTICES
from bosevca.plots import style
from bosevca.plots.style import Tables
from bosevca.support.style import COLOURS, COLUMN, PAGE


def draw(tables: Tables, settings: dict) -> Figure:
    points = list(tables["stationary_points"].itertuples())
    columns = min(len(points), 3)
    lines = -(-len(points) // columns)
    width = COLUMN if columns == 1 else PAGE
    figure, grid = style.panels(width, lines * (0.8 * width / columns + 0.15), lines, columns)
    for axes in grid.flat[len(points) :]:
        axes.remove()
    reciprocal = LATTICES[settings["lattice"]].reciprocal_vectors / np.pi
    for point, axes in zip(points, grid.flat, strict=False):
        rows = tables["momentum_map"][tables["momentum_map"]["point"] == point.point]
        axes.set(title=style.point_label(point), xlabel=r"$k_x a/\pi$")
        if len(reciprocal) == 1:
            axes.plot(rows["kx"] / np.pi, rows["n_k"], color=COLOURS[0])
            axes.set(ylabel="$n(k)$", ylim=(0, None))
            continue
        image = rows.pivot(index="ky", columns="kx", values="n_k")
        kx, ky = image.columns / np.pi, image.index / np.pi
        mesh = axes.pcolormesh(kx, ky, image, norm=PowerNorm(0.5, vmin=0), rasterized=True)
        axes.fill(*_first_zone(reciprocal[:2, :2]).T, fill=False, color="white", linewidth=0.5)
        axes.set(ylabel=r"$k_y a/\pi$", aspect="equal")
        figure.colorbar(mesh, cax=axes.inset_axes((1.03, 0, 0.05, 1)), label=r"$n(\mathbf{k})$")
    style.label_panels(grid.flat[: len(points)])
    return figure


def _first_zone(reciprocal: np.ndarray) -> np.ndarray:
    cells = Voronoi((np.array(list(np.ndindex(5, 5))) - 2) @ reciprocal)
    corners = cells.vertices[cells.regions[cells.point_region[12]]]  # 12 is the origin
    return corners[np.argsort(np.arctan2(*corners.T))]
