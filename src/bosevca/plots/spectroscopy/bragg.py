"""Draws the dynamic structure factor S(k, ω), which Bragg spectroscopy measures."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.geometry.path import corner_distances
from bosevca.plots.drawings.error_bars import draw_band
from bosevca.plots.drawings.spectrum import draw_spectrum
from bosevca.plots.grid import new_panels
from bosevca.plots.style import (
    TICKS_ON_COLOUR_MAP,
    figure_of_remark,
    label_panels,
    line_styles,
    mark_k_path,
    verbatim,
)
from bosevca.plots.tables import Tables
from bosevca.support.style import PAGE

# A cut that stays below this fraction of the spectrum's peak is left out. That removes k = 0, where
# the structure factor vanishes apart from numerical noise.
_FAINTEST_CUT = 1e-6
_STRUCTURE_FACTOR_LABEL = r"$S(\mathbf{k},\omega)$ (1/kHz)"


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw a colour map along the k path, and beside it the cuts at the path's corners."""
    spectrum = tables["spectroscopy_bragg"]
    if spectrum.empty:
        return figure_of_remark(PAGE, "There is no Mott lobe at this depth.")
    figure, (map_axes, cut_axes) = new_panels(2, PAGE, 2.7)
    image = draw_spectrum(
        map_axes, spectrum, frequency_column="frequency_khz", value_column="S_per_khz"
    )
    mark_k_path(map_axes, settings, colour="0.45")
    depth = spectrum["depth_recoils"].iloc[0]
    map_axes.set_title(rf"One atom per site, at {depth:g} $E_\mathrm{{R}}$")
    map_axes.set(xlabel=r"$\mathbf{k}\,a$", ylabel="frequency (kHz)")
    map_axes.tick_params(color=TICKS_ON_COLOUR_MAP)
    figure.colorbar(image, ax=map_axes, label=_STRUCTURE_FACTOR_LABEL, pad=0.02)
    _draw_corner_cuts(cut_axes, spectrum, settings)
    label_panels([map_axes, cut_axes])
    return figure


def _draw_corner_cuts(axes: Axes, spectrum: pd.DataFrame, settings: dict) -> None:
    """Draw the spectrum at each corner of the k path, with its error band."""
    distances = corner_distances(np.array(settings["corners"]))
    # The dictionary holds a corner once, even if the path visits it twice.
    corners = dict(zip(settings["corner_labels"], distances, strict=True))
    peak = spectrum["S_per_khz"].max()
    styles = line_styles()
    for label, distance in corners.items():
        cut = spectrum[np.isclose(spectrum["distance"], distance)]
        if cut["S_per_khz"].max() > _FAINTEST_CUT * peak:
            line_style = next(styles)
            draw_band(axes, cut, "frequency_khz", "S_per_khz", label=verbatim(label), **line_style)
    axes.set(xlabel="frequency (kHz)", xmargin=0)
    axes.set(ylabel=_STRUCTURE_FACTOR_LABEL, ylim=(0, None))
    axes.set_title("At the corners of the path")
    if axes.lines:
        axes.legend()
