"""Draws a fit: the mean image, and the radial parity with its residuals."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bosevca.support.result import with_error
from bosevca.support.style import COLOURS, EXACT_SHADE, PAGE, StandaloneFigure, house_style

_METHODS = {"linked": "linked clusters", "qmc": "Monte Carlo"}


def picture(mean_image: np.ndarray, profile: pd.DataFrame, fit: Mapping) -> Figure:
    with house_style(font_size=8, dpi=250, colormap="magma"):
        figure = StandaloneFigure((PAGE, 2.7), dpi=150, layout="constrained")
        _draw(figure, mean_image, profile, fit)
        figure.draw_without_rendering()  # so that the ticks get the style too
    return figure


def _draw(figure: Figure, mean_image: np.ndarray, profile: pd.DataFrame, fit: Mapping) -> None:
    grid = figure.add_gridspec(2, 2, height_ratios=(3, 1), width_ratios=(1, 1.35))
    camera, radial = figure.add_subplot(grid[:, 0]), figure.add_subplot(grid[0, 1])
    below = figure.add_subplot(grid[1, 1], sharex=radial)
    figure.colorbar(camera.imshow(mean_image, vmin=0, vmax=1), ax=camera, label="mean parity")
    camera.plot(fit["centre_column"], fit["centre_row"], "+", color=COLOURS[5])
    left_out = f", {fit['left_out']} left out" * bool(fit["left_out"])
    camera.set(xlabel="column", ylabel="row", title=f"{fit['shots']} shots{left_out}")
    camera.tick_params(color="0.7")

    radii, errors = profile["radius_um"], profile["parity_error"]
    radial.plot(radii, profile["fitted_parity"], color=COLOURS[1], label=_METHODS[fit["method"]])
    marks: dict = {"color": COLOURS[0], "marker": "o", "markersize": 2.5, "linestyle": ""}
    radial.errorbar(radii, profile["parity"], errors, label="images", elinewidth=0.7, **marks)
    temperature, entropy, atoms = (
        with_error(fit[x], fit[f"{x}_error"])
        for x in ("temperature_nk", "entropy_per_atom", "atoms")
    )
    title = rf"$T$ = {temperature} nK,  $S/N$ = {entropy} $k_\mathrm{{B}}$,  $N$ = {atoms}"
    radial.set(
        ylabel="parity", ylim=(-0.04, 1.04), title=title + "  (in doubt)" * bool(fit["note"])
    )
    radial.tick_params(labelbottom=False)
    radial.legend()
    deviations = (profile["parity"] - profile["fitted_parity"]) / errors
    below.axhspan(-1, 1, color=EXACT_SHADE, linewidth=0)
    below.plot(radii, deviations, **marks)
    reach = max(3.5, 1.2 * deviations.abs().max())
    below.set(xlabel="$r$ (µm)", ylabel=r"residual/$\sigma$", xlim=(0, None), ylim=(-reach, reach))
