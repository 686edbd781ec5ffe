"""The phase diagram at a temperature and a fixed density."""

import numpy as np
from matplotlib.figure import Figure

from bosevca.geometry.lattice import LATTICES
from bosevca.plots.style import Tables, panels
from bosevca.support.style import COLOURS, COLUMN

_HEADROOM = 1.3


def draw(tables: Tables, settings: dict) -> Figure:
    rows = tables["monte_carlo_transitions"]
    figure, ((axes,),) = panels(COLUMN, 2.7, 1, 1)
    density, found = rows["density"].iloc[0], rows.dropna(subset="temperature")
    tip = tables["series_tips"].query("filling == @density")["t"]
    t, temperature = np.r_[tip, found["t"]], np.r_[0 * tip, found["temperature"]]
    t, temperature = t[np.argsort(t)], temperature[np.argsort(t)]
    axes.fill_between(t, temperature, color=COLOURS[0], alpha=0.12, linewidth=0)
    name = r"$T_c$" if LATTICES[settings["lattice"]].dimension == 3 else r"$T_\mathrm{BKT}$"
    for is_sure, own in found.groupby(found["note"] == ""):
        marks: dict = {"color": COLOURS[0], "markerfacecolor": COLOURS[0] if is_sure else "white"}
        errors = own["temperature_error"].clip(upper=own["temperature"])
        label = f"{name}, Monte Carlo" if is_sure else "not converged"
        axes.errorbar(own["t"], own["temperature"], errors, fmt="o", label=label, **marks)
    right, top = (
        1.03 * rows["t"].max(),
        _HEADROOM * np.max(temperature, initial=rows["t"].max() / 4),
    )
    if len(tip):
        lobe = tables["series_lobes"].query("filling == @density")
        axes.plot(
            lobe["t"], lobe["gap"] / 2, "--", color=COLOURS[1], label="half the Mott gap, series"
        )
        axes.text(0.35 * tip.item(), 0.15 * top, "Mott insulator", ha="center")
    if len(found):
        axes.text(0.97 * t[-1], 0.25 * temperature[-1], "superfluid", ha="right")
        axes.text(0.85 * t[-1], 0.92 * top, "normal fluid", ha="center")
    axes.set(xlim=(0, right), ylim=(0, top), xlabel="$t/U$", ylabel="$k_\\mathrm{B}T/U$")
    axes.set_title(f"$n$ = {density:g}")
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside upper center", ncols=2)
    return figure
