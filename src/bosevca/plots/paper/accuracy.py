"""Draws the errors of VCA's gap and n(k = 0), measured against the strong-coupling series."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.grid import PanelGrid, in_reading_order
from bosevca.plots.style import cluster_styles, copy_legend, label_panels, verbatim
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import COLUMN, EXACT_SHADE, PAGE

# The logarithmic axes end at the default tolerance, below which an error may be only numerical.
_SMALLEST_ERROR = 1e-6
# The panels share their y axes, so each needs only this width, in inches.
_MIN_COLUMN_WIDTH = 1.5
_UNCERTAINTY_STYLE: dict = {
    "color": EXACT_SHADE,
    "linewidth": 0,
    "label": "uncertainty of the series",
}


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw one column for each lobe, with the gap above and n(k = 0) below."""
    lobes = tables["accuracy"].query("t > 0").groupby("filling")
    grid = PanelGrid(len(lobes), COLUMN if len(lobes) == 1 else PAGE, _MIN_COLUMN_WIDTH)
    figure = grid.new_figure(row_height=4.0)
    gap_panels, momentum_panels = zip(*grid.add_groups(figure, [1, 1], [1]), strict=True)
    grid.share_y(gap_panels, r"$|\Delta - \Delta_\mathrm{series}|/U$")
    grid.share_y(momentum_panels, r"$|n(0)/n_\mathrm{series}(0) - 1|$")
    for index, (filling, lobe) in enumerate(lobes):
        gap_axes = gap_panels[index]
        momentum_axes = momentum_panels[index]
        gap_axes.sharex(momentum_axes)
        gap_axes.tick_params(labelbottom=False)
        _draw_errors(gap_axes, momentum_axes, lobe)
        _shade_series_uncertainty(gap_axes, momentum_axes, lobe)
        gap_axes.set(title=f"Lobe {filling}", ylim=(_SMALLEST_ERROR, 1))
        momentum_axes.locator_params(axis="x", nbins=6)
        momentum_axes.set(xlabel="$t/U$", xlim=(0, None), ylim=(_SMALLEST_ERROR, 1))
    copy_legend(figure, [gap_panels[0]], ncols=6)
    label_panels(in_reading_order([*gap_panels, *momentum_panels]))
    return figure


def _draw_errors(gap_axes: Axes, momentum_axes: Axes, lobe: pd.DataFrame) -> None:
    """Draw one curve for each cluster in both panels."""
    clusters = lobe["cluster"].unique().tolist()
    styles = cluster_styles(clusters)
    for cluster in clusters:
        rows = rows_with(lobe, cluster=cluster)
        line_style = styles[cluster]
        gap_error = rows["gap_deviation"].abs()
        momentum_error = rows["n_k0_relative_deviation"].abs()
        gap_axes.semilogy(rows["t"], gap_error, label=verbatim(cluster), **line_style)
        momentum_axes.semilogy(rows["t"], momentum_error, **line_style)


def _shade_series_uncertainty(gap_axes: Axes, momentum_axes: Axes, lobe: pd.DataFrame) -> None:
    lobe = lobe.sort_values("t")
    below_the_panel = _SMALLEST_ERROR / 10
    gap_uncertainty = lobe["gap_exact_error"]
    momentum_uncertainty = lobe["n_k0_exact_error"] / lobe["n_k0_exact"]
    gap_axes.fill_between(lobe["t"], below_the_panel, gap_uncertainty, **_UNCERTAINTY_STYLE)
    momentum_axes.fill_between(
        lobe["t"], below_the_panel, momentum_uncertainty, **_UNCERTAINTY_STYLE
    )
