"""Compares VCA's n(k) with the scaling ansatz."""

from matplotlib.figure import Figure

from bosevca.plots.style import label_panels, line_styles, mark_k_path, new_figure, verbatim
from bosevca.plots.tables import Tables
from bosevca.support.style import COLUMN

# The ansatz gets about this many rings along the path. Many more would hide VCA's curve.
_RING_COUNT = 30
_RING_STYLE: dict = {"fillstyle": "none", "markeredgewidth": 0.6, "markersize": 3}


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw both n(k) above, and their relative deviation below."""
    figure = new_figure(COLUMN, 3.8)
    momentum_axes, deviation_axes = figure.subplots(2, 1, sharex=True)
    curves = tables["momentum_comparison"].groupby("point", sort=False)
    for (point_name, curve), line_style in zip(curves, line_styles(), strict=False):
        label = verbatim(point_name)
        momentum_axes.plot(curve["distance"], curve["n_k"], label=f"{label}: VCA", **line_style)
        stride = max(len(curve) // _RING_COUNT, 1)
        rings = curve[::stride]
        momentum_axes.plot(
            rings["distance"],
            rings["n_k_strong_coupling"],
            "o",
            color=line_style["color"],
            **_RING_STYLE,
        )
        deviation_percent = 100 * curve["relative_deviation"]
        deviation_axes.plot(curve["distance"], deviation_percent, label=label, **line_style)
    # An empty plot gives the rings of all colours one entry in the legend.
    ring_label = "ansatz (our reconstruction)"
    momentum_axes.plot([], [], "o", color="black", label=ring_label, **_RING_STYLE)
    momentum_axes.set_ylabel(r"$n(\mathbf{k})$")
    deviation_axes.set(xlabel=r"$\mathbf{k}$", ylabel="relative deviation (%)")
    for axes in (momentum_axes, deviation_axes):
        mark_k_path(axes, settings)
        axes.legend(loc="best", frameon=True, edgecolor="none", framealpha=0.9)
    label_panels([momentum_axes, deviation_axes])
    return figure
