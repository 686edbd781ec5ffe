"""Draws |A(k, ω)| beside the signed density of states, for the points of one lobe."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.drawings.spectrum import draw_spectrum
from bosevca.plots.grid import PanelGrid
from bosevca.plots.style import (
    TICKS_ON_COLOUR_MAP,
    data_colour,
    line_width,
    mark_k_path,
    panel_letter,
    point_label,
)
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import COLUMN


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw a pair of panels for each point in the lobe of `settings["filling"]`."""
    points = rows_with(tables["stationary_points"], filling=settings["filling"])
    grid = PanelGrid(len(points), COLUMN, min_cell_width=COLUMN)
    figure = grid.new_figure(row_height=1.65, extra_height=0.3)
    pairs = grid.add_groups(figure, [1], [2.6, 1])
    for index, point in enumerate(points.itertuples()):
        spectrum_axes, dos_axes = pairs[index]
        dos_axes.sharey(spectrum_axes)
        dos_axes.tick_params(labelleft=False)
        image = draw_spectrum(spectrum_axes, rows_with(tables["spectra"], point=point.point))
        mark_k_path(spectrum_axes, settings, colour="0.45")
        spectrum_axes.set_ylabel(r"$\omega/U$")
        spectrum_axes.set_title(f"{panel_letter(index)} {point_label(point, with_mu=True)}")
        spectrum_axes.tick_params(color=TICKS_ON_COLOUR_MAP)
        colour_bar = figure.colorbar(
            image, ax=dos_axes, label=r"$|A(\mathbf{k},\omega)|\,U$", fraction=0.2
        )
        colour_bar.ax.locator_params(nbins=4)
        _draw_dos(dos_axes, rows_with(tables["dos"], point=point.point))
    for spectrum_axes, dos_axes in grid.lowest(pairs):
        spectrum_axes.set_xlabel(r"$\mathbf{k}$")
        dos_axes.set_xlabel(r"$N(\omega)\,U$")
    return figure


def _draw_dos(axes: Axes, dos: pd.DataFrame) -> None:
    """Draw the density of states sideways, so that it shares the spectrum's frequency axis."""
    axes.locator_params(axis="x", nbins=2)
    axes.axvline(0, color="0.6", linewidth=0.4)
    axes.fill_betweenx(dos["omega"], dos["dos"], color=data_colour(0), alpha=0.25, linewidth=0)
    axes.plot(dos["dos"], dos["omega"], color=data_colour(0), linewidth=line_width(0.9))
