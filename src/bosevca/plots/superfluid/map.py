"""Draws the density, the condensate and the superfluid density over the (t, μ) plane."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.grid import PanelGrid
from bosevca.plots.style import (
    DENSITY_LABELS,
    TICKS_ON_COLOUR_MAP,
    copy_legend,
    label_panels,
    line_width,
)
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import PAGE

_DOUBTFUL_STYLE: dict = {
    "color": "0.6",
    "markersize": 2,
    "markeredgewidth": 0.5,
    "label": "the expansion has not converged",
}


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw three colour maps with the Mott lobes, and put a cross on each point that has a note."""
    points = tables["superfluid_map"]
    doubtful_points = points[points["note"] != ""]
    lobes = tables["superfluid_lobes"].dropna(subset="gap")
    grid = PanelGrid(3, PAGE)
    figure = grid.new_figure(row_height=3.2 if grid.rows == 1 else 2.4)
    panels = grid.add_panels(figure)
    grid.share_y(panels, r"$\mu/U$")
    for axes, (column, labels) in zip(panels, DENSITY_LABELS.items(), strict=True):
        values = points.pivot(index="mu", columns="t", values=column)
        t = values.columns
        mu = values.index
        mesh = axes.pcolormesh(t, mu, values, vmin=0, rasterized=True)
        figure.colorbar(mesh, ax=axes, label=labels.symbol, pad=0.02, aspect=30)
        # The lobes may reach beyond the map, and must not widen the view.
        map_t_range = axes.get_xlim()
        _outline_lobes(axes, lobes, tables["superfluid_tips"])
        axes.plot(doubtful_points["t"], doubtful_points["mu"], "x", **_DOUBTFUL_STYLE)
        axes.set(xlabel="$t/U$", title=labels.title, xlim=map_t_range, ylim=(mu[0], mu[-1]))
        axes.locator_params(axis="x", nbins=4)
        axes.tick_params(color=TICKS_ON_COLOUR_MAP)
    if not doubtful_points.empty:
        copy_legend(figure, panels, loc="outside lower right", markerscale=2)
    label_panels(panels)
    return figure


def _outline_lobes(axes: Axes, lobes: pd.DataFrame, tips: pd.DataFrame) -> None:
    """Draw each lobe out along its lower edge to the tip, and back along its upper edge."""
    for tip in tips.itertuples():
        lobe = rows_with(lobes, filling=tip.filling)
        lobe = lobe[lobe["t"] < tip.t]
        t = np.concatenate([lobe["t"], [tip.t], lobe["t"][::-1]])
        mu = np.concatenate([lobe["mu_minus"], [tip.mu], lobe["mu_plus"][::-1]])
        axes.plot(t, mu, color="white", linewidth=line_width(0.7))
