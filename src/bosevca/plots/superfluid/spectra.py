"""Draws spectra across the transition, and how the superfluid's modes depend on the cluster."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from bosevca.plots.drawings.spectrum import draw_spectrum
from bosevca.plots.grid import PanelGrid, figure_of_two_parts
from bosevca.plots.style import (
    TICKS_ON_COLOUR_MAP,
    background,
    copy_legend,
    foreground,
    mark_k_path,
    mark_style,
    panel_letter,
    point_label,
    remark_on_colour_map,
    verbatim,
)
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import PAGE

# Four spectra of this width, in inches, fit a page.
_MIN_SPECTRUM_WIDTH = 1.5
# The colour scale ends at this quantile of |A|. The sound mode's weight diverges, so a scale that
# reached the maximum would leave everything else dark.
_COLOUR_MAX_QUANTILE = 0.995


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw each point's spectrum above, and the sound velocity and the amplitude mode below."""
    point_count = len(tables["superfluid_points"])
    spectrum_grid = PanelGrid(point_count, PAGE, _MIN_SPECTRUM_WIDTH)
    mode_grid = PanelGrid(2, PAGE)
    figure, upper_part, lower_part = figure_of_two_parts(
        PAGE, 2.3 * spectrum_grid.rows, 2.0 * mode_grid.rows
    )
    _draw_spectra(upper_part, spectrum_grid, tables, settings)

    sound_axes, amplitude_axes = mode_grid.add_panels(lower_part)
    amplitude_axes.sharex(sound_axes)
    _draw_mode(sound_axes, tables, "sound_velocity")
    sound_axes.set_title(f"{panel_letter(point_count)} Sound velocity")
    sound_axes.set_ylabel(r"$\hbar c/(U a)$")
    if sound_axes.lines:
        # An empty plot gives the open marks of all colours one entry in the legend.
        sound_axes.plot([], [], "o", color=foreground(), fillstyle="none", label="linked clusters")
        copy_legend(figure, [sound_axes], loc="outside lower center", ncols=7)
    _draw_mode(amplitude_axes, tables, "amplitude_gap")
    amplitude_axes.set_title(f"{panel_letter(point_count + 1)} Amplitude mode at k = 0")
    amplitude_axes.set(ylabel=r"$\omega/U$", ylim=(0, None))
    return figure


def _draw_spectra(subfigure: SubFigure, grid: PanelGrid, tables: Tables, settings: dict) -> None:
    """Draw the spectra of all points on one colour scale."""
    points = tables["superfluid_points"]
    spectra = tables["superfluid_spectra"]
    panels = grid.add_panels(subfigure)
    grid.share_y(panels, r"$\omega/U$")
    colour_max = spectra["A"].abs().quantile(_COLOUR_MAX_QUANTILE)
    for index, point in enumerate(points.itertuples()):
        axes = panels[index]
        image = draw_spectrum(axes, rows_with(spectra, point=point.point), colour_max=colour_max)
        mark_k_path(axes, settings, colour="0.45")
        axes.set_title(f"{panel_letter(index)} {point_label(point, with_mu=True)}", size="x-small")
        remark_on_colour_map(axes, f"{point.phase.capitalize()}, {verbatim(point.source)}")
        axes.tick_params(color=TICKS_ON_COLOUR_MAP, labelsize="x-small")
    colour_label = r"$|A(\mathbf{k},\omega)|\,U$"
    # The bar keeps its width, however many rows it stands beside.
    aspect = 20 * grid.rows
    subfigure.colorbar(image, ax=panels, label=colour_label, extend="max", pad=0.01, aspect=aspect)


def _draw_mode(axes: Axes, tables: Tables, column: str) -> None:
    """Draw one property of the modes against the inverse size of the cluster, for each point."""
    modes_by_point = tables["superfluid_modes"].groupby("point", sort=False)
    for index, (point_name, modes) in enumerate(modes_by_point):
        style = mark_style(index)
        axes.plot(1 / modes["sites"], modes[column], label=verbatim(point_name), **style)
        # The linked clusters describe the infinite lattice, so their open mark stands at zero.
        linked = rows_with(tables["superfluid_points"], point=point_name).iloc[0]
        error = linked[f"{column}_error"]
        axes.errorbar(0, linked[column], yerr=error, markerfacecolor=background(), **style)
    axes.set_xlabel("1 / sites in the cluster")
