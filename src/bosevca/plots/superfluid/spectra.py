"""Spectra across the transition, and how the superfluid's modes move with the cluster."""

import math

from matplotlib.figure import Figure, SubFigure

from bosevca.plots import style
from bosevca.plots.shapes import draw_spectrum
from bosevca.plots.style import Tables
from bosevca.support.style import PAGE

_COLUMNS = 4
_PEAK_QUANTILE = 0.995  # the sound mode's weight diverges, and would leave the rest dark


def draw(tables: Tables, settings: dict) -> Figure:
    rows = math.ceil(len(tables["superfluid_points"]) / _COLUMNS)
    figure = Figure((PAGE, 2.3 * rows + 2.0), layout="constrained")
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=[2.3 * rows, 2.0]).ravel()
    _draw_spectra(top, rows, tables, settings)
    _draw_modes(bottom, tables)
    return figure


def _draw_spectra(part: SubFigure, rows: int, tables: Tables, settings: dict) -> None:
    points, spectra = tables["superfluid_points"], tables["superfluid_spectra"]
    maps = part.subplots(rows, min(len(points), _COLUMNS), sharey=True, squeeze=False).ravel()
    peak = spectra["A"].abs().quantile(_PEAK_QUANTILE)
    for index, (axes, point) in enumerate(zip(maps, points.itertuples(), strict=False)):
        image = draw_spectrum(axes, spectra[spectra["point"] == point.point], peak)
        style.mark_k_path(axes, settings, colour="0.45")
        title = f"{style.letter(index)} {style.point_label(point, with_mu=True)}"
        axes.set_title(title, size="x-small")
        text = f"{point.phase.capitalize()}, {style.plain(point.source)}"
        axes.text(0.5, 0.03, text, color="w", size="x-small", ha="center", transform=axes.transAxes)
        axes.tick_params(color="0.7", labelsize="x-small")
        if not index % _COLUMNS:
            axes.set_ylabel(r"$\omega/U$")
    for axes in maps[len(points) :]:
        axes.set_axis_off()
    label = r"$|A(\mathbf{k},\omega)|\,U$"
    part.colorbar(image, ax=maps.tolist(), label=label, extend="max", pad=0.01)


def _draw_modes(part: SubFigure, tables: Tables) -> None:
    points = tables["superfluid_points"]
    ((sound, amplitude),) = part.subplots(1, 2, sharex=True, squeeze=False)
    for index, (name, modes) in enumerate(tables["superfluid_modes"].groupby("point", sort=False)):
        mark = style.mark_style(index)
        sound.plot(1 / modes["sites"], modes["sound_velocity"], label=style.plain(name), **mark)
        amplitude.plot(1 / modes["sites"], modes["amplitude_gap"], **mark)
        own = points[points["point"] == name].iloc[0]
        sound.errorbar(0, own.sound_velocity, own.sound_velocity_error, markerfacecolor="w", **mark)
        amplitude.errorbar(
            0, own.amplitude_gap, own.amplitude_gap_error, markerfacecolor="w", **mark
        )
    sound.set_title(f"{style.letter(len(points))} Sound; open marks by linked clusters")
    amplitude.set_title(f"{style.letter(len(points) + 1)} Amplitude mode at k = 0")
    sound.set(xlabel="1 / sites in the cluster", ylabel=r"$\hbar c/(U a)$")
    amplitude.set(xlabel="1 / sites in the cluster", ylabel=r"$\omega/U$", ylim=(0, None))
    if sound.lines:
        sound.legend(loc="best")
