"""Draws spectra across the transition, and how the superfluid's modes depend on the cluster."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from bosevca.plots.drawings.spectrum import draw_spectrum
from bosevca.plots.style import (
    TICKS_ON_COLOUR_MAP,
    mark_k_path,
    mark_style,
    new_figure,
    panel_letter,
    point_label,
    verbatim,
)
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import PAGE

# More columns would make the figure shorter, but each spectrum narrower.
_MAX_COLUMNS = 4
# The colour scale ends at this quantile of |A|. The sound mode's weight diverges, so a scale that
# reached the maximum would leave everything else dark.
_COLOUR_MAX_QUANTILE = 0.995


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw each point's spectrum above, and the sound velocity and the amplitude mode below."""
    point_count = len(tables["superfluid_points"])
    row_count = math.ceil(point_count / _MAX_COLUMNS)
    spectra_height = 2.3 * row_count
    modes_height = 2.0
    figure = new_figure(PAGE, spectra_height + modes_height)
    upper_part, lower_part = figure.subfigures(
        2, 1, squeeze=False, height_ratios=[spectra_height, modes_height]
    ).flat
    _draw_spectra(upper_part, row_count, tables, settings)

    sound_axes, amplitude_axes = lower_part.subplots(1, 2, sharex=True)
    _draw_mode(sound_axes, tables, "sound_velocity")
    sound_axes.set_title(f"{panel_letter(point_count)} Sound; open marks by linked clusters")
    sound_axes.set_ylabel(r"$\hbar c/(U a)$")
    if sound_axes.lines:
        sound_axes.legend(loc="best")
    _draw_mode(amplitude_axes, tables, "amplitude_gap")
    amplitude_axes.set_title(f"{panel_letter(point_count + 1)} Amplitude mode at k = 0")
    amplitude_axes.set(ylabel=r"$\omega/U$", ylim=(0, None))
    return figure


def _draw_spectra(subfigure: SubFigure, row_count: int, tables: Tables, settings: dict) -> None:
    """Draw the spectra of all points on one colour scale."""
    points = tables["superfluid_points"]
    spectra = tables["superfluid_spectra"]
    column_count = min(len(points), _MAX_COLUMNS)
    grid = subfigure.subplots(row_count, column_count, sharey=True, squeeze=False)
    panels = grid.flatten()
    colour_max = spectra["A"].abs().quantile(_COLOUR_MAX_QUANTILE)
    for index, point in enumerate(points.itertuples()):
        axes = panels[index]
        image = draw_spectrum(axes, rows_with(spectra, point=point.point), colour_max=colour_max)
        mark_k_path(axes, settings, colour="0.45")
        axes.set_title(f"{panel_letter(index)} {point_label(point, with_mu=True)}", size="x-small")
        axes.text(
            0.5,
            0.03,
            f"{point.phase.capitalize()}, {verbatim(point.source)}",
            color="white",
            size="x-small",
            ha="center",
            transform=axes.transAxes,
        )
        axes.tick_params(color=TICKS_ON_COLOUR_MAP, labelsize="x-small")
    for leftmost_axes in grid[:, 0]:
        leftmost_axes.set_ylabel(r"$\omega/U$")
    for unused_axes in panels[len(points) :]:
        unused_axes.set_axis_off()
    colour_label = r"$|A(\mathbf{k},\omega)|\,U$"
    subfigure.colorbar(image, ax=list(panels), label=colour_label, extend="max", pad=0.01)


def _draw_mode(axes: Axes, tables: Tables, column: str) -> None:
    """Draw one property of the modes against the inverse size of the cluster, for each point."""
    modes_by_point = tables["superfluid_modes"].groupby("point", sort=False)
    for index, (point_name, modes) in enumerate(modes_by_point):
        style = mark_style(index)
        axes.plot(1 / modes["sites"], modes[column], label=verbatim(point_name), **style)
        # The linked clusters describe the infinite lattice, so their open mark stands at zero.
        linked = rows_with(tables["superfluid_points"], point=point_name).iloc[0]
        error = linked[f"{column}_error"]
        axes.errorbar(0, linked[column], yerr=error, markerfacecolor="white", **style)
    axes.set_xlabel("1 / sites in the cluster")
