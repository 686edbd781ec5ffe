"""Drawings that several figures share: lobes, spectra, clusters and tilings."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import PowerNorm
from matplotlib.image import PcolorImage
from numpy.typing import ArrayLike

from bosevca.geometry.cluster import Cluster
from bosevca.geometry.tiling import Tiling
from bosevca.support.style import COLOURS, EXACT_SHADE


def draw_lobes(axes: Axes, lobes: pd.DataFrame, label: str | None, **style: object) -> None:
    for index, (_, lobe) in enumerate(lobes.groupby("filling")):
        closed = lobe["gap"].iloc[-1] < 1e-9
        seam = [] if closed else [np.nan]
        t = np.r_[lobe["t"], seam, lobe["t"][::-1]]
        mu = np.r_[lobe["mu_minus"], seam, lobe["mu_plus"][::-1]]
        axes.plot(t, mu, label=None if index else label, **style)  # type: ignore[arg-type]


def shade_exact_lobes(axes: Axes, series: pd.DataFrame) -> None:
    for index, (_, lobe) in enumerate(series.groupby("filling")):
        label = None if index else "strong-coupling series"
        edges = lobe["mu_minus"], lobe["mu_plus"]
        axes.fill_between(lobe["t"], *edges, color=EXACT_SHADE, linewidth=0, label=label)


def series_gap(series: pd.DataFrame, t: ArrayLike) -> np.ndarray:
    """Of one filling, and NaN beyond its last t. The square of the gap is smooth up to the tip."""
    from scipy.interpolate import CubicSpline  # slow to load, and few figures come here

    squares = CubicSpline(series["t"], series["gap"] ** 2, extrapolate=False)(t)
    return np.sqrt(squares.clip(0))


def draw_band(
    axes: Axes, x: Any, y: Any, error: Any, colour: str, label: str | None = None, **style: Any
) -> None:
    """A curve and its error. Where that is infinite the band is left out."""
    axes.fill_between(x, y - error, y + error, color=colour, alpha=0.3, linewidth=0)
    axes.plot(x, y, color=colour, label=label, **style)


def draw_marks(
    axes: Axes, x: Any, table: pd.DataFrame, name: str, label: str | None = None, **style: Any
) -> None:
    """A column with its errors. Where a row has not converged, its mark is open."""
    errors = table[f"{name}_error"].replace(np.inf, np.nan)
    style.setdefault("ls", "")
    axes.errorbar(x, table[name], errors, label=label, elinewidth=0.8, **style)
    doubtful = ~table["converged"].to_numpy()
    hollow: dict = style | {"ls": "", "markerfacecolor": "w", "zorder": 3}
    axes.plot(np.asarray(x)[doubtful], table[name][doubtful], **hollow)


def frame_lobes(axes: Axes, lobes: pd.DataFrame) -> None:
    axes.set(xlabel="$t/U$", ylabel=r"$\mu/U$", xlim=(0, 1.06 * lobes["t"].max()))
    axes.set_ylim(lobes["mu_minus"].min(), lobes["mu_plus"].max())


def draw_spectrum(axes: Axes, spectrum: pd.DataFrame, peak: float | None = None) -> ScalarMappable:
    """|A(k, ω)|. A square-root scale keeps the bands visible beside the peak at k = 0."""
    grid = spectrum.pivot(index="omega", columns="distance", values="A").abs()
    x, y = (np.r_[a[0], (a[1:] + a[:-1]) / 2, a[-1]] for a in (grid.columns, grid.index))
    # An image, which is drawn many times faster than a mesh of this many cells.
    image = PcolorImage(axes, x, y, grid.to_numpy(), norm=PowerNorm(0.5, vmin=0, vmax=peak))
    image.set_extent((x[0], x[-1], y[0], y[-1]))
    axes.add_image(image)
    axes.set_ylim(y[0], y[-1])
    return image


def _on_paper(positions: np.ndarray) -> np.ndarray:
    """Up to three dimensions in the plane, the third one obliquely."""
    return positions @ np.array([[1, 0], [0, 1], [0.42, 0.3]])[: positions.shape[-1]]


def draw_cluster(axes: Axes, settings: dict, copies: int = 0) -> None:
    """The cluster, and around it this many rings of its copies (in 3D, those of one layer)."""
    tiling = Tiling(settings["lattice"], Cluster(**settings["cluster"]))
    vectors = tiling.translations[:2]
    own = _on_paper(tiling.positions)
    half_bonds = [
        (position, (position + _on_paper(tiling.lattice.position(neighbour))) / 2)
        for site, position in zip(tiling.sites, own, strict=True)
        for neighbour in tiling.lattice.neighbours(site)
    ]
    steps = np.array(list(itertools.product(range(-copies, copies + 1), repeat=len(vectors))))
    shifts, is_copy = _on_paper(steps @ vectors)[:, None], steps.any(axis=1)

    def lines(segments: np.ndarray, at: np.ndarray, **style: Any) -> None:
        repeated = list((segments + at[:, None]).reshape(-1, 2, 2))
        axes.add_collection(LineCollection(repeated, capstyle="projecting", **style))

    if copies:
        lines(np.array(half_bonds), shifts, color="0.8", linewidth=0.4, zorder=1)
    for at, colour in ((shifts[is_copy], "0.55"), (shifts[~is_copy], COLOURS[0])):
        lines(own[tiling.graph.bond_array], at, color=colour, linewidth=1.3)
        axes.plot(*(own + at).reshape(-1, 2).T, "o", color=colour, markersize=3.2)
    reach = np.ptp(own, axis=0).max() / 2 + (2.6 if copies else 0.4)
    x, y = (own.max(axis=0) + own.min(axis=0)) / 2
    axes.set(xlim=(x - reach, x + reach), ylim=(y - reach, y + reach), aspect="equal")
    axes.set_axis_off()
