"""Draws the Mott lobes of every cluster over the exact ones, and the points within them."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.model.fillings import filling_as_text
from bosevca.plots.drawings.cluster import draw_cluster
from bosevca.plots.drawings.lobes import CLOSED_GAP, draw_lobes, frame_lobes, shade_series_lobes
from bosevca.plots.drawings.names import name_marks
from bosevca.plots.grid import PanelGrid
from bosevca.plots.style import (
    cluster_styles,
    data_colour,
    foreground,
    label_panels,
    marker_size,
    verbatim,
)
from bosevca.plots.tables import Tables, rows_with
from bosevca.study.paper.published import EXACT_TIPS
from bosevca.support.style import PAGE

# A panel needs this width for its lobes and a legend beside them, in inches.
_MIN_PANEL_WIDTH = 2.4
_LEGEND_ROW_SHARE = 0.045  # A row of the legend takes about this share of a panel's height.
_BOTTOM_MARGIN = 0.03  # This share keeps a flat lower edge apart from the panel's frame.


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw all clusters in one panel, and the main cluster with the points in another."""
    lobes = tables["lobe_boundaries"]
    points = tables["stationary_points"]
    styles = cluster_styles(lobes["cluster"].unique().tolist())
    grid = PanelGrid(2, PAGE, _MIN_PANEL_WIDTH)
    figure = grid.new_figure(row_height=3.1)
    panels = grid.add_panels(figure, sharex=True, sharey=True)
    clusters_axes, points_axes = panels

    main_cluster = settings["cluster"]["name"]
    main_lobes = rows_with(lobes, cluster=main_cluster)
    is_plain_model = "series_lobes" in tables
    _draw_all_clusters(clusters_axes, tables, settings["lattice"], styles)
    if is_plain_model:
        # The cluster is drawn above the first lobe's tip, or below it if that lobe fills the panel.
        inset_bottom = 0.36 if lobes["filling"].nunique() > 1 else 0.02
        inset = clusters_axes.inset_axes((0.77, inset_bottom, 0.21, 0.21))
        draw_cluster(inset, settings)
    else:
        _name_fillings(clusters_axes, main_lobes)

    draw_lobes(points_axes, main_lobes, verbatim(main_cluster), **styles[main_cluster])
    points_axes.plot(points["t"], points["mu"], "o", color=data_colour(1), clip_on=False)
    name_marks(figure, points_axes, points["point"], points["t"], points["mu"])
    smallest_gaps = lobes.groupby(["cluster", "filling"])["gap"].min()
    has_open_lobe = (smallest_gaps > CLOSED_GAP).any()
    points_axes.legend(
        loc="upper right", title="no tip was found for an open lobe" if has_open_lobe else None
    )

    for axes in panels:
        frame_lobes(axes, lobes)
        axes.set_xlim(0, 1.14 * lobes["t"].max())  # This leaves room for the legend.
        axes.label_outer()
    # A point may lie in a lobe that was not traced.
    bottom, top = points_axes.get_ylim()
    if is_plain_model:
        # Lobe n reaches from μ = n - 1 to μ = n.
        bottom = min(bottom, points["filling"].min() - 1)
        top = max(top, points["filling"].max())
    else:
        bottom = min(bottom, points["mu_minus"].min())
        top = max(top, points["mu_plus"].max())
        bottom -= _BOTTOM_MARGIN * (top - bottom)
        # Another model's longest lobe may be its highest, so the legend gets room above them all.
        top += _LEGEND_ROW_SHARE * (len(styles) + 1) * (top - bottom)
        points_axes.set_xlim(0, 1.06 * max(lobes["t"].max(), points["t"].max()))
    points_axes.set_ylim(bottom, top)
    label_panels(panels)
    return figure


def _draw_all_clusters(axes: Axes, tables: Tables, lattice: str, styles: dict[str, dict]) -> None:
    """Draw every cluster's lobes, with the series' lobes and the published tips if any exist."""
    lobes = tables["lobe_boundaries"]
    traced_fillings = lobes["filling"].unique()
    if "series_lobes" in tables:
        series_lobes = tables["series_lobes"]
        shade_series_lobes(axes, series_lobes[series_lobes["filling"].isin(traced_fillings)])
    for cluster, cluster_lobes in lobes.groupby("cluster", sort=False):
        draw_lobes(axes, cluster_lobes, verbatim(cluster), **styles[cluster])
    if "series_tips" in tables:
        series_tips = tables["series_tips"]
        traced_tips = series_tips[series_tips["filling"].isin(traced_fillings)]
        _draw_published_tips(axes, traced_tips, lattice)
    axes.legend(loc="upper right", handlelength=1.6, handletextpad=0.5, borderaxespad=0.4)


def _name_fillings(axes: Axes, lobes: pd.DataFrame) -> None:
    """Write its filling into each lobe, since μ alone tells it only in the plain model."""
    for filling, lobe in lobes.groupby("filling"):
        # The widest place may be at t = 0, where half of the text would lie outside the panel.
        outer_part = lobe[lobe["t"] >= lobe["t"].max() / 3]
        widest = outer_part.loc[outer_part["gap"].idxmax()]
        mu = (widest["mu_minus"] + widest["mu_plus"]) / 2
        text = f"$n$ = {filling_as_text(filling)}"
        axes.text(widest["t"], mu, text, ha="center", va="center", size="small")


def _draw_published_tips(axes: Axes, series_tips: pd.DataFrame, lattice: str) -> None:
    """Mark the published tips. The literature gives only t, so μ is taken from the series."""
    t = []
    mu = []
    for series_tip in series_tips.itertuples():
        if (lattice, series_tip.filling) in EXACT_TIPS:
            published_t, _source = EXACT_TIPS[lattice, series_tip.filling]
            t.append(published_t)
            mu.append(series_tip.mu)
    if t:
        axes.plot(
            t, mu, "+", color=foreground(), markersize=marker_size(6), label="published exact tips"
        )
