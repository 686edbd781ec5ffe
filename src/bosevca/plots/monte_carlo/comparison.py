"""Exact points over VCA and the linked clusters: n(k), and the densities across a lobe's edge."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from bosevca.plots.shapes import draw_band
from bosevca.plots.style import DENSITIES, Tables, label_panels, mark_k_path, panels, point_label
from bosevca.support.style import COLOURS, PAGE

_COLUMNS, _WIDE_RANGE = 3, 8  # over which n(k) is drawn on a logarithmic scale
_VCA: dict = {"color": COLOURS[1], "linestyle": "--", "label": "VCA"}
_EXACT: dict = {"color": "black", "markersize": 2.5, "elinewidth": 0.7, "zorder": 3}


def draw(tables: Tables, settings: dict) -> Figure:
    points = tables["monte_carlo_points"]
    rows = math.ceil((len(points) + 1) / _COLUMNS)
    figure, grid = panels(PAGE, 0.3 + 2 * rows, rows, min(len(points) + 1, _COLUMNS))
    for point, axes in zip(points.itertuples(), grid.flat, strict=False):
        own = {name: x[x["point"] == point.point] for name, x in tables.items() if "point" in x}
        _draw_momentum(axes, own, settings)
        axes.set_title(point_label(point))
    _draw_edge(grid.flat[len(points)], tables, settings)
    for axes in grid.flat[len(points) + 1 :]:
        axes.remove()
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    label_panels(grid.flat[: len(points) + 1])
    return figure


def _draw_momentum(axes: Axes, own: Tables, settings: dict) -> None:
    exact, linked = own["monte_carlo_momentum"], own["monte_carlo_linked_momentum"]
    draw_band(
        axes, linked["distance"], linked["n_k"], linked["n_k_error"], COLOURS[0], "linked clusters"
    )
    axes.plot(own["momentum"]["distance"], own["momentum"]["n_k"], **_VCA)
    _draw_exact(axes, exact, "distance", "n_k", fmt="o", label="Monte Carlo", clip_on=False)
    if exact["n_k"].max() > _WIDE_RANGE * own["momentum"]["n_k"].min():
        axes.set_yscale("log")
        axes.yaxis.set(major_locator=LogLocator(subs=(1, 3)), minor_formatter=NullFormatter())
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    mark_k_path(axes, settings)
    axes.set_ylabel("$n(k)$")


def _draw_edge(axes: Axes, tables: Tables, settings: dict) -> None:
    exact, linked = tables["monte_carlo_edge"], tables["monte_carlo_linked_edge"]
    for name in ("density", "superfluid_density"):
        draw_band(axes, linked["mu"], linked[name], linked[f"{name}_error"], COLOURS[0], "")
        _draw_exact(axes, exact, "mu", name, fmt="o")
        place = exact[["mu", name]].iloc[-2]
        axes.annotate(DENSITIES[name][1], place, (0, -11), textcoords="offset points", ha="center")
    t, ends = exact["t"].iloc[0], exact["mu"].agg(["min", "max"])
    lobes = tables["lobe_boundaries"]
    for _, lobe in lobes[lobes["cluster"] == settings["cluster"]].groupby("filling"):
        for edge in ("mu_minus", "mu_plus"):
            if (
                ends["min"]
                <= (mu := np.interp(t, lobe["t"], lobe[edge], right=np.nan))
                <= ends["max"]
            ):
                axes.axvline(mu, color=_VCA["color"], linestyle=_VCA["linestyle"])
    axes.set(xlabel=r"$\mu/U$", ylabel="per site", title=f"$t/U$ = {t:g}")


def _draw_exact(axes: Axes, rows: pd.DataFrame, x: str, y: str, **style: Any) -> None:
    """A run that was too short has an infinite error, and gets a bar as long as its value."""
    errors = rows[f"{y}_error"].where(np.isfinite(rows[f"{y}_error"]), rows[y].abs())
    axes.errorbar(rows[x], rows[y], errors, **_EXACT | style)
