"""Draws the phase diagram in the (t, T) plane, at a fixed density."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.geometry.lattice import LATTICES
from bosevca.plots.style import background, copy_legend, data_colour, new_figure
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import COLUMN

# The panel is this much taller than the highest transition, to make room for "normal fluid".
_HEADROOM = 1.3


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw the critical temperatures, and the Mott gap if the density is a whole filling."""
    scan = tables["monte_carlo_transitions"]
    transitions = scan.dropna(subset="temperature")
    density = scan["density"].iloc[0]
    # This table has one row if the series has a lobe at this density, and none otherwise.
    tips = rows_with(tables["series_tips"], filling=density)

    figure = new_figure(COLUMN, 2.7)
    axes = figure.subplots()
    boundary_t, boundary_temperature = _superfluid_boundary(transitions, tips)
    axes.fill_between(
        boundary_t, boundary_temperature, color=data_colour(0), alpha=0.12, linewidth=0
    )
    _draw_transitions(axes, transitions, settings["lattice"])

    largest_t = scan["t"].max()
    # The lower bound gives the panel a height even if no transition was found.
    highest_temperature = np.max(boundary_temperature, initial=largest_t / 4)
    top = _HEADROOM * highest_temperature
    if not tips.empty:
        lobe = rows_with(tables["series_lobes"], filling=density)
        label = "half the Mott gap (series)"
        axes.plot(lobe["t"], lobe["gap"] / 2, "--", color=data_colour(1), label=label)
        _name_phase(axes, "Mott insulator", 0.35 * tips["t"].item(), 0.15 * top)
    if not transitions.empty:
        _name_phase(axes, "superfluid", 0.85 * boundary_t[-1], 0.25 * boundary_temperature[-1])
        _name_phase(axes, "normal fluid", 0.85 * boundary_t[-1], 0.92 * top)
    axes.set(xlabel="$t/U$", xlim=(0, 1.03 * largest_t))
    axes.set(ylabel=r"$k_\mathrm{B}T/U$", ylim=(0, top))
    axes.set_title(f"Density $n$ = {density:g}")
    copy_legend(figure, [axes], ncols=2)
    return figure


def _name_phase(axes: Axes, name: str, t: float, temperature: float) -> None:
    """Write a phase's name. As an annotation, it is moved if it meets other text or the frame."""
    axes.annotate(name, (t, temperature), xytext=(0, 0), textcoords="offset points", ha="center")


def _superfluid_boundary(
    transitions: pd.DataFrame, tips: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray]:
    """List the boundary's t and T, sorted by t. It reaches T = 0 at the tip of the Mott lobe."""
    t = np.concatenate([tips["t"], transitions["t"]])
    temperature = np.concatenate([np.zeros(len(tips)), transitions["temperature"]])
    by_rising_t = np.argsort(t)
    return t[by_rising_t], temperature[by_rising_t]


def _draw_transitions(axes: Axes, transitions: pd.DataFrame, lattice: str) -> None:
    """Draw the critical temperatures. One that has a note has not converged, and is drawn open."""
    # In two dimensions the transition is that of Berezinskii, Kosterlitz and Thouless.
    symbol = r"$T_c$" if LATTICES[lattice].dimension == 3 else r"$T_\mathrm{BKT}$"
    for is_converged, rows in transitions.groupby(transitions["note"] == ""):
        # No error bar reaches below T = 0.
        errors = rows["temperature_error"].clip(upper=rows["temperature"])
        axes.errorbar(
            rows["t"],
            rows["temperature"],
            yerr=errors,
            fmt="o",
            color=data_colour(0),
            markerfacecolor=data_colour(0) if is_converged else background(),
            label=f"{symbol}, Monte Carlo" if is_converged else "not converged",
        )
