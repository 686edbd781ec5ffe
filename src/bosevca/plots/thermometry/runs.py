"""Draws each run's temperature and entropy, and the radial profiles of the first runs."""

import math

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.drawings.error_bars import draw_marks
from bosevca.plots.grid import PanelGrid
from bosevca.plots.style import (
    METHOD_LABELS,
    copy_legend,
    data_colour,
    foreground,
    label_panels,
    line_width,
    mark_style,
    marker_size,
    verbatim,
)
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import PAGE

# With more runs than this, only some are named along the axis.
_MAX_NAMED_RUNS = 20
# More profiles than this would hide each other.
_MAX_PROFILES = 7
# A column of panels needs this width, in inches.
_MIN_COLUMN_WIDTH = 2.4


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw the temperatures over the entropies and the profiles beside or below them."""
    fits = tables["thermometry"]
    fits = fits.assign(run_index=fits.index)
    grid = PanelGrid(2, PAGE, _MIN_COLUMN_WIDTH)
    if grid.columns == 2:
        figure = grid.new_figure(row_height=3.2)
        panels = figure.subplot_mosaic([["temperature", "profiles"], ["entropy", "profiles"]])
    else:
        figure = grid.new_figure(row_height=2.9)
        mosaic: list = [["temperature"], ["entropy"], ["profiles"]]
        panels = figure.subplot_mosaic(mosaic, height_ratios=[1, 1, 1.8])
    panels["temperature"].sharex(panels["entropy"])
    _draw_temperatures(panels["temperature"], fits)
    _draw_entropies(panels["entropy"], fits)
    _name_runs(panels["entropy"], fits["run"])
    _draw_profiles(panels["profiles"], tables["thermometry_profiles"], fits["run"])
    copy_legend(figure, [panels["temperature"]], loc="outside upper left", ncols=3)
    label_panels([panels["temperature"], panels["entropy"], panels["profiles"]])
    return figure


def _draw_by_method(axes: Axes, fits: pd.DataFrame, column: str) -> None:
    """Draw one column for all runs. The shape of a mark shows which method made the fit."""
    for index, (method, label) in enumerate(METHOD_LABELS.items()):
        rows = rows_with(fits, method=method)
        if not rows.empty:
            marker = mark_style(index)["marker"]
            draw_marks(
                axes, rows, "run_index", column, label=label, color=foreground(), marker=marker
            )


def _draw_temperatures(axes: Axes, fits: pd.DataFrame) -> None:
    """Draw the fitted temperatures, and the true ones of any simulated runs."""
    _draw_by_method(axes, fits, "temperature_nk")
    true_temperatures = fits["simulated_temperature_nk"]
    if true_temperatures.notna().any():
        axes.plot(
            fits["run_index"],
            true_temperatures,
            "_",
            color=data_colour(1),
            markersize=14,
            label="true value of a simulated run",
            zorder=1,
        )
    axes.set(ylabel="$T$ (nK)", ylim=(0, 1.15 * fits["temperature_nk"].max()))
    axes.tick_params(labelbottom=False)


def _draw_entropies(axes: Axes, fits: pd.DataFrame) -> None:
    _draw_by_method(axes, fits, "entropy_per_atom")
    # The small constant gives the panel a height even if every entropy is zero.
    top = 1.15 * fits["entropy_per_atom"].max() + 0.01
    axes.set(ylabel=r"$S/N$ ($k_\mathrm{B}$)", ylim=(0, top), xlim=(-0.5, len(fits) - 0.5))


def _name_runs(axes: Axes, run_names: pd.Series) -> None:
    """Write the runs' names along the x axis."""
    stride = math.ceil(len(run_names) / _MAX_NAMED_RUNS)
    shown_names = run_names[::stride]
    labels = [verbatim(name) for name in shown_names]
    axes.set_xticks(shown_names.index, labels)


def _draw_profiles(axes: Axes, profiles: pd.DataFrame, run_names: pd.Series) -> None:
    """Draw the measured and the fitted parity, for the first few runs."""
    for index, name in enumerate(run_names[:_MAX_PROFILES]):
        profile = rows_with(profiles, run=name)
        style = mark_style(index)
        radii = profile["radius_um"]
        axes.plot(radii, profile["fitted_parity"], color=style["color"], linewidth=line_width(0.8))
        axes.errorbar(
            radii,
            profile["parity"],
            yerr=profile["parity_error"],
            linestyle="",
            markersize=marker_size(2.5),
            linewidth=line_width(0.7),
            label=verbatim(name),
            **style,
        )
    axes.set(xlabel="$r$ (µm)", ylabel="parity", xlim=(0, None), ylim=(-0.03, 1.03))
    if len(run_names) > _MAX_PROFILES:
        axes.set_title(f"The first {_MAX_PROFILES} runs")
    axes.legend()
