"""For each temperature: the radial profiles, and the image on the camera."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from matplotlib.patches import Wedge

from bosevca.plots.shapes import draw_band
from bosevca.plots.style import Tables, label_panels, panels
from bosevca.support.style import COLOURS, EXACT_SHADE, PAGE

_COLUMN_DENSITY = "column_density_per_um2"
_METHODS = {"linked": "linked clusters", "qmc": "Monte Carlo"}


def draw(tables: Tables, settings: dict) -> Figure:
    clouds, images = tables["experiment_clouds"], tables["experiment_images"]
    width = min(PAGE, 2 * len(clouds) + 1.2) if len(clouds) <= 4 else 1.6 * len(clouds)
    figure, (top, bottom) = panels(width, 4.05, 2, len(clouds), sharex="row", sharey="row")
    reach = 1.05 * np.hypot(images["x_um"], images["y_um"]).max()
    is_column = _COLUMN_DENSITY in images
    peak = images[_COLUMN_DENSITY].max() if is_column else 1
    for cloud, profiles, camera in zip(clouds.itertuples(), top, bottom, strict=True):
        own = {n: x[x["temperature_nk"] == cloud.temperature_nk] for n, x in tables.items()}
        _draw_profiles(profiles, own["experiment_profiles"])
        profiles.set(title=_title(cloud), xlim=(0, reach))
        sites = _draw_image(camera, own["experiment_images"], is_column, peak)
        _veil_unconverged(camera, own["experiment_profiles"])
        camera.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xlabel="$x$ (µm)")
    top[0].set(ylabel="per site", ylim=(0, 1.08 * tables["experiment_profiles"]["density"].max()))
    bottom[0].set_ylabel("$y$ (µm)")
    label = "column density (µm$^{-2}$)" if is_column else "parity: mean | one snapshot"
    figure.colorbar(sites, ax=bottom.tolist(), label=label, pad=0.02, shrink=0.85)
    legends = (axes.get_legend_handles_labels() for axes in top)
    figure.legend(*max(legends, key=lambda x: len(x[0])), loc="outside upper center", ncols=3)
    label_panels([*top, *bottom])
    return figure


def _title(cloud: Any) -> str:
    """The method, the temperature and the entropy of one row of the table of clouds."""
    entropy = f"{cloud.entropy_per_atom_kb:.2f}"
    error_in_last_digits = f"{100 * cloud.entropy_per_atom_kb_error:.0f}"
    if error_in_last_digits != "0":
        entropy += f"({error_in_last_digits})"
    numbers = rf"{cloud.temperature_nk:g} nK, $S/N$ = {entropy} $k_\mathrm{{B}}$"
    return f"{_METHODS[cloud.method]}\n{numbers}"


def _draw_profiles(axes: Axes, profile: pd.DataFrame) -> None:
    radii = profile["radius_um"]
    draw_band(
        axes,
        radii,
        profile["density"],
        profile["density_error"],
        COLOURS[0],
        "density, with its error",
    )
    axes.plot(radii, profile["parity"], "--", color=COLOURS[1], label="parity")
    if not profile["converged"].all():
        shade: dict = {"color": EXACT_SHADE, "linewidth": 1, "zorder": 0, "label": "not converged"}
        axes.fill_between(
            radii, 0, 1, ~profile["converged"], transform=axes.get_xaxis_transform(), **shade
        )
    axes.set_xlabel("$r$ (µm)")


def _veil_unconverged(axes: Axes, profile: pd.DataFrame) -> None:
    ends = np.flatnonzero(np.diff(profile["converged"], prepend=True, append=True))
    radii = np.take(profile["radius_um"].to_numpy(), ends, mode="clip")
    for inner, outer in radii.reshape(-1, 2):
        ring = Wedge((0, 0), outer, 0, 360, width=outer - inner)
        ring.set(color=EXACT_SHADE, alpha=0.6, linewidth=0, zorder=2)
        axes.add_patch(ring)


def _draw_image(axes: Axes, image: pd.DataFrame, is_column: bool, peak: float) -> EllipseCollection:
    places = image[["x_um", "y_um"]].to_numpy()
    if is_column:
        values = image[_COLUMN_DENSITY]
    else:
        values = image["parity"].where(image["x_um"] < 0, image["snapshot"].astype(float))
    distances = np.linalg.norm(places - places[len(places) // 2], axis=1)
    size = distances[distances > 0].min(initial=np.ptp(places) + 1) * (1.45 if is_column else 0.95)
    sites = EllipseCollection(
        size, size, 0, units="xy", offsets=places, offset_transform=axes.transData, rasterized=True
    )
    sites.set_array(values.to_numpy())
    sites.set_clim(0, peak)
    axes.add_collection(sites)
    axes.set_facecolor(sites.cmap(0))
    axes.tick_params(color="0.7")
    return sites
