"""Draws n(k) along the k path."""

from matplotlib.figure import Figure

from bosevca.model.fillings import filling_as_text
from bosevca.plots.grid import PanelGrid
from bosevca.plots.style import label_panels, line_styles, mark_k_path, point_label
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import COLUMN


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw one panel for each lobe, with one curve for each of its points."""
    points_by_lobe = tables["stationary_points"].groupby("filling")
    grid = PanelGrid(len(points_by_lobe), COLUMN, min_cell_width=COLUMN)
    figure = grid.new_figure(row_height=1.8, extra_height=0.3)
    panels = grid.add_panels(figure, sharex=True)
    for (filling, points), axes in zip(points_by_lobe, panels, strict=True):
        for point, line_style in zip(points.itertuples(), line_styles(), strict=False):
            curve = rows_with(tables["momentum"], point=point.point)
            axes.plot(curve["distance"], curve["n_k"], label=point_label(point), **line_style)
        mark_k_path(axes, settings)
        axes.set(
            ylabel=r"$n(\mathbf{k})$", ylim=(0, None), title=f"Lobe {filling_as_text(filling)}"
        )
        axes.legend(loc="best", handlelength=1.5, frameon=True, edgecolor="none", framealpha=0.9)
    for axes in grid.lowest(panels):
        axes.set_xlabel(r"$\mathbf{k}$")
    label_panels(panels)
    return figure
