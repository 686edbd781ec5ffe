"""Draws Mott lobes in the (t, μ) plane."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from bosevca.support.style import EXACT_SHADE

# A gap below this, in units of U, counts as closed. No config may set a finer tolerance.
CLOSED_GAP = 1e-9


def draw_lobes(axes: Axes, lobes: pd.DataFrame, label: str | None, **line_style: Any) -> None:
    """Draw the outline of each filling's lobe. Together they get one entry in the legend."""
    for _, lobe in lobes.groupby("filling"):
        # The outline runs out along the lower edge, and back along the upper one. If the lobe has
        # no tip, a NaN between the two edges breaks the line.
        has_tip = lobe["gap"].iloc[-1] < CLOSED_GAP
        line_break = [] if has_tip else [np.nan]
        t = np.concatenate([lobe["t"], line_break, lobe["t"][::-1]])
        mu = np.concatenate([lobe["mu_minus"], line_break, lobe["mu_plus"][::-1]])
        axes.plot(t, mu, label=label, **line_style)
        label = None


def shade_series_lobes(axes: Axes, series: pd.DataFrame) -> None:
    """Shade the lobes of the strong-coupling series, which serve as the exact reference."""
    label: str | None = "strong-coupling series"
    for _, lobe in series.groupby("filling"):
        axes.fill_between(
            lobe["t"],
            lobe["mu_minus"],
            lobe["mu_plus"],
            color=EXACT_SHADE,
            linewidth=0,
            label=label,
        )
        label = None


def frame_lobes(axes: Axes, lobes: pd.DataFrame) -> None:
    """Label the axes, and set their limits so that these lobes fill the panel."""
    axes.set(xlabel="$t/U$", ylabel=r"$\mu/U$")
    axes.set_xlim(0, 1.06 * lobes["t"].max())
    axes.set_ylim(lobes["mu_minus"].min(), lobes["mu_plus"].max())


def series_gap(series: pd.DataFrame, t: ArrayLike) -> np.ndarray:
    """Interpolate the gap of one lobe of the series. Beyond the lobe's last t the result is NaN."""
    # This module of SciPy is slow to load, and few figures need it.
    from scipy.interpolate import CubicSpline

    # Unlike the gap itself, its square is smooth all the way to the tip.
    squared_gap = CubicSpline(series["t"], series["gap"] ** 2, extrapolate=False)
    return np.sqrt(squared_gap(t).clip(min=0))
