"""Compares VCA with the linked clusters: A(k, ω), the density of states, and n(k)."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.drawings.error_bars import draw_band
from bosevca.plots.drawings.spectrum import draw_spectrum
from bosevca.plots.style import copy_legend, mark_k_path, new_figure, panel_letter, point_label
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import COLOURS, PAGE

_VCA_STYLE: dict = {
    "color": COLOURS[1],
    "linestyle": "--",
    "linewidth": 0.9,
    "zorder": 3,
    "label": "VCA",
}
_LINKED_STYLE: dict = {"color": COLOURS[0], "linewidth": 0.9, "label": "linked clusters"}
_PLACE_HEADINGS = {
    "outside": "Outside the true lobe",
    "at the edge": "At the edge of the true lobe",
}
_X_LABELS = (r"$\mathbf{k}$, VCA", r"$\mathbf{k}$, linked clusters", r"$\omega/U$", r"$\mathbf{k}$")


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw one row of four panels for each point."""
    points = tables["converged_points"]
    figure = new_figure(PAGE, 1.45 * len(points) + 0.4)
    grid = figure.subplots(len(points), 4, width_ratios=[5, 5, 4, 4.5], squeeze=False)
    for index, point in enumerate(points.itertuples()):
        point_tables = {name: rows_with(table, point=point.point) for name, table in tables.items()}
        _draw_spectra(figure, grid[index, :2], point, point_tables, settings)
        _draw_dos(grid[index, 2], point, point_tables)
        _draw_momentum(grid[index, 3], point, point_tables, settings)
        grid[index, 0].set_title(f"{panel_letter(index)} {point_label(point, with_mu=True)}")
    for axes, label in zip(grid[-1], _X_LABELS, strict=True):
        axes.set_xlabel(label)
    momentum_panels = grid[:, 3]
    copy_legend(figure, momentum_panels, loc="outside upper right", ncols=2)
    return figure


def _draw_spectra(
    figure: Figure, panels: np.ndarray, point: Any, point_tables: Tables, settings: dict
) -> None:
    """Draw the spectra of VCA and of the linked clusters side by side, on one colour scale."""
    vca_axes, linked_axes = panels
    vca = point_tables["spectra"]
    linked = point_tables["converged_spectra"]
    colour_max = max(vca["A"].abs().max(), linked["A"].abs().max())
    image = draw_spectrum(vca_axes, vca, colour_max=colour_max)
    vca_axes.set_ylabel(r"$\omega/U$")
    mark_k_path(vca_axes, settings, colour="0.55")
    if point.place == "inside":
        draw_spectrum(linked_axes, linked, colour_max=colour_max)
        wrong_sign_weight = linked["wrong_sign_weight"].iloc[0]
        linked_axes.set_title(f"wrong sign: {wrong_sign_weight:.3f}", loc="right")
        linked_axes.tick_params(labelleft=False)
        mark_k_path(linked_axes, settings, colour="0.55")
    else:
        _explain_missing_spectrum(linked_axes, point)
    colour_bar = figure.colorbar(image, ax=linked_axes, label=r"$|A|\,U$", pad=0.02)
    colour_bar.ax.locator_params(nbins=4)


def _explain_missing_spectrum(axes: Axes, point: Any) -> None:
    heading = _PLACE_HEADINGS[point.place]
    text = f"{heading}:\n{textwrap.fill(point.note, width=30)}"
    axes.text(0.5, 0.5, text, ha="center", va="center", size="x-small", transform=axes.transAxes)
    axes.set_axis_off()


def _draw_dos(axes: Axes, point: Any, point_tables: Tables) -> None:
    vca = point_tables["dos"]
    axes.plot(vca["omega"], vca["dos"], **_VCA_STYLE)
    if point.place == "inside":
        draw_band(axes, point_tables["converged_dos"], "omega", "dos", **_LINKED_STYLE)
    axes.set(ylabel=r"$N(\omega)\,U$", xmargin=0)


def _draw_momentum(axes: Axes, point: Any, point_tables: Tables, settings: dict) -> None:
    vca = point_tables["momentum"]
    axes.plot(vca["distance"], vca["n_k"], **_VCA_STYLE)
    if point.place == "inside":
        draw_band(axes, point_tables["converged_momentum"], "distance", "n_k", **_LINKED_STYLE)
    mark_k_path(axes, settings, colour="0.55")
    axes.set(ylabel=r"$n(\mathbf{k})$", ylim=(0, None))
