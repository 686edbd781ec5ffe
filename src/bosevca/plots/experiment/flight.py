"""Interference patterns, and their visibility against the depth."""

import math

import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from bosevca.plots.shapes import draw_marks
from bosevca.plots.style import Tables, label_panels, mark_style
from bosevca.support.style import PAGE

_PATTERNS = 4
_SHOWN = 0.01  # of the broadest image's peak, down to which it is in view


def draw(tables: Tables, settings: dict) -> Figure:
    scan, images = tables["experiment_visibility"], tables["experiment_flights"]
    depths = scan["depth_recoils"].to_numpy()
    shown = depths[np.unique(np.linspace(0, len(depths) - 1, _PATTERNS).round().astype(int))]
    figure = Figure((PAGE, 4.1), layout="constrained")
    above, below = figure.subfigures(2, 1, False, height_ratios=(0.95, 1))[:, 0]
    cameras = above.subplots(1, len(shown), sharex=True, sharey=True, squeeze=False)[0]
    deepest = images[images["depth_recoils"] == depths[-1]]
    lit = deepest[deepest["image"] > _SHOWN * deepest["image"].max()]
    reach = lit[["x_um", "y_um"]].abs().max(axis=None)
    for axes, depth in zip(cameras, shown, strict=True):
        grid = images[images["depth_recoils"] == depth].pivot(
            index="y_um", columns="x_um", values="image"
        )
        extent = *grid.columns[[0, -1]], *grid.index[[0, -1]]
        picture = axes.imshow(
            grid / grid.max(axis=None), norm=PowerNorm(0.5, 0, 1), extent=extent, origin="lower"
        )
        axes.set(
            xlim=(-reach, reach), ylim=(-reach, reach), xlabel="$x$ (µm)", facecolor=picture.cmap(0)
        )
        axes.set_title(rf"{depth:g} $E_\mathrm{{R}}$")
        axes.tick_params(color="0.7")
    cameras[0].set_ylabel("$y$ (µm)")
    above.colorbar(picture, ax=list(cameras), label="density/peak", pad=0.015, shrink=0.8)

    coherence, heat = below.subplots(1, 2, sharex=True)
    for index, name in enumerate(("visibility", "condensate_fraction")):
        draw_marks(
            coherence, depths, scan, name, name.replace("_", " "), ls="-", **mark_style(index)
        )
    draw_marks(heat, depths, scan, "temperature_nk", ls="-", **mark_style(2))
    coherence.set(ylim=(-0.04, 1.04), title=f"After {scan['milliseconds'].iloc[0]:g} ms")
    entropy = rf"At $S/N$ = {scan['entropy_per_atom'].mean():.2f} $k_\mathrm{{B}}$"
    heat.set(ylabel="$T$ (nK)", ylim=(0, None), title=entropy)
    critical = tables["experiment_lattice"]["critical_depth_recoils"].item()
    for axes in (coherence, heat):
        axes.set_xlabel(r"depth ($E_\mathrm{R}$)")
        if not math.isnan(critical):
            axes.axvline(critical, color="k", linestyle="--", linewidth=0.7)
    coherence.legend()
    label_panels([*cameras, coherence, heat])
    return figure
