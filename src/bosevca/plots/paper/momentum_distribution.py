"""Draws n(k) along the k path."""

from matplotlib.figure import Figure

from bosevca.plots.style import label_panels, line_styles, mark_k_path, new_figure, point_label
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import COLUMN


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw one panel for each lobe, with one curve for each of its points."""
    points_by_lobe = tables["stationary_points"].groupby("filling")
    lobe_count = len(points_by_lobe)
    figure = new_figure(COLUMN, 1.8 * lobe_count + 0.3)
    panels = figure.subplots(lobe_count, 1, sharex=True, squeeze=False).flatten()
    for (filling, points), axes in zip(points_by_lobe, panels, strict=True):
        for point, line_style in zip(points.itertuples(), line_styles(), strict=False):
            curve = rows_with(tables["momentum"], point=point.point)
            axes.plot(curve["distance"], curve["n_k"], label=point_label(point), **line_style)
        mark_k_path(axes, settings)
        axes.set(ylabel=r"$n(\mathbf{k})$", ylim=(0, None), title=f"Lobe {filling}")
        axes.legend(loc="best", handlelength=1.5, frameon=True, edgecolor="none", framealpha=0.9)
    panels[-1].set_xlabel(r"$\mathbf{k}$")
    label_panels(panels)
    return figure
