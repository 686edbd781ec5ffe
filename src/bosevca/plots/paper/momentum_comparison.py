"""Compares VCA's n(k) with the scaling ansatz."""

from matplotlib.figure import Figure

from bosevca.plots.style import (
    copy_legend,
    foreground,
    label_panels,
    line_styles,
    mark_k_path,
    marker_size,
    new_figure,
    verbatim,
)
from bosevca.plots.tables import Tables
from bosevca.support.style import COLUMN

# The ansatz gets about this many rings along the path. Many more would hide VCA's curve.
_RING_COUNT = 30


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw both n(k) above, and their relative deviation below."""
    figure = new_figure(COLUMN, 3.8)
    momentum_axes, deviation_axes = figure.subplots(2, 1, sharex=True)
    ring_style: dict = {"fillstyle": "none", "markeredgewidth": 0.6, "markersize": marker_size(3)}
    curves = tables["momentum_comparison"].groupby("point", sort=False)
    for (point_name, curve), line_style in zip(curves, line_styles(), strict=False):
        label = verbatim(point_name)
        momentum_axes.plot(curve["distance"], curve["n_k"], label=label, **line_style)
        stride = max(len(curve) // _RING_COUNT, 1)
        rings = curve[::stride]
        momentum_axes.plot(
            rings["distance"],
            rings["n_k_strong_coupling"],
            "o",
            color=line_style["color"],
            **ring_style,
        )
        deviation_percent = 100 * curve["relative_deviation"]
        deviation_axes.plot(curve["distance"], deviation_percent, **line_style)
    # An empty plot gives the rings of all colours one entry in the legend.
    ring_label = "scaling ansatz (reconstructed)"
    momentum_axes.plot([], [], "o", color=foreground(), label=ring_label, **ring_style)
    momentum_axes.set(ylabel=r"$n(\mathbf{k})$", title="VCA (lines) and the ansatz (rings)")
    deviation_axes.set(xlabel=r"$\mathbf{k}$", ylabel="relative deviation (%)")
    for axes in (momentum_axes, deviation_axes):
        mark_k_path(axes, settings)
    copy_legend(figure, [momentum_axes])
    label_panels([momentum_axes, deviation_axes])
    return figure
