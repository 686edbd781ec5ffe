"""What a scan's lines and its colour maps share: the panels, their axes and the legend."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from bosevca.plots.grid import PanelGrid
from bosevca.plots.style import foreground, line_width, marker_size
from bosevca.plots.text.legends import figure_legend
from bosevca.support.style import COLUMN, PAGE

# These sizes are in inches. Three panels fit across a page.
_MIN_PANEL_WIDTH = 2.2
_MAX_PANEL_HEIGHT = 2.5
_LEGEND_HEIGHT = 0.25


def cross_style(size: float = 6.5) -> dict:
    """The mark of a point that has not converged. By default it reaches beyond the point's own."""
    return {
        "marker": "x",
        "markersize": marker_size(size),
        "markeredgewidth": line_width(0.7),
        "color": foreground(),
        "linestyle": "none",
        "zorder": 3,
    }


def is_numeric(values: pd.Series) -> bool:
    """Whether a column holds numbers. Truth values are drawn by their names."""
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def new_panels(count: int, aspect: float) -> tuple[Figure, list[Axes]]:
    """One panel as wide as a journal's column, or several in rows across a page.

    `aspect` is a panel's height over its width.
    """
    grid = PanelGrid(count, COLUMN if count == 1 else PAGE, _MIN_PANEL_WIDTH)
    row_height = min(aspect * grid.cell_width, _MAX_PANEL_HEIGHT)
    figure = grid.new_figure(row_height, extra_height=_LEGEND_HEIGHT)
    return figure, grid.add_panels(figure)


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
    """Put a legend above the panels, if there is anything to explain."""
    handles = list(handles)
    if has_crosses:
        handles.append(Line2D([], [], label="not converged", **cross_style()))
    figure_legend(figure, handles, [str(handle.get_label()) for handle in handles])
