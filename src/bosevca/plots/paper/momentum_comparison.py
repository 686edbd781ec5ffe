"""n(k) against the scaling ansatz, and their relative deviation."""

from matplotlib.figure import Figure

from bosevca.plots import style
from bosevca.plots.style import Tables
from bosevca.support.style import COLUMN


def draw(tables: Tables, settings: dict) -> Figure:
    figure, ((values,), (deviation,)) = style.panels(COLUMN, 3.8, 2, 1, sharex=True)
    points = tables["momentum_comparison"].groupby("point", sort=False)
    for (name, rows), line in zip(points, style.line_styles(), strict=False):
        label = style.plain(name)
        values.plot(rows["distance"], rows["n_k"], label=f"{label}: VCA", **line)
        few = rows[:: max(len(rows) // 30, 1)]
        ring = {
            "color": line["color"],
            "fillstyle": "none",
            "markeredgewidth": 0.6,
            "markersize": 3,
        }
        values.plot(few["distance"], few["n_k_strong_coupling"], "o", **ring)
        deviation.plot(rows["distance"], 100 * rows["relative_deviation"], label=label, **line)
    values.plot([], [], "o", **ring | {"color": "black"}, label="ansatz (our reconstruction)")
    values.set_ylabel(r"$n(\mathbf{k})$")
    deviation.set(xlabel=r"$\mathbf{k}$", ylabel="relative deviation (%)")
    for axes in (values, deviation):
        style.mark_k_path(axes, settings)
        axes.legend(loc="best", frameon=True, edgecolor="none", framealpha=0.9)
    style.label_panels([values, deviation])
    return figure
