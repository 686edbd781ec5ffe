"""Draws interference patterns after a time of flight, and their visibility against the depth."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure, SubFigure

from bosevca.plots.drawings.error_bars import draw_marks
from bosevca.plots.style import (
    TICKS_ON_COLOUR_MAP,
    label_panels,
    mark_critical_depth,
    mark_style,
    new_figure,
)
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import PAGE

# The patterns share one row, so more of them would make each one smaller.
_MAX_PATTERNS = 4
# The view holds every pixel of the broadest pattern that exceeds this fraction of its peak.
# A smaller fraction would show more of the faint rim, and make the peaks smaller.
_FAINTEST_SHOWN = 0.01


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw a few patterns above, and the coherence and the temperature at every depth below."""
    scan = tables["experiment_visibility"]
    figure = new_figure(PAGE, 4.1)
    upper_part, lower_part = figure.subfigures(2, 1, squeeze=False, height_ratios=(0.95, 1)).flat
    shown_depths = _evenly_spread(scan["depth_recoils"].to_numpy())
    pattern_panels = _draw_patterns(upper_part, tables["experiment_flights"], shown_depths)

    coherence_axes, temperature_axes = lower_part.subplots(1, 2, sharex=True)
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


def _draw_patterns(subfigure: SubFigure, patterns: pd.DataFrame, depths: np.ndarray) -> list[Axes]:
    """Draw the pattern at each of these depths, relative to its own peak, and return the panels."""
    panels = subfigure.subplots(1, len(depths), sharex=True, sharey=True, squeeze=False).flatten()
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
        axes.set(xlim=view_range, ylim=view_range, xlabel="$x$ (µm)", facecolor=image.cmap(0))
        axes.set_title(rf"{depth:g} $E_\mathrm{{R}}$")
        axes.tick_params(color=TICKS_ON_COLOUR_MAP)
    panels[0].set_ylabel("$y$ (µm)")
    subfigure.colorbar(image, ax=list(panels), label="density/peak", pad=0.015, shrink=0.8)
    return list(panels)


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
    entropy = scan["entropy_per_atom"].mean()
    axes.set(ylabel="$T$ (nK)", ylim=(0, None), title=rf"At $S/N$ = {entropy:.2f} $k_\mathrm{{B}}$")
