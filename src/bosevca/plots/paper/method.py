"""Illustrates the method: the restricted self-energies, the tiling, and a computed Ω(μ′)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.drawings.cluster import draw_cluster
from bosevca.plots.grid import PanelGrid
from bosevca.plots.style import (
    data_colour,
    foreground,
    label_panels,
    line_width,
    point_label,
    verbatim,
)
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import PAGE

# The words inside the sketch need a panel of this width, in inches.
_MIN_PANEL_WIDTH = 1.9


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw the three illustrations, side by side if they fit."""
    grid = PanelGrid(3, PAGE, _MIN_PANEL_WIDTH)
    figure = grid.new_figure(row_height=2.2)
    width_ratios = [1, 0.9, 1.15] if grid.rows == 1 else None
    sketch_axes, tiling_axes, potential_axes = grid.add_panels(figure, width_ratios=width_ratios)
    _sketch_self_energies(sketch_axes)
    draw_cluster(tiling_axes, settings, rings_of_copies=4)
    tiling_axes.set_title(f"Tiling by cluster {verbatim(settings['cluster']['name'])}")
    _draw_grand_potential(potential_axes, tables)
    label_panels([sketch_axes, tiling_axes, potential_axes])
    return figure


def _draw_grand_potential(axes: Axes, tables: Tables) -> None:
    """Draw Ω(μ′) for the point with the middle hopping, among those of the lowest lobe."""
    points = tables["stationary_points"]
    lowest_lobe_points = rows_with(points, filling=points["filling"].min()).sort_values("t")
    point = lowest_lobe_points.iloc[len(lowest_lobe_points) // 2]
    curve = rows_with(tables["grand_potential"], point=point.point)
    axes.plot(curve["delta_mu"], curve["energy"], color=data_colour(0))
    label = r"$\mu' = \mu$" if point.delta_mu == 0 else "stationary point"
    axes.plot(point.delta_mu, point.energy, "o", color=data_colour(1), label=label)
    axes.set(xlabel=r"$(\mu' - \mu)/U$", ylabel=r"$(\Omega + \mu N)/U$ per site")
    axes.set_title(point_label(point))
    axes.legend(loc="lower center")


def _sketch_self_energies(axes: Axes) -> None:
    """Sketch how VCA restricts the search. The numbers only shape the picture, and are no data."""
    # A blob stands for the space of all self-energies.
    angle = np.linspace(0, 2 * np.pi, 200)
    radius = 1 + 0.07 * np.cos(3 * angle) + 0.05 * np.sin(2 * angle)
    axes.fill(1.25 * radius * np.cos(angle), radius * np.sin(angle), color="0.92")

    # Contours of the functional surround the exact self-energy.
    exact_x = 0.2
    exact_y = 0.33
    for size in (0.17, 0.34, 0.51):
        contour_x = exact_x + size * (1.3 * np.cos(angle))
        contour_y = exact_y + size * np.sin(angle)
        axes.plot(contour_x, contour_y, color="0.7", linewidth=0.5)

    # The cluster's self-energies form a curve, and VCA picks the point that touches a contour.
    vca_x = exact_x
    vca_y = -0.18
    curve_x = np.linspace(-0.95, 1.0, 50)
    curve_y = vca_y - 0.28 * (curve_x - vca_x) ** 2
    axes.plot(curve_x, curve_y, color=data_colour(0), linewidth=line_width(1.6))
    axes.plot(exact_x, exact_y, "*", color=foreground(), markersize=7)
    axes.plot(vca_x, vca_y, "o", color=data_colour(1))

    axes.annotate("exact", (exact_x, exact_y), xytext=(5, 2), textcoords="offset points")
    axes.text(vca_x, -0.28, "VCA", color=data_colour(1), ha="center", va="top")
    axes.text(-0.72, -0.62, r"cluster's $\Sigma(\mathbf{x})$", color=data_colour(0), va="top")
    axes.text(-1.03, 0.1, r"all $\Sigma$")
    axes.set(aspect="equal", title="Restricted self-energies")
    axes.set_axis_off()
