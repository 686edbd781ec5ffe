"""Draws a trapped cloud's radial profiles, and its image on the camera."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from matplotlib.patches import Wedge

from bosevca.plots.drawings.error_bars import draw_band
from bosevca.plots.grid import PanelGrid, in_reading_order
from bosevca.plots.style import (
    METHOD_LABELS,
    TICKS_ON_COLOUR_MAP,
    copy_legend,
    data_colour,
    label_panels,
)
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import EXACT_SHADE, PAGE

# Only the images of a three-dimensional cloud have this column. The others show the parity.
_COLUMN_DENSITY = "column_density_per_um2"
# These are the diameters of an image's discs, in units of their spacing. Single sites stay apart.
# The discs of a column density leave no gaps, which on a square grid needs more than √2.
_SITE_DIAMETER = 0.95
_COLUMN_DIAMETER = 1.45
# Four clouds of this width, in inches, fit a page.
_MIN_COLUMN_WIDTH = 1.6


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw one column for each temperature, with the profiles above and the image below."""
    clouds = tables["experiment_clouds"]
    profiles = tables["experiment_profiles"]
    images = tables["experiment_images"]
    view_radius = 1.05 * np.hypot(images["x_um"], images["y_um"]).max()
    view_range = (-view_radius, view_radius)
    if _COLUMN_DENSITY in images:
        colour_max = images[_COLUMN_DENSITY].max()
        colour_label = "column density (µm$^{-2}$)"
    else:
        colour_max = 1
        colour_label = "parity (left: mean, right: snapshot)"

    grid = PanelGrid(len(clouds), min(PAGE, 2 * len(clouds) + 1.2), _MIN_COLUMN_WIDTH)
    figure = grid.new_figure(row_height=3.8, extra_height=0.25)
    profile_panels, image_panels = zip(*grid.add_groups(figure, [1, 1], [1]), strict=True)
    grid.share_y(profile_panels, "atoms per site")
    grid.share_y(image_panels, "$y$ (µm)")
    for column, cloud in enumerate(clouds.itertuples()):
        profile = rows_with(profiles, temperature_nk=cloud.temperature_nk)
        profile_axes = profile_panels[column]
        _draw_profile(profile_axes, profile)
        profile_axes.set(title=_title(cloud), xlim=(0, view_radius))

        image = rows_with(images, temperature_nk=cloud.temperature_nk)
        image_axes = image_panels[column]
        discs = _draw_image(image_axes, image, colour_max)
        _veil_unconverged_shells(image_axes, profile)
        image_axes.set(xlim=view_range, ylim=view_range, aspect="equal", xlabel="$x$ (µm)")

    profile_panels[0].set_ylim(0, 1.08 * profiles["density"].max())
    for first in range(0, len(clouds), grid.columns):
        row_of_images = list(image_panels[first : first + grid.columns])
        figure.colorbar(discs, ax=row_of_images, label=colour_label, pad=0.02, shrink=0.85)
    copy_legend(figure, profile_panels, ncols=3)
    label_panels(in_reading_order([*profile_panels, *image_panels]))
    return figure


def _title(cloud: Any) -> str:
    """State the method, the temperature and the entropy of one row of the table of clouds."""
    entropy = f"{cloud.entropy_per_atom_kb:.2f}"
    error_in_last_digits = f"{100 * cloud.entropy_per_atom_kb_error:.0f}"
    if error_in_last_digits != "0":
        entropy += f"({error_in_last_digits})"
    numbers = rf"{cloud.temperature_nk:g} nK, $S/N$ = {entropy} $k_\mathrm{{B}}$"
    return f"By {METHOD_LABELS[cloud.method]}\n{numbers}"


def _draw_profile(axes: Axes, profile: pd.DataFrame) -> None:
    """Draw the density and the parity against the radius, and shade what has not converged."""
    label = "density, with its error"
    draw_band(axes, profile, "radius_um", "density", color=data_colour(0), label=label)
    axes.plot(profile["radius_um"], profile["parity"], "--", color=data_colour(1), label="parity")
    if not profile["converged"].all():
        # With this transform, y runs from 0 at the bottom of the panel to 1 at its top.
        axes.fill_between(
            profile["radius_um"],
            y1=0,
            y2=1,
            where=~profile["converged"],
            transform=axes.get_xaxis_transform(),
            color=EXACT_SHADE,
            linewidth=1,
            zorder=0,
            label="not converged",
        )
    axes.set_xlabel("$r$ (µm)")


def _draw_image(axes: Axes, image: pd.DataFrame, colour_max: float) -> EllipseCollection:
    """Draw each site, or each column of sites, as a coloured disc, and return the discs."""
    positions = image[["x_um", "y_um"]].to_numpy()
    if _COLUMN_DENSITY in image:
        values = image[_COLUMN_DENSITY].to_numpy()
        diameter = _COLUMN_DIAMETER * _spacing(positions)
    else:
        is_left_half = image["x_um"] < 0
        values = np.where(is_left_half, image["parity"], image["snapshot"].astype(float))
        diameter = _SITE_DIAMETER * _spacing(positions)
    discs = EllipseCollection(
        widths=diameter,
        heights=diameter,
        angles=0,
        units="xy",
        offsets=positions,
        offset_transform=axes.transData,
        rasterized=True,
    )
    discs.set_array(values)
    discs.set_clim(0, colour_max)
    axes.add_collection(discs)
    axes.set_facecolor(discs.cmap(0))
    axes.tick_params(color=TICKS_ON_COLOUR_MAP)
    return discs


def _spacing(positions: np.ndarray) -> float:
    """Find the distance from a site in the middle of the list to its nearest neighbour."""
    middle_site = positions[len(positions) // 2]
    distances = np.linalg.norm(positions - middle_site, axis=1)
    # A lone site has no neighbour, and is drawn larger than the whole view.
    fallback = np.ptp(positions) + 1
    return distances[distances > 0].min(initial=fallback)


def _veil_unconverged_shells(axes: Axes, profile: pd.DataFrame) -> None:
    """Lay a grey ring over each range of radii in which the profile has not converged."""
    # With a converged row added at both ends, the changes come in pairs: a ring's start and end.
    changes = np.diff(profile["converged"], prepend=True, append=True)
    change_rows = np.flatnonzero(changes)
    # A ring that reaches past the last row ends at the last radius.
    change_rows = change_rows.clip(max=len(profile) - 1)
    change_radii = profile["radius_um"].to_numpy()[change_rows]
    for inner_radius, outer_radius in change_radii.reshape(-1, 2):
        ring_width = outer_radius - inner_radius
        ring = Wedge(center=(0, 0), r=outer_radius, theta1=0, theta2=360, width=ring_width)
        ring.set(color=EXACT_SHADE, alpha=0.6, linewidth=0, zorder=2)
        axes.add_patch(ring)
