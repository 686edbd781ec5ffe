"""Arranges any number of panels in as many columns as fit the figure's width and its font."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from bosevca.plots.style import new_figure, text_scale
from bosevca.support.style import figure_width

# A panel with its labels needs this width, in inches. Three fit a page, and one fits a column.
_MIN_CELL_WIDTH = 1.8
# Three rows of this height, in inches, leave room for a caption on a journal's page.
_STACKED_ROW_HEIGHT = 2.4


class PanelGrid:
    """A grid with `count` cells, which are filled row by row.

    `width` is the figure's own width in inches, which the config may replace. `min_cell_width` is
    what one cell needs with the house style's font.

    Attributes
    ----------
    rows, columns
        The shape of the grid. Its last row may be incomplete.
    cell_width
        The width of one cell, in inches.
    """

    def __init__(self, count: int, width: float, min_cell_width: float = _MIN_CELL_WIDTH) -> None:
        self._count = count
        self._width = width
        columns_that_fit = max(int(figure_width(width) / (min_cell_width * text_scale())), 1)
        self.rows = math.ceil(count / columns_that_fit)
        # Four cells then stand in two rows of two, and not in rows of three and one.
        self.columns = math.ceil(count / self.rows)
        self.cell_width = figure_width(width) / self.columns

    def new_figure(self, row_height: float, extra_height: float = 0) -> Figure:
        """Make an empty figure with room for all the rows. The heights are in inches."""
        return new_figure(self._width, self.rows * row_height + extra_height)

    def add_panels(self, parent: Figure | SubFigure, **options: Any) -> list[Axes]:
        """Put one panel into each cell. The options are those of Matplotlib's `subplots`."""
        panels = list(parent.subplots(self.rows, self.columns, squeeze=False, **options).flat)
        for unused_axes in panels[self._count :]:
            unused_axes.remove()
        panels = panels[: self._count]
        for axes in self.lowest(panels):
            axes.tick_params(labelbottom=True)
        return panels

    def add_groups(
        self, figure: Figure, row_ratios: Sequence[float], column_ratios: Sequence[float]
    ) -> list[list[Axes]]:
        """Put a small grid of panels with these relative sizes into each cell, and list them."""
        group_rows = len(row_ratios)
        group_columns = len(column_ratios)
        slots = figure.add_gridspec(
            self.rows * group_rows,
            self.columns * group_columns,
            height_ratios=[*row_ratios] * self.rows,
            width_ratios=[*column_ratios] * self.columns,
        )
        groups = []
        for index in range(self._count):
            cell_row, cell_column = divmod(index, self.columns)
            rows = range(cell_row * group_rows, (cell_row + 1) * group_rows)
            columns = range(cell_column * group_columns, (cell_column + 1) * group_columns)
            groups.append([figure.add_subplot(slots[i, j]) for i in rows for j in columns])
        return groups

    def lowest(self, cells: Sequence) -> Sequence:
        """Select from one item for each cell those that have no cell below them."""
        return cells[-self.columns :]

    def leftmost(self, cells: Sequence) -> Sequence:
        """Select from one item for each cell those of the first column."""
        return cells[:: self.columns]

    def share_y(self, panels: Sequence[Axes], label: str) -> None:
        """Give one panel of each cell the same y axis, and label it in the first column only."""
        for axes in panels[1:]:
            axes.sharey(panels[0])
            axes.tick_params(labelleft=False)
        for axes in self.leftmost(panels):
            axes.set_ylabel(label)
            axes.tick_params(labelleft=True)


def new_panels(
    count: int, width: float, row_height: float, **options: Any
) -> tuple[Figure, list[Axes]]:
    """Make a figure of `count` panels with their own labels, side by side as far as they fit.

    The sizes are in inches, and the options are those of Matplotlib's `subplots`.
    """
    grid = PanelGrid(count, width)
    # Once the panels take several rows, each row is kept low, so that the figure fits a page.
    figure = grid.new_figure(row_height if grid.rows == 1 else min(row_height, _STACKED_ROW_HEIGHT))
    panels = grid.add_panels(figure, **options)
    for axes in panels:
        axes.tick_params(labelbottom=True)
    return figure, panels


def figure_of_two_parts(
    width: float, upper_height: float, lower_height: float
) -> tuple[Figure, SubFigure, SubFigure]:
    """Make a figure with an upper and a lower part, each for one grid. The sizes are in inches."""
    figure = new_figure(width, upper_height + lower_height)
    parts = figure.subfigures(2, 1, squeeze=False, height_ratios=[upper_height, lower_height])
    upper_part, lower_part = parts.flat
    return figure, upper_part, lower_part


def in_reading_order(panels: Sequence[Axes]) -> list[Axes]:
    """Sort the panels of one grid by their rows, and each row from left to right."""

    def first_slot(axes: Axes) -> int:
        slots = axes.get_subplotspec()
        assert slots
        return slots.num1

    return sorted(panels, key=first_slot)
