"""Draws interference patterns after a time of flight, and their visibility against the depth."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure, SubFigure

from bosevca.plots.drawings.error_bars import draw_marks
from bosevca.plots.grid import PanelGrid, figure_of_two_parts
from bosevca.plots.style import TICKS_ON_COLOUR_MAP, label_panels, mark_critical_depth, mark_style
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import PAGE

# This many patterns fill one row of a page, at a width of at least this many inches each.
_MAX_PATTERNS = 4
_MIN_PATTERN_WIDTH = 1.3
# Fewer patterns are drawn no larger than four, whose row has this height in inches.
_MAX_PATTERN_HEIGHT = 1.75
# The view holds every pixel of the broadest pattern that exceeds this fraction of its peak.
# A smaller fraction would show more of the faint rim, and make the peaks smaller.
_FAINTEST_SHOWN = 0.01


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw a few patterns above, and the coherence and the temperature at every depth below."""
    scan = tables["experiment_visibility"]
    shown_depths = _evenly_spread(scan["depth_recoils"].to_numpy())
    pattern_grid = PanelGrid(len(shown_depths), PAGE, _MIN_PATTERN_WIDTH)
    curve_grid = PanelGrid(2, PAGE)
    pattern_height = min(pattern_grid.cell_width, _MAX_PATTERN_HEIGHT) * pattern_grid.rows + 0.25
    figure, upper_part, lower_part = figure_of_two_parts(
        PAGE, pattern_height, 2.1 * curve_grid.rows
    )
    pattern_panels = pattern_grid.add_panels(upper_part, sharex=True, sharey=True)
    _draw_patterns(upper_part, pattern_panels, tables["experiment_flights"], shown_depths)
    for axes in pattern_grid.lowest(pattern_panels):
        axes.set_xlabel("$x$ (µm)")
    for axes in pattern_grid.leftmost(pattern_panels):
        axes.set_ylabel("$y$ (µm)")

    coherence_axes, temperature_axes = curve_grid.add_panels(lower_part)
    temperature_axes.sharex(coherence_axes)
    _draw_coherence(coherence_axes, scan)
    _draw_temperature(temperature_axes, scan)
    critical_depth = tables["experiment_lattice"]["critical_depth_recoils"].item()
    for axes in (coherence_axes, temperature_axes):
        axes.set_xlabel(r"depth ($E_\mathrm{R}$)")
        if not math.isnan(critical_depth):
            mark_critical_depth(axes, critical_depth)
    label_panels([*pattern_panels, coherence_axes, temperature_axes])
    return figure


def _evenly_spread(depths: np.ndarray) -> np.ndarray:
    """Choose the depths whose patterns are shown, from the first to the last."""
    indices = np.linspace(0, len(depths) - 1, _MAX_PATTERNS).round().astype(int)
    return depths[np.unique(indices)]


def _draw_patterns(
    subfigure: SubFigure, panels: list[Axes], patterns: pd.DataFrame, depths: np.ndarray
) -> None:
    """Draw the pattern at each of these depths, relative to its own peak."""
    # The deepest lattice gives the broadest pattern.
    broadest = rows_with(patterns, depth_recoils=depths[-1])
    bright_pixels = broadest[broadest["image"] > _FAINTEST_SHOWN * broadest["image"].max()]
    half_width = bright_pixels[["x_um", "y_um"]].abs().max(axis=None)
    view_range = (-half_width, half_width)

    for axes, depth in zip(panels, depths, strict=True):
        pattern = rows_with(patterns, depth_recoils=depth)
        pixels = pattern.pivot(index="y_um", columns="x_um", values="image")
        x = pixels.columns
        y = pixels.index
        square_root_scale = PowerNorm(0.5, vmin=0, vmax=1)
        image = axes.imshow(
            pixels / pixels.max(axis=None),
            norm=square_root_scale,
            extent=(x[0], x[-1], y[0], y[-1]),
            origin="lower",
        )
        axes.set(xlim=view_range, ylim=view_range, facecolor=image.cmap(0))
        axes.set_title(rf"{depth:g} $E_\mathrm{{R}}$")
        axes.tick_params(color=TICKS_ON_COLOUR_MAP)
    # A bar of the whole row would push a lone pattern to the edge of the figure.
    if len(panels) == 1:
        place: dict = {"cax": panels[0].inset_axes((1.05, 0, 0.06, 1))}
    else:
        place = {"ax": panels, "pad": 0.015, "shrink": 0.8}
    subfigure.colorbar(image, label="density / peak density", **place)


def _draw_coherence(axes: Axes, scan: pd.DataFrame) -> None:
    """Draw the visibility and the condensate fraction against the depth."""
    for index, column in enumerate(["visibility", "condensate_fraction"]):
        label = column.replace("_", " ")
        style = mark_style(index)
        draw_marks(axes, scan, "depth_recoils", column, label=label, linestyle="-", **style)
    milliseconds = scan["milliseconds"].iloc[0]
    axes.set(ylim=(-0.04, 1.04), title=f"After {milliseconds:g} ms")
    axes.legend()


def _draw_temperature(axes: Axes, scan: pd.DataFrame) -> None:
    """Draw the temperature that gives the cloud the same entropy at every depth."""
    draw_marks(axes, scan, "depth_recoils", "temperature_nk", linestyle="-", **mark_style(2))
    axes.update_datalim([(scan["depth_recoils"].iloc[0], 0)])  # The margin then counts from T = 0.
    entropy = scan["entropy_per_atom"].mean()
    axes.set(ylabel="$T$ (nK)", ylim=(0, None), title=rf"At $S/N$ = {entropy:.2f} $k_\mathrm{{B}}$")
