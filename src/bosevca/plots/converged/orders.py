"""How the gap and the tip approach the series, order by order."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots import style
from bosevca.plots.shapes import series_gap
from bosevca.plots.style import MARKERS, Tables
from bosevca.support.style import COLOURS, COLUMN, EXACT_SHADE, PAGE

_SHARES_OF_THE_TIP = 0.5, 0.7, 0.85


def draw(tables: Tables, settings: dict) -> Figure:
    has_tips = "converged_tips" in tables
    width = PAGE if has_tips else COLUMN
    figure, (row,) = style.panels(width, 2.7, 1, 1 + has_tips)
    highest = tables["converged_orders"]["order"].max()
    _draw_gaps(row[0], tables, highest + 1)
    if has_tips:
        _draw_tips(row[1], tables, highest + 1)
    for axes in row:
        axes.set_xticks(range(1, highest + 2), [*map(str, range(1, highest + 1)), "best"])
        axes.set_xlabel("order")
        axes.legend(loc="best")
    style.label_panels(row)
    return figure


def _draw_gaps(axes: Axes, tables: Tables, last: int) -> None:
    filling = tables["converged_lobes"]["filling"].iloc[0]
    lobe, orders, series = (
        tables[name][tables[name]["filling"] == filling]
        for name in ("converged_lobes", "converged_orders", "series_lobes")
    )
    lobe = lobe[lobe["t"].between(0, series["t"].max(), "right")].dropna(subset="gap")
    wanted = np.multiply(_SHARES_OF_THE_TIP, series["t"].max())
    chosen = lobe.iloc[np.unique([abs(lobe["t"] - t).argmin() for t in wanted if len(lobe)])]
    for best, colour, marker in zip(chosen.itertuples(), COLOURS, MARKERS, strict=False):
        own, exact = orders[orders["t"] == best.t], series_gap(series, best.t)
        mark: dict = {"color": colour, "marker": marker}
        axes.semilogy(own["order"], abs(own["gap"] - exact), label=f"$t/U$ = {best.t:g}", **mark)
        axes.plot(last, abs(best.gap - exact), **mark)
        axes.plot(last, best.gap_error, "_", color=colour, markersize=12)
    axes.plot([], [], "k_", markersize=12, label="error bar")
    axes.set(ylabel=r"$|\Delta - \Delta_\mathrm{series}|/U$", title=f"Gap of lobe {filling}")


def _draw_tips(axes: Axes, tables: Tables, last: int) -> None:
    exact = tables["series_tips"].set_index("filling")
    doubt = 100 * (exact["t_error"] / exact["t"]).max()
    axes.axhspan(-doubt, doubt, color=EXACT_SHADE, label="doubt of the series")
    for index, tip in enumerate(tables["converged_tips"].itertuples()):
        own = tables["converged_tip_orders"].query(f"filling == {tip.filling}")
        percent = 100 / exact.loc[tip.filling, "t"]
        mark = style.mark_style(index)
        axes.plot(own["order"], percent * own["t"] - 100, label=f"lobe {tip.filling}", **mark)
        axes.errorbar(last + 0.08 * index, percent * tip.t - 100, percent * tip.t_error, **mark)
    axes.set(ylabel=r"$t_\mathrm{tip}/t_\mathrm{series} - 1$, in %", title="Tips")
