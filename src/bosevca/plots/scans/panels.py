"""What a scan's lines and its colour maps share: the panels, their axes and the legend."""

import math
from collections.abc import Sequence

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from bosevca.plots.style import new_figure
from bosevca.support.style import COLUMN, PAGE

UNCONVERGED_MARK: dict = {
    "marker": "x",
    "color": "black",
    "linestyle": "none",
    "markeredgewidth": 0.7,
    "zorder": 3,
}
_MOST_LEGEND_COLUMNS = 4


def is_numeric(values: pd.Series) -> bool:
    """Whether a column holds numbers. Truth values are drawn by their names."""
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def new_panels(count: int, aspect: float) -> tuple[Figure, list[Axes]]:
    """One panel as wide as a journal's column, or several in rows across a page."""
    # Four panels look better as a square than as three and one.
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    width = COLUMN if count == 1 else PAGE
    figure = new_figure(width, rows * aspect * width / columns)
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def set_up_axis(axis: Axis, label: str, values: pd.Series, log_columns: Sequence[str]) -> None:
    """Label an axis, and choose its scale and its ticks for the column that it shows."""
    axis.set_label_text(label)
    if not is_numeric(values):
        return
    if values.name in log_columns and (values > 0).any():
        axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    elif pd.api.types.is_integer_dtype(values):
        axis.set_major_locator(MaxNLocator("auto", integer=True))


def say_if_empty(axes: Axes, values: pd.DataFrame) -> None:
    if values.isna().all(axis=None):
        text = "No point has a result.\nThe table's notes say why."
        axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes)


def add_legend(figure: Figure, handles: Sequence[Artist], has_crosses: bool) -> None:
    """Put a legend below the panels, in as many columns as fit, and make room for it."""
    handles = list(handles)
    if has_crosses:
        handles.append(Line2D([], [], label="not converged", **UNCONVERGED_MARK))
    if not handles:
        return
    for columns in range(min(len(handles), _MOST_LEGEND_COLUMNS), 0, -1):
        legend = figure.legend(handles=handles, loc="outside lower center", ncols=columns)
        size = legend.get_window_extent()
        if size.width <= figure.bbox.width or columns == 1:
            break
        legend.remove()
    figure.set_figheight(figure.get_figheight() + size.height / figure.dpi)
