"""Draws the densities along μ at a few hoppings, with stored Monte Carlo results."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.drawings.error_bars import draw_band
from bosevca.plots.style import DENSITY_LABELS, label_panels, new_figure
from bosevca.plots.tables import Tables
from bosevca.study.paper.published import MONTE_CARLO
from bosevca.support.style import COLOURS, PAGE

_MONTE_CARLO_STYLE: dict = {
    "fmt": "o",
    "color": "black",
    "markerfacecolor": "white",
    "markersize": 3,
    "linewidth": 0.7,
}


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw one panel for each kind of density, with one curve for each hopping."""
    cuts = tables["superfluid_cuts"]
    figure = new_figure(PAGE, 2.6)
    panels = figure.subplots(1, 3, sharex=True)
    for axes, (column, labels) in zip(panels, DENSITY_LABELS.items(), strict=True):
        _draw_cuts(axes, cuts, column, settings["lattice"])
        axes.set(xlabel=r"$\mu/U$", ylabel=labels.symbol, title=labels.title, ylim=(0, None))
        axes.set_xlim(cuts["mu"].min(), cuts["mu"].max())
    panels[0].legend(loc="upper left")
    label_panels(panels)
    return figure


def _draw_cuts(axes: Axes, cuts: pd.DataFrame, column: str, lattice: str) -> None:
    monte_carlo_label: str | None = "Monte Carlo"
    for index, (t, cut) in enumerate(cuts.groupby("t")):
        colour = COLOURS[index % len(COLOURS)]
        draw_band(axes, cut, "mu", column, color=colour, label=f"$t/U$ = {t:g}", linewidth=0.8)
        for mu, value, error in _monte_carlo_points(lattice, t, column):
            axes.errorbar(mu, value, yerr=error, label=monte_carlo_label, **_MONTE_CARLO_STYLE)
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
