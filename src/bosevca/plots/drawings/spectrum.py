"""Draws a spectrum as a colour map over the k path and the frequency."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.image import PcolorImage


def draw_spectrum(
    axes: Axes,
    spectrum: pd.DataFrame,
    *,
    frequency_column: str = "omega",
    value_column: str = "A",
    colour_max: float | None = None,
) -> PcolorImage:
    """Draw the magnitude of a spectrum, by default |A(k, ω)|, and return the image.

    The colour scale ends at `colour_max`, by default at the largest value. It is a square-root
    scale, which keeps the bands visible beside the peak at k = 0.
    """
    grid = spectrum.pivot(index=frequency_column, columns="distance", values=value_column).abs()
    x_edges = _cell_edges(grid.columns.to_numpy())
    y_edges = _cell_edges(grid.index.to_numpy())
    square_root_scale = PowerNorm(0.5, vmin=0, vmax=colour_max)
    # An image is drawn many times faster than a mesh of this many cells.
    image = PcolorImage(axes, x_edges, y_edges, grid.to_numpy(), norm=square_root_scale)
    image.set_extent((x_edges[0], x_edges[-1], y_edges[0], y_edges[-1]))
    axes.add_image(image)
    axes.set_ylim(y_edges[0], y_edges[-1])
    return image


def _cell_edges(samples: np.ndarray) -> np.ndarray:
    """Put an edge halfway between neighbouring samples, and on the first and the last sample."""
    midpoints = (samples[1:] + samples[:-1]) / 2
    return np.concatenate([samples[:1], midpoints, samples[-1:]])
