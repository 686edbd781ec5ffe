"""Density, condensate and superfluid density over the (t, μ) plane, with the lobes."""

import numpy as np
from matplotlib.figure import Figure

from bosevca.plots.style import DENSITIES, Tables, label_panels, panels
from bosevca.support.style import PAGE

_DOUBT: dict = {"color": "0.6", "markersize": 2, "markeredgewidth": 0.5, "label": "orders disagree"}


def draw(tables: Tables, settings: dict) -> Figure:
    points, lobes = tables["superfluid_map"], tables["superfluid_lobes"].dropna(subset="gap")
    figure, (row,) = panels(PAGE, 3.2, 1, 3, sharex=True, sharey=True)
    doubtful = points[points["note"] != ""]
    for axes, (name, (title, symbol)) in zip(row, DENSITIES.items(), strict=True):
        grid = points.pivot(index="mu", columns="t", values=name)
        mesh = axes.pcolormesh(grid.columns, grid.index, grid, vmin=0, rasterized=True)
        figure.colorbar(mesh, ax=axes, label=symbol, pad=0.02, aspect=30)
        limits = {"xlim": axes.get_xlim(), "ylim": (grid.index[0], grid.index[-1])}
        for tip in tables["superfluid_tips"].itertuples():
            lobe = lobes[(lobes["filling"] == tip.filling) & (lobes["t"] < tip.t)]
            t = np.r_[lobe["t"], tip.t, lobe["t"][::-1]]
            axes.plot(t, np.r_[lobe["mu_minus"], tip.mu, lobe["mu_plus"][::-1]], "w", linewidth=0.7)
        axes.plot(doubtful["t"], doubtful["mu"], "x", **_DOUBT)
        axes.set(xlabel="$t/U$", title=title, **limits)
        axes.locator_params(axis="x", nbins=4)
        axes.tick_params(color="0.7")
    row[0].set_ylabel(r"$\mu/U$")
    if len(doubtful):
        figure.legend(*row[0].get_legend_handles_labels(), loc="outside lower right", markerscale=2)
    label_panels(row)
    return figure
