"""Compares Monte Carlo with VCA and the linked clusters."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from bosevca.plots.drawings.error_bars import draw_band
from bosevca.plots.grid import new_panels
from bosevca.plots.style import (
    DENSITY_LABELS,
    copy_legend,
    data_colour,
    foreground,
    label_panels,
    line_width,
    mark_k_path,
    marker_size,
    point_label,
    vca_style,
)
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import PAGE

# If n(k) varies by more than this factor, it gets a logarithmic axis. On a linear one, the peak at
# k = 0 would flatten the rest of the curve.
_MAX_LINEAR_RATIO = 8


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw one panel of n(k) for each point, and a last one of the densities at a lobe's edge."""
    points = tables["monte_carlo_points"]
    figure, panels = new_panels(len(points) + 1, PAGE, 2.15)

    for point, axes in zip(points.itertuples(), panels[:-1], strict=True):
        _draw_momentum(axes, tables, point.point, settings)
        axes.set_title(point_label(point))
    _draw_densities_at_edge(panels[-1], tables, settings)
    copy_legend(figure, [panels[0]], ncols=3)
    label_panels(panels)
    return figure


def _draw_momentum(axes: Axes, tables: Tables, point_name: str, settings: dict) -> None:
    linked = rows_with(tables["monte_carlo_linked_momentum"], point=point_name)
    vca = rows_with(tables["momentum"], point=point_name)
    monte_carlo = rows_with(tables["monte_carlo_momentum"], point=point_name)
    draw_band(axes, linked, "distance", "n_k", color=data_colour(0), label="linked clusters")
    axes.plot(vca["distance"], vca["n_k"], label="VCA", **vca_style())
    _draw_monte_carlo(axes, monte_carlo, "distance", "n_k", label="Monte Carlo", clip_on=False)
    if monte_carlo["n_k"].max() > _MAX_LINEAR_RATIO * vca["n_k"].min():
        # The labelled ticks are at 0.3, 1, 3, 10 and so on.
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    mark_k_path(axes, settings)
    axes.set_ylabel(r"$n(\mathbf{k})$")


def _draw_densities_at_edge(axes: Axes, tables: Tables, settings: dict) -> None:
    """Draw the density and the superfluid density along μ, across the edge of a lobe."""
    monte_carlo = tables["monte_carlo_edge"]
    for column in ("density", "superfluid_density"):
        draw_band(axes, tables["monte_carlo_linked_edge"], "mu", column, color=data_colour(0))
        _draw_monte_carlo(axes, monte_carlo, "mu", column)
        second_last_row = monte_carlo.iloc[-2]
        axes.annotate(
            DENSITY_LABELS[column].symbol,
            (second_last_row["mu"], second_last_row[column]),
            xytext=(0, -11),
            textcoords="offset points",
            ha="center",
        )

    # A vertical line marks each edge that VCA puts within this range of μ.
    t = monte_carlo["t"].iloc[0]
    vca_lobes = rows_with(tables["lobe_boundaries"], cluster=settings["cluster"])
    for _, lobe in vca_lobes.groupby("filling"):
        for edge in ("mu_minus", "mu_plus"):
            edge_mu = np.interp(t, lobe["t"], lobe[edge], right=np.nan)
            if monte_carlo["mu"].min() <= edge_mu <= monte_carlo["mu"].max():
                axes.axvline(edge_mu, **vca_style())
    axes.set(xlabel=r"$\mu/U$", ylabel="atoms per site", title=f"Across an edge, $t/U$ = {t:g}")


def _draw_monte_carlo(
    axes: Axes, table: pd.DataFrame, x_column: str, y_column: str, **options: Any
) -> None:
    """Draw marks with error bars.

    A run that was too short has an infinite error, and gets a bar as long as its value.
    """
    values = table[y_column]
    errors = table[f"{y_column}_error"]
    bar_lengths = np.where(np.isfinite(errors), errors, values.abs())
    axes.errorbar(
        table[x_column],
        values,
        yerr=bar_lengths,
        fmt="o",
        color=foreground(),
        markersize=marker_size(2.5),
        elinewidth=line_width(0.7),
        zorder=3,
        **options,
    )
