"""Draws how the gap and the tip approach those of the series, order by order."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.drawings.lobes import series_gap
from bosevca.plots.grid import new_panels
from bosevca.plots.style import foreground, label_panels, mark_style
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import COLUMN, EXACT_SHADE, PAGE

# The gap is shown at these fractions of the tip's hopping. They lie in the outer half of the lobe,
# since the expansion converges more slowly towards the tip.
_FRACTIONS_OF_TIP = (0.5, 0.7, 0.85)


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw one panel for the gap, and one for the tips if the study has found any."""
    has_tips = "converged_tips" in tables
    figure, panels = new_panels(2, PAGE, 2.7) if has_tips else new_panels(1, COLUMN, 2.7)
    highest_order = tables["converged_orders"]["order"].max()
    # The extrapolated result stands to the right of the highest order, at a tick labelled "∞".
    extrapolated_x = highest_order + 1
    _draw_gaps(panels[0], tables, extrapolated_x)
    if has_tips:
        _draw_tips(panels[1], tables, extrapolated_x)
    orders = range(1, highest_order + 1)
    order_labels = [str(order) for order in orders]
    for axes in panels:
        axes.set_xticks([*orders, extrapolated_x], [*order_labels, r"$\infty$"])
        axes.set_xlabel(r"order ($\infty$: extrapolated)")
        axes.legend(loc="best")
    label_panels(panels)
    return figure


def _draw_gaps(axes: Axes, tables: Tables, extrapolated_x: int) -> None:
    """Draw the distance of the first lobe's gap from the series, at a few hoppings."""
    filling = tables["converged_lobes"]["filling"].iloc[0]
    lobe = rows_with(tables["converged_lobes"], filling=filling)
    series = rows_with(tables["series_lobes"], filling=filling)
    shown_rows = _rows_to_show(lobe, tip_t=series["t"].max())
    for index, extrapolated in enumerate(shown_rows.itertuples()):
        t = extrapolated.t
        by_order = rows_with(tables["converged_orders"], filling=filling, t=t)
        exact_gap = series_gap(series, t)
        style = mark_style(index)
        distances = abs(by_order["gap"] - exact_gap)
        axes.semilogy(by_order["order"], distances, label=f"$t/U$ = {t:g}", **style)
        axes.plot(extrapolated_x, abs(extrapolated.gap - exact_gap), **style)
        axes.plot(extrapolated_x, extrapolated.gap_error, "_", color=style["color"], markersize=12)
    # An empty plot gives the error bars of all colours one entry in the legend.
    axes.plot([], [], "_", color=foreground(), markersize=12, label="estimated error")
    axes.set(ylabel=r"$|\Delta - \Delta_\mathrm{series}|/U$", title=f"Gap of lobe {filling}")


def _rows_to_show(lobe: pd.DataFrame, tip_t: float) -> pd.DataFrame:
    """Among the rows that have a gap, choose those nearest to the fractions of the tip."""
    is_inside = (lobe["t"] > 0) & (lobe["t"] <= tip_t)
    candidates = lobe[is_inside].dropna(subset="gap")
    if candidates.empty:
        return candidates
    nearest_rows = set()
    for fraction in _FRACTIONS_OF_TIP:
        distances = abs(candidates["t"] - fraction * tip_t)
        nearest_rows.add(distances.argmin())
    return candidates.iloc[sorted(nearest_rows)]


def _draw_tips(axes: Axes, tables: Tables, extrapolated_x: int) -> None:
    """Draw the deviation of each lobe's tip from the series, in per cent."""
    series_tips = tables["series_tips"].set_index("filling")
    uncertainty = 100 * (series_tips["t_error"] / series_tips["t"]).max()
    axes.axhspan(-uncertainty, uncertainty, color=EXACT_SHADE, label="uncertainty of the series")
    tips = tables["converged_tips"]
    for index, tip in enumerate(tips.itertuples()):
        by_order = rows_with(tables["converged_tip_orders"], filling=tip.filling)
        to_percent = 100 / series_tips.loc[tip.filling, "t"]
        style = mark_style(index)
        deviations = to_percent * by_order["t"] - 100
        axes.plot(by_order["order"], deviations, label=f"lobe {tip.filling}", **style)
        # A small shift keeps the error bars of different lobes apart.
        shifted_x = extrapolated_x + min(0.08, 0.4 / len(tips)) * index
        axes.errorbar(shifted_x, to_percent * tip.t - 100, yerr=to_percent * tip.t_error, **style)
    axes.set(ylabel=r"$t_\mathrm{tip}/t_\mathrm{series} - 1$, in %", title="Tips")
