"""Draws a fit: the mean image, and the parity's profile with its residuals."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.support.result import with_error
from bosevca.support.style import COLOURS, EXACT_SHADE, PAGE, StandaloneFigure, house_style

_METHODS = {"linked": "linked clusters", "qmc": "Monte Carlo"}


def picture(mean_image: np.ndarray, profile: pd.DataFrame, fit: Mapping) -> Figure:
    """Draw the figure. `fit` is the row that `summary_row` gives."""
    with house_style(font_size=8, dpi=250, colormap="magma"):
        figure = StandaloneFigure((PAGE, 2.7), dpi=150, layout="constrained")
        _draw(figure, mean_image, profile, fit)
        # Matplotlib creates the ticks when it draws, so draw while the style is still active.
        figure.draw_without_rendering()
    return figure


def _draw(figure: Figure, mean_image: np.ndarray, profile: pd.DataFrame, fit: Mapping) -> None:
    grid = figure.add_gridspec(2, 2, height_ratios=(3, 1), width_ratios=(1, 1.35))
    image_axes = figure.add_subplot(grid[:, 0])
    profile_axes = figure.add_subplot(grid[0, 1])
    residual_axes = figure.add_subplot(grid[1, 1], sharex=profile_axes)
    figure.colorbar(
        image_axes.imshow(mean_image, vmin=0, vmax=1), ax=image_axes, label="mean parity"
    )
    title = f"{fit['shots']} shots"
    if fit["left_out"]:
        title += f", {fit['left_out']} left out"
    image_axes.set(xlabel="column", ylabel="row", title=title)
    image_axes.tick_params(color="0.7")
    if math.isnan(fit["centre_row"]):
        _draw_profile(profile_axes, residual_axes, profile["potential_hz"], profile, fit)
        residual_axes.set(xlabel="$V/h$ (Hz)")
    else:
        image_axes.plot(fit["centre_column"], fit["centre_row"], "+", color=COLOURS[5])
        _draw_profile(profile_axes, residual_axes, profile["radius_um"], profile, fit)
        residual_axes.set(xlabel="$r$ (µm)", xlim=(0, None))


def _draw_profile(
    profile_axes: Axes,
    residual_axes: Axes,
    positions: pd.Series,
    profile: pd.DataFrame,
    fit: Mapping,
) -> None:
    errors = profile["parity_error"]
    profile_axes.plot(
        positions, profile["fitted_parity"], color=COLOURS[1], label=_METHODS[fit["method"]]
    )
    marks: dict = {"color": COLOURS[0], "marker": "o", "markersize": 2.5, "linestyle": ""}
    profile_axes.errorbar(
        positions, profile["parity"], errors, label="images", elinewidth=0.7, **marks
    )
    temperature, entropy, atoms = (
        with_error(fit[name], fit[f"{name}_error"])
        for name in ("temperature_nk", "entropy_per_atom", "atoms")
    )
    title = rf"$T$ = {temperature} nK,  $S/N$ = {entropy} $k_\mathrm{{B}}$,  $N$ = {atoms}"
    if fit["note"]:
        title += "  (in doubt)"
    profile_axes.set(ylabel="parity", ylim=(-0.04, 1.04), title=title)
    profile_axes.tick_params(labelbottom=False)
    profile_axes.legend()
    deviations = (profile["parity"] - profile["fitted_parity"]) / errors
    residual_axes.axhspan(-1, 1, color=EXACT_SHADE, linewidth=0)
    residual_axes.plot(positions, deviations, **marks)
    residual_limit = max(3.5, 1.2 * deviations.abs().max())
    residual_axes.set(ylabel=r"residual/$\sigma$", ylim=(-residual_limit, residual_limit))
