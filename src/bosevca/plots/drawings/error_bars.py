"""Draws a table's column with its errors, which are in the column of that name plus `_error`."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bosevca.plots.style import background, line_width


def draw_band(
    axes: Axes,
    table: pd.DataFrame,
    x_column: str,
    y_column: str,
    *,
    color: str,
    **line_style: Any,
) -> None:
    """Draw a curve inside its error band. Where the error is infinite, the band is left out."""
    x = table[x_column]
    y = table[y_column]
    error = table[f"{y_column}_error"]
    axes.fill_between(x, y - error, y + error, color=color, alpha=0.3, linewidth=0)
    axes.plot(x, y, color=color, **line_style)


def draw_marks(
    axes: Axes,
    table: pd.DataFrame,
    x_column: str,
    y_column: str,
    *,
    label: str | None = None,
    linestyle: str = "",
    **mark_style: Any,
) -> None:
    """Draw marks with error bars. A row that has not converged gets an open mark."""
    errors = table[f"{y_column}_error"].replace(np.inf, np.nan)
    axes.errorbar(
        table[x_column],
        table[y_column],
        yerr=errors,
        label=label,
        linestyle=linestyle,
        elinewidth=line_width(0.8),
        **mark_style,
    )
    unconverged = table[~table["converged"]]
    axes.plot(
        unconverged[x_column],
        unconverged[y_column],
        linestyle="",
        markerfacecolor=background(),
        zorder=3,
        **mark_style,
    )
