"""Draws the spectra of lattice modulation, for the uniform gas and for a trapped cloud."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.drawings.error_bars import draw_band
from bosevca.plots.grid import PanelGrid
from bosevca.plots.style import label_panels, line_styles
from bosevca.plots.tables import Tables
from bosevca.support.style import PAGE

_HZ_PER_KHZ = 1e3


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw the uniform gas in one panel and the cloud in another, with a curve for each depth."""
    grid = PanelGrid(2, PAGE)
    figure = grid.new_figure(row_height=2.7)
    panels = grid.add_panels(figure)
    grid.share_y(panels, r"$S(\omega)/h$ per atom (Hz)")
    uniform_axes, cloud_axes = panels
    cloud_axes.sharex(uniform_axes)
    spectra = tables["spectroscopy_modulation"].groupby("depth_recoils")
    for (depth, spectrum), line_style in zip(spectra, line_styles(), strict=False):
        depth_label = rf"{depth:g} $E_\mathrm{{R}}$"
        uniform_label = depth_label
        if spectrum["uniform_khz"].isna().all():
            uniform_label += ": no Mott state"
        _draw_in_hertz(uniform_axes, spectrum, "uniform_khz", label=uniform_label, **line_style)

        left_out_share = spectrum["left_out_share"].iloc[0]
        cloud_label = f"{depth_label}: {left_out_share:.0%}"
        _draw_in_hertz(cloud_axes, spectrum, "cloud_khz", label=cloud_label, **line_style)
    for axes in panels:
        axes.set(xlabel="modulation frequency (kHz)", xmargin=0)
    uniform_axes.set_ylim(0, None)
    uniform_axes.set_title("One atom on every site")
    cloud_axes.set_title("A cloud's Mott plateaus")
    uniform_axes.legend()
    cloud_axes.legend(title="Atoms left out, in the\nsuperfluid shells", title_fontsize="small")
    label_panels(panels)
    return figure


def _draw_in_hertz(axes: Axes, spectrum: pd.DataFrame, khz_column: str, **line_style: Any) -> None:
    """Convert a column and its error from kilohertz, and draw them against the frequency."""
    spectrum = spectrum.assign(
        response_hz=_HZ_PER_KHZ * spectrum[khz_column],
        response_hz_error=_HZ_PER_KHZ * spectrum[f"{khz_column}_error"],
    )
    draw_band(axes, spectrum, "frequency_khz", "response_hz", **line_style)
