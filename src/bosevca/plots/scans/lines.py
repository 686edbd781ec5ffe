"""Draws a scan as lines with error bars."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bosevca.plots.scans.groups import Group, groups_of
from bosevca.plots.scans.labels import Labels
from bosevca.plots.scans.panels import (
    add_legend,
    cross_style,
    is_numeric,
    new_panels,
    say_if_empty,
    set_up_axis,
)
from bosevca.plots.style import (
    foreground,
    label_panels,
    line_styles,
    line_width,
    mark_style,
    verbatim,
)

# A legend for more lines than this is hard to read, so a colour bar replaces it where it can.
_MOST_LINES_IN_LEGEND = 12
_MOST_LINES = 48  # A legend for more would not leave room for the panels.
# On a line with more points, marks would run together, so its errors are drawn as a band.
_MOST_MARKS = 60
_CROSSES_ALONG_CURVE = 20
_BAND_OPACITY = 0.25
_PANEL_ASPECT = 0.72  # This is a panel's height over its width.
# The light end of a colour map would not show on white paper.
_SHARE_OF_COLOUR_MAP = 0.85


def draw_lines(table: pd.DataFrame, plot: dict) -> Figure:
    labels = Labels(plot)
    groups = groups_of(table, plot, axes=[plot["x"]])
    colour_scale = _colour_scale(groups, plot)
    if colour_scale is None and len(groups) > _MOST_LINES:
        raise ValueError(
            f"plot: {', '.join(groups[0].values)} give {len(groups):,} lines, and a figure holds "
            f"{_MOST_LINES}: scan fewer values, or draw a colour map with z"
        )
    figure, panels = new_panels(len(plot["y"]), _PANEL_ASPECT)
    styles = [_style_of(group, index, colour_scale) for index, group in enumerate(groups)]

    has_crosses = False
    for axes, columns in zip(panels, plot["y"], strict=True):
        for group, style in zip(groups, styles, strict=True):
            for column, dashes in zip(columns, _dash_patterns(len(columns)), strict=True):
                has_crosses |= _draw_line(axes, group.rows, plot, column, style | dashes)
        set_up_axis(axes.xaxis, labels.of_column(plot["x"]), table[plot["x"]], plot["log"])
        set_up_axis(axes.yaxis, labels.of_panel(columns), table[columns[0]], plot["log"])
        say_if_empty(axes, table[columns])
    if len(panels) > 1:
        label_panels(panels)

    handles = []
    if colour_scale:
        (key,) = groups[0].values
        figure.colorbar(colour_scale, ax=panels, label=labels.of_column(key))
    elif groups[0].values:
        for group, style in zip(groups, styles, strict=True):
            handles.append(Line2D([], [], label=labels.of_group(group.values), **style))
    handles += _shared_panel_handles(plot, labels)
    add_legend(figure, handles, has_crosses)
    return figure


def _dash_patterns(count: int) -> list[dict]:
    """The dashes that tell apart the columns of one panel."""
    styles = zip(range(count), line_styles(), strict=False)
    return [{"linestyle": style["linestyle"]} for _, style in styles]


def _shared_panel_handles(plot: dict, labels: Labels) -> list[Line2D]:
    """The legend's entries for the columns that share a panel."""
    handles = []
    for columns in plot["y"]:
        if len(columns) > 1:
            for column, dashes in zip(columns, _dash_patterns(len(columns)), strict=True):
                handles.append(
                    Line2D([], [], color=foreground(), label=labels.of_column(column), **dashes)
                )
    return handles


def _colour_scale(groups: list[Group], plot: dict) -> ScalarMappable | None:
    """The colours for many lines that differ in one number, or None if a legend is better."""
    if len(groups) <= _MOST_LINES_IN_LEGEND or len(groups[0].values) != 1:
        return None
    (key,) = groups[0].values
    values = pd.Series([group.values[key] for group in groups])
    if not is_numeric(values) or values.isna().any():
        return None
    scale = LogNorm if key in plot["log"] and values.min() > 0 else Normalize
    colours = ScalarMappable().get_cmap()(np.linspace(0, _SHARE_OF_COLOUR_MAP, 256))
    return ScalarMappable(scale(values.min(), values.max()), ListedColormap(colours))


def _style_of(group: Group, index: int, colour_scale: ScalarMappable | None) -> dict:
    if colour_scale is None:
        return mark_style(index)
    (value,) = group.values.values()
    return {"color": colour_scale.to_rgba(value), "marker": "."}


def _draw_line(axes: Axes, rows: pd.DataFrame, plot: dict, column: str, style: dict) -> bool:
    """Draw one column of one group. Return whether any of its points has not converged."""
    x_column = plot["x"]
    # A value that belongs to a whole point is repeated in each of its rows.
    has_converged = rows.groupby([x_column, column], dropna=False)["converged"].transform("all")
    rows = rows.assign(converged=has_converged).drop_duplicates([x_column, column])
    if x_column in plot["varied_keys"] and is_numeric(rows[x_column]):
        rows = rows.sort_values(x_column, kind="stable")
    if not (is_numeric(rows[x_column]) and is_numeric(rows[column])):
        rows = rows.dropna(subset=[x_column, column])  # Matplotlib allows no gap among texts.
    x = _coordinates(rows[x_column])
    y = _coordinates(rows[column])
    y_errors = _errors(rows, column)

    is_curve = not rows[x_column].dropna().duplicated().any()
    if not is_curve:
        style = style | {"linestyle": "none"}
    is_dense_curve = is_curve and len(rows) > _MOST_MARKS
    if is_dense_curve:
        axes.plot(x, y, color=style["color"], linestyle=style["linestyle"])
        if y_errors is not None:
            band = {"color": style["color"], "alpha": _BAND_OPACITY, "linewidth": 0}
            axes.fill_between(x, y - y_errors, y + y_errors, **band)
    else:
        axes.errorbar(x, y, y_errors, _errors(rows, x_column), elinewidth=line_width(0.7), **style)

    is_doubtful = (~rows["converged"] & rows[column].notna()).to_numpy()
    # Crosses at every point of a dense curve would hide its colour.
    stride = math.ceil(len(rows) / _CROSSES_ALONG_CURVE) if is_dense_curve else 1
    axes.plot(x[is_doubtful], y[is_doubtful], markevery=stride, **cross_style())
    return bool(is_doubtful.any())


def _coordinates(values: pd.Series) -> np.ndarray:
    if is_numeric(values):
        return values.to_numpy(float)
    return np.array([verbatim(str(value)) for value in values], str)


def _errors(rows: pd.DataFrame, column: str) -> np.ndarray | None:
    """A column's errors, if it has any. An infinite one gets no bar, but its point has a cross."""
    if f"{column}_error" not in rows or not is_numeric(rows[column]):
        return None
    errors = abs(rows[f"{column}_error"].to_numpy(float))
    return np.where(np.isfinite(errors), errors, np.nan)
