"""Compares VCA with the linked clusters: A(k, ω), the density of states, and n(k)."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.drawings.error_bars import draw_band
from bosevca.plots.drawings.spectrum import draw_spectrum
from bosevca.plots.grid import PanelGrid
from bosevca.plots.style import (
    copy_legend,
    data_colour,
    line_width,
    mark_k_path,
    panel_letter,
    point_label,
    remark_on_colour_map,
    text_scale,
    vca_style,
)
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import PAGE

_PLACE_HEADINGS = {
    "outside": "Outside the true lobe",
    "at the edge": "At the edge of the true lobe",
}
# A row of four panels, or of two, needs this width in inches.
_WIDTH_OF_FOUR = 6
_WIDTH_OF_TWO = 3


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw four panels for each point."""
    points = tables["converged_points"]
    grid = PanelGrid(len(points), PAGE, _WIDTH_OF_FOUR)
    if grid.cell_width >= _WIDTH_OF_FOUR * text_scale():
        figure = grid.new_figure(row_height=1.6, extra_height=0.4)
        groups = grid.add_groups(figure, [1], [5, 5, 4, 4.5])
    elif grid.cell_width >= _WIDTH_OF_TWO * text_scale():
        figure = grid.new_figure(row_height=3.2, extra_height=0.4)
        groups = grid.add_groups(figure, [1, 1], [1, 1])
    else:
        figure = grid.new_figure(row_height=5.6, extra_height=0.4)
        groups = grid.add_groups(figure, [1, 1, 1, 1], [1])
    for index, point in enumerate(points.itertuples()):
        vca_axes, linked_axes, dos_axes, momentum_axes = groups[index]
        point_tables = {name: rows_with(table, point=point.point) for name, table in tables.items()}
        _draw_spectra(figure, (vca_axes, linked_axes), point, point_tables, settings)
        _draw_dos(dos_axes, point, point_tables)
        _draw_momentum(momentum_axes, point, point_tables, settings)
        vca_axes.set_title(f"{panel_letter(index)} {point_label(point, with_mu=True)}")
    copy_legend(figure, [group[-1] for group in groups], loc="outside upper right", ncols=2)
    return figure


def _vca_line() -> dict:
    return vca_style() | {"linewidth": line_width(0.9), "zorder": 3, "label": "VCA"}


def _linked_line() -> dict:
    return {"color": data_colour(0), "linewidth": line_width(0.9), "label": "linked clusters"}


def _draw_spectra(
    figure: Figure, panels: tuple[Axes, Axes], point: Any, point_tables: Tables, settings: dict
) -> None:
    """Draw the spectra of VCA and of the linked clusters side by side, on one colour scale."""
    vca_axes, linked_axes = panels
    vca = point_tables["spectra"]
    linked = point_tables["converged_spectra"]
    colour_max = max(vca["A"].abs().max(), linked["A"].abs().max())
    image = draw_spectrum(vca_axes, vca, colour_max=colour_max)
    vca_axes.set(xlabel=r"$\mathbf{k}$, VCA", ylabel=r"$\omega/U$")
    mark_k_path(vca_axes, settings, colour="0.55")
    if point.place == "inside":
        draw_spectrum(linked_axes, linked, colour_max=colour_max)
        wrong_sign_weight = linked["wrong_sign_weight"].iloc[0]
        remark = f"weight with the wrong sign: {wrong_sign_weight:.3f}"
        remark_on_colour_map(linked_axes, remark)
        linked_axes.set_xlabel(r"$\mathbf{k}$, linked clusters")
        linked_axes.tick_params(labelleft=False)
        mark_k_path(linked_axes, settings, colour="0.55")
    else:
        _explain_missing_spectrum(linked_axes, point)
    colour_bar = figure.colorbar(image, ax=linked_axes, label=r"$|A|\,U$", pad=0.02)
    colour_bar.ax.locator_params(nbins=4)


def _explain_missing_spectrum(axes: Axes, point: Any) -> None:
    heading = _PLACE_HEADINGS[point.place]
    text = f"{heading}:\n{point.note}"
    axes.text(0.5, 0.5, text, ha="center", va="center", size="x-small", transform=axes.transAxes)
    axes.set_axis_off()


def _draw_dos(axes: Axes, point: Any, point_tables: Tables) -> None:
    vca = point_tables["dos"]
    axes.plot(vca["omega"], vca["dos"], **_vca_line())
    if point.place == "inside":
        draw_band(axes, point_tables["converged_dos"], "omega", "dos", **_linked_line())
    axes.set(xlabel=r"$\omega/U$", ylabel=r"$N(\omega)\,U$", xmargin=0)


def _draw_momentum(axes: Axes, point: Any, point_tables: Tables, settings: dict) -> None:
    vca = point_tables["momentum"]
    axes.plot(vca["distance"], vca["n_k"], **_vca_line())
    if point.place == "inside":
        draw_band(axes, point_tables["converged_momentum"], "distance", "n_k", **_linked_line())
    mark_k_path(axes, settings, colour="0.55")
    axes.set(xlabel=r"$\mathbf{k}$", ylabel=r"$n(\mathbf{k})$", ylim=(0, None))
