"""Draws the densities along μ at a few hoppings, with stored Monte Carlo results."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.drawings.error_bars import draw_band
from bosevca.plots.grid import new_panels
from bosevca.plots.style import (
    DENSITY_LABELS,
    background,
    copy_legend,
    data_colour,
    foreground,
    label_panels,
    line_width,
    marker_size,
)
from bosevca.plots.tables import Tables
from bosevca.study.paper.published import MONTE_CARLO
from bosevca.support.style import PAGE


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw one panel for each kind of density, with one curve for each hopping."""
    cuts = tables["superfluid_cuts"]
    figure, panels = new_panels(3, PAGE, 2.6, sharex=True)
    for axes, (column, labels) in zip(panels, DENSITY_LABELS.items(), strict=True):
        _draw_cuts(axes, cuts, column, settings["lattice"])
        axes.set(xlabel=r"$\mu/U$", ylabel=labels.symbol, title=labels.title, ylim=(0, None))
        axes.set_xlim(cuts["mu"].min(), cuts["mu"].max())
    copy_legend(figure, panels, ncols=6)
    label_panels(panels)
    return figure


def _draw_cuts(axes: Axes, cuts: pd.DataFrame, column: str, lattice: str) -> None:
    monte_carlo_label: str | None = "Monte Carlo"
    monte_carlo_style: dict = {
        "fmt": "o",
        "color": foreground(),
        "markerfacecolor": background(),
        "markersize": marker_size(3),
        "linewidth": line_width(0.7),
    }
    for index, (t, cut) in enumerate(cuts.groupby("t")):
        line_style: dict = {"color": data_colour(index), "linewidth": line_width(0.8)}
        draw_band(axes, cut, "mu", column, label=f"$t/U$ = {t:g}", **line_style)
        for mu, value, error in _monte_carlo_points(lattice, t, column):
            axes.errorbar(mu, value, yerr=error, label=monte_carlo_label, **monte_carlo_style)
            # One entry in the legend is enough for all the points.
            monte_carlo_label = None


def _monte_carlo_points(
    lattice: str, t: float, quantity: str
) -> Iterator[tuple[float, float, float]]:
    """Yield μ, the value and its error, for each stored result on this cut."""
    for (result_lattice, result_t, mu), results in MONTE_CARLO.items():
        if result_lattice == lattice and result_t == t and quantity in results:
            value, error = results[quantity]
            yield mu, value, error
