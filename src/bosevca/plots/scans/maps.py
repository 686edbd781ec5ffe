"""Draws a scan as colour maps over two axes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import BoundaryNorm, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from bosevca.plots.scans.groups import groups_of
from bosevca.plots.scans.labels import Labels
from bosevca.plots.scans.panels import (
    add_legend,
    cross_style,
    is_numeric,
    new_panels,
    say_if_empty,
    set_up_axis,
)
from bosevca.plots.style import background, label_panels, verbatim

_MOST_MAPS = 24  # More would fill several pages.
_MOST_CELLS = 1_000_000  # A map with more has axes that are not those of a grid.
_PANEL_ASPECT = 0.76  # This is a panel's height over its width, with its colour bar.
_EMPTY_SHADE = "0.88"
_CROSS_SIZE = 3  # This is in points, and fits into the cell of a map with 40 columns.


def draw_maps(table: pd.DataFrame, plot: dict) -> Figure:
    labels = Labels(plot)
    x_column = plot["x"]
    ((y_column,),) = plot["y"]
    groups = groups_of(table, plot, axes=[x_column, y_column])
    maps = [(group, column) for group in groups for column in plot["z"]]
    if len(maps) > _MOST_MAPS:
        raise ValueError(
            f"plot: z and {', '.join(groups[0].values)} give {len(maps):,} colour maps, and a "
            f"figure holds {_MOST_MAPS}: scan fewer values"
        )
    figure, panels = new_panels(len(maps), _PANEL_ASPECT)

    has_crosses = False
    has_empty_cells = False
    for axes, (group, column) in zip(panels, maps, strict=True):
        rows = group.rows.dropna(subset=[x_column, y_column])
        x_axis = _Axis(rows[x_column], plot["log"])
        y_axis = _Axis(rows[y_column], plot["log"])
        # All maps of one column share their colours, so that they can be compared.
        colours = _Colours(table[column], plot["log"])
        if len(rows):
            mesh = _draw_cells(axes, x_axis, y_axis, colours.numbers(rows[column]), colours.scale)
            bar = figure.colorbar(mesh, ax=axes, label=labels.of_column(column))
            if colours.names:
                bar.set_ticks(range(len(colours.names)), labels=colours.names)
            has_empty_cells |= np.ma.is_masked(mesh.get_array())

        is_doubtful = (~rows["converged"] & rows[column].notna()).to_numpy()
        # The rim lets a cross show on both ends of the colour map.
        rim = [withStroke(linewidth=1.4, foreground=background())]
        places = (x_axis.places[is_doubtful], y_axis.places[is_doubtful])
        axes.plot(*places, path_effects=rim, **cross_style(_CROSS_SIZE))
        has_crosses |= is_doubtful.any()

        for axis, cells, name in ((axes.xaxis, x_axis, x_column), (axes.yaxis, y_axis, y_column)):
            set_up_axis(axis, labels.of_column(name), rows[name], plot["log"])
            if cells.names:
                axis.set_ticks(cells.centres, labels=cells.names)
        axes.set_facecolor(_EMPTY_SHADE)
        axes.set_title(labels.of_group(group.values) if group.values else "")
        say_if_empty(axes, rows[[column]])
    if len(panels) > 1:
        label_panels(panels)
    handles = [Patch(color=_EMPTY_SHADE, label="no result")] if has_empty_cells else []
    add_legend(figure, handles, has_crosses)
    return figure


class _Axis:
    """The cells along one axis. Texts stand at the places 0, 1, 2 and so on."""

    def __init__(self, values: pd.Series, log_columns: list[str]) -> None:
        self.name = values.name
        self.indices, distinct = pd.factorize(values, sort=is_numeric(values))
        self.names = [] if is_numeric(values) else [verbatim(str(name)) for name in distinct]
        self.centres = np.arange(len(distinct)) if self.names else distinct.to_numpy(float)
        self.places = self.centres[self.indices]
        self._is_logarithmic = self.name in log_columns and not self.names and values.min() > 0

    def edges(self) -> np.ndarray:
        """The borders of the cells, which lie halfway between the values."""
        centres = np.log(self.centres) if self._is_logarithmic else self.centres
        if len(centres) == 1:
            edges = centres + np.array([-0.5, 0.5]) * (abs(centres[0]) or 1)
        else:
            inner = (centres[1:] + centres[:-1]) / 2
            edges = np.array([2 * centres[0] - inner[0], *inner, 2 * centres[-1] - inner[-1]])
        return np.exp(edges) if self._is_logarithmic else edges


class _Colours:
    """The colour scale of one column. Texts, such as the names of phases, are numbered."""

    def __init__(self, values: pd.Series, log_columns: list[str]) -> None:
        self._texts = [] if is_numeric(values) else sorted(values.dropna().unique())
        self.names = [verbatim(str(text)) for text in self._texts]
        numbers = self.numbers(values)
        numbers = numbers[np.isfinite(numbers)]
        positive_numbers = numbers[numbers > 0]
        self.scale: Normalize
        if self._texts:
            self.scale = BoundaryNorm(np.arange(len(self._texts) + 1) - 0.5, ncolors=256)
        elif values.name in log_columns and len(positive_numbers):
            self.scale = LogNorm(positive_numbers.min(), positive_numbers.max())
        elif len(numbers):
            self.scale = Normalize(numbers.min(), numbers.max())
        else:
            self.scale = Normalize(0, 1)

    def numbers(self, values: pd.Series) -> np.ndarray:
        if self._texts:
            values = values.map({text: index for index, text in enumerate(self._texts)})
        return values.to_numpy(float)


def _draw_cells(
    axes: Axes, x_axis: _Axis, y_axis: _Axis, values: np.ndarray, scale: Normalize
) -> QuadMesh:
    shape = (len(y_axis.centres), len(x_axis.centres))
    if shape[0] * shape[1] > _MOST_CELLS:
        raise ValueError(
            f"plot: {x_axis.name} and {y_axis.name} form no grid: choose two varied arguments"
        )
    cells = np.full(shape, np.nan)
    cells[y_axis.indices, x_axis.indices] = values
    if not np.array_equal(cells[y_axis.indices, x_axis.indices], values, equal_nan=True):
        raise ValueError(
            f"plot: z has several values at one {x_axis.name} and {y_axis.name}: name the column "
            "that tells them apart under `by`"
        )
    return axes.pcolormesh(x_axis.edges(), y_axis.edges(), cells, norm=scale, rasterized=True)
