"""Draws the lobes of the linked-cluster expansion, beside those of VCA and of the series."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.drawings.error_bars import draw_band
from bosevca.plots.drawings.lobes import draw_lobes, frame_lobes, series_gap, shade_series_lobes
from bosevca.plots.drawings.names import name_marks
from bosevca.plots.grid import PanelGrid, figure_of_two_parts
from bosevca.plots.style import (
    background,
    data_colour,
    foreground,
    label_panels,
    marker_size,
    new_figure,
    vca_style,
    verbatim,
)
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import EXACT_SHADE, PAGE

# The axis of the deviations is logarithmic to both sides, but linear within this distance of zero.
# It is the expansion's default tolerance, so numerical noise is not magnified.
_LINEAR_BELOW = 1e-4
# The plane needs this width for its lobes and a legend beside them, in inches.
_MIN_COLUMN_WIDTH = 2.4
# Beside more panels than this, the plane would be far taller than it is wide.
_MAX_LOBES_BESIDE = 3


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw the (t, μ) plane and then each gap's deviation from the series."""
    linked_lobes = tables["converged_lobes"].dropna(subset="gap")
    vca_lobes = rows_with(tables["lobe_boundaries"], cluster=settings["cluster"])
    fillings = linked_lobes["filling"].unique()
    series_lobes = tables["series_lobes"]
    series_lobes = series_lobes[series_lobes["filling"].isin(fillings)]

    figure, plane_axes, deviation_panels = _new_panels(len(fillings))
    shade_series_lobes(plane_axes, series_lobes)
    draw_lobes(plane_axes, vca_lobes, f"VCA, {verbatim(settings['cluster'])}", **vca_style())
    _draw_linked_lobes(plane_axes, linked_lobes, tables.get("converged_tips"))
    _draw_points(figure, plane_axes, tables["converged_points"])
    frame_lobes(plane_axes, vca_lobes)
    plane_axes.legend(loc="upper right")

    lobes_by_filling = linked_lobes.groupby("filling")
    for axes, (filling, linked_lobe) in zip(deviation_panels, lobes_by_filling, strict=True):
        vca_lobe = rows_with(vca_lobes, filling=filling)
        series_lobe = rows_with(series_lobes, filling=filling)
        _draw_deviations(axes, linked_lobe, vca_lobe, series_lobe)
        axes.set_title(f"Lobe {filling}")
    deviation_panels[0].legend(loc="lower left")
    label_panels([plane_axes, *deviation_panels])
    return figure


def _new_panels(lobe_count: int) -> tuple[Figure, Axes, list[Axes]]:
    """Make the plane's panel, and one for each lobe. A few stand beside it, and more below it."""
    fits_two_columns = PanelGrid(2, PAGE, _MIN_COLUMN_WIDTH).columns == 2
    if fits_two_columns and lobe_count <= _MAX_LOBES_BESIDE:
        figure = new_figure(PAGE, max(3.4, 1.5 * lobe_count))
        slots = figure.add_gridspec(lobe_count, 2)
        plane_axes = figure.add_subplot(slots[:, 0])
        return figure, plane_axes, [figure.add_subplot(slots[row, 1]) for row in range(lobe_count)]
    grid = PanelGrid(lobe_count, PAGE)
    figure, upper_part, lower_part = figure_of_two_parts(PAGE, 3.4, 1.7 * grid.rows)
    return figure, upper_part.add_subplot(), grid.add_panels(lower_part)


def _draw_linked_lobes(axes: Axes, lobes: pd.DataFrame, tips: pd.DataFrame | None) -> None:
    """Draw each lobe's edges with their error bands, up to its tip if the study has found tips."""
    label: str | None = "linked clusters"
    for filling, lobe in lobes.groupby("filling"):
        if tips is not None:
            tip = rows_with(tips, filling=filling).iloc[0]
            axes.errorbar(
                tip.t,
                tip.mu,
                xerr=tip.t_error,
                yerr=tip.mu_error,
                color=data_colour(0),
                linewidth=0.7,
            )
            lobe = _end_at_tip(lobe, tip)
        draw_band(axes, lobe, "t", "mu_minus", color=data_colour(0), label=label)
        draw_band(axes, lobe, "t", "mu_plus", color=data_colour(0))
        label = None


def _end_at_tip(lobe: pd.DataFrame, tip: pd.Series) -> pd.DataFrame:
    """Keep the rows before the tip, and add a last row in which both edges meet there."""
    tip_row = {
        "t": tip.t,
        "mu_minus": tip.mu,
        "mu_plus": tip.mu,
        "mu_minus_error": tip.mu_error,
        "mu_plus_error": tip.mu_error,
    }
    before_tip = lobe[lobe["t"] < tip.t]
    return pd.concat([before_tip, pd.DataFrame([tip_row])])


def _draw_points(figure: Figure, axes: Axes, points: pd.DataFrame) -> None:
    """Mark and name the points. A mark is filled if its point lies inside the true lobe."""
    for point in points.itertuples():
        fill_colour = foreground() if point.place == "inside" else background()
        axes.plot(
            point.t,
            point.mu,
            "o",
            color=foreground(),
            markerfacecolor=fill_colour,
            markersize=marker_size(3),
        )
    name_marks(figure, axes, points["point"], points["t"], points["mu"])


def _draw_deviations(
    axes: Axes, linked: pd.DataFrame, vca: pd.DataFrame, series: pd.DataFrame
) -> None:
    """Draw how far the gaps of the linked clusters and of VCA lie from the series, in one lobe."""
    uncertainty = series["gap_error"]
    axes.fill_between(
        series["t"], -uncertainty, uncertainty, color=EXACT_SHADE, label="uncertainty of the series"
    )
    vca_deviation = vca["gap"] - series_gap(series, vca["t"])
    axes.plot(vca["t"], vca_deviation, **vca_style())
    linked = linked.assign(
        deviation=linked["gap"] - series_gap(series, linked["t"]),
        deviation_error=linked["gap_error"],
    )
    draw_band(axes, linked, "t", "deviation", color=data_colour(0), marker=".")
    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.5)
    axes.set_yticks([-1e-1, -1e-3, 0, 1e-3, 1e-1])
    axes.set(xlabel="$t/U$", xlim=(0, series["t"].max()))
    axes.set(ylabel=r"$(\Delta - \Delta_\mathrm{series})/U$", ylim=(-0.2, 0.2))
