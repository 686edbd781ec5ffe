"""Draws the errors of VCA's gap and n(k = 0), measured against the strong-coupling series."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.style import cluster_styles, copy_legend, label_panels, new_figure, verbatim
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import COLUMN, EXACT_SHADE, PAGE

# The logarithmic axes end at the default tolerance, below which an error may be only numerical.
_SMALLEST_ERROR = 1e-6
_UNCERTAINTY_STYLE: dict = {
    "color": EXACT_SHADE,
    "linewidth": 0,
    "label": "uncertainty of the series",
}


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw one column for each lobe, with the gap above and n(k = 0) below."""
    lobes = tables["accuracy"].query("t > 0").groupby("filling")
    is_single_lobe = len(lobes) == 1
    figure = new_figure(COLUMN if is_single_lobe else PAGE, 4.0)
    gap_panels, momentum_panels = figure.subplots(
        2, len(lobes), sharex="col", sharey="row", squeeze=False
    )
    for column, (filling, lobe) in enumerate(lobes):
        gap_axes = gap_panels[column]
        momentum_axes = momentum_panels[column]
        _draw_errors(gap_axes, momentum_axes, lobe)
        _shade_series_uncertainty(gap_axes, momentum_axes, lobe)
        gap_axes.set(title=f"Lobe {filling}", ylim=(_SMALLEST_ERROR, 1))
        momentum_axes.locator_params(axis="x", nbins=6)
        momentum_axes.set(xlabel="$t/U$", xlim=(0, None), ylim=(_SMALLEST_ERROR, 1))
    gap_panels[0].set_ylabel(r"$|\Delta - \Delta_\mathrm{series}|/U$")
    momentum_panels[0].set_ylabel(r"$|n(0)/n_\mathrm{series}(0) - 1|$")
    legend_columns = 3 if is_single_lobe else 6
    copy_legend(figure, [gap_panels[0]], loc="outside upper center", ncols=legend_columns)
    label_panels([*gap_panels, *momentum_panels])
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
