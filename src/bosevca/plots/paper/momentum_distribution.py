"""n(k) along the k path, one panel for each lobe."""

from matplotlib.figure import Figure

from bosevca.plots import style
from bosevca.plots.style import Tables
from bosevca.support.style import COLUMN


def draw(tables: Tables, settings: dict) -> Figure:
    lobes = tables["stationary_points"].groupby("filling")
    figure, rows = style.panels(COLUMN, 1.8 * len(lobes) + 0.3, len(lobes), 1, sharex=True)
    for (filling, points), axes in zip(lobes, rows.flat, strict=True):
        for point, line in zip(points.itertuples(), style.line_styles(), strict=False):
            curve = tables["momentum"][tables["momentum"]["point"] == point.point]
            axes.plot(curve["distance"], curve["n_k"], label=style.point_label(point), **line)
        style.mark_k_path(axes, settings)
        axes.set(ylabel=r"$n(\mathbf{k})$", ylim=(0, None), title=f"Lobe {filling}")
        axes.legend(loc="best", handlelength=1.5, frameon=True, edgecolor="none", framealpha=0.9)
    rows[-1, 0].set_xlabel(r"$\mathbf{k}$")
    style.label_panels(rows[:, 0])
    return figure
