"""Densities along μ with their error bands, and the Monte Carlo points."""

from matplotlib.figure import Figure

from bosevca.plots.shapes import draw_band
from bosevca.plots.style import DENSITIES, Tables, label_panels, panels
from bosevca.study.paper.published import MONTE_CARLO
from bosevca.support.style import COLOURS, PAGE

_MARK: dict = {"fmt": "ko", "markerfacecolor": "w", "markersize": 3, "linewidth": 0.7}


def draw(tables: Tables, settings: dict) -> Figure:
    figure, (row,) = panels(PAGE, 2.6, 1, 3, sharex=True)
    for axes, (name, (title, symbol)) in zip(row, DENSITIES.items(), strict=True):
        label: str | None = "Monte Carlo"
        for index, (t, cut) in enumerate(tables["superfluid_cuts"].groupby("t")):
            curve = cut["mu"], cut[name], cut[f"{name}_error"]
            draw_band(axes, *curve, COLOURS[index % len(COLOURS)], f"$t/U$ = {t:g}", linewidth=0.8)
            for (lattice, own_t, mu), known in MONTE_CARLO.items():
                if (lattice, own_t) == (settings["lattice"], t) and name in known:
                    axes.errorbar(mu, *known[name], label=label, **_MARK)
                    label = None
        axes.set(xlabel=r"$\mu/U$", ylabel=symbol, title=title, ylim=(0, None))
        axes.set_xlim(cut["mu"].min(), cut["mu"].max())
    row[0].legend(loc="upper left")
    label_panels(row)
    return figure
