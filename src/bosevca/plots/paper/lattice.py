"""Draws the lattice as the config states it, with its bonds, its potentials and the cluster."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bosevca.geometry.cluster import Cluster
from bosevca.geometry.lattice import Lattice, Site
from bosevca.geometry.tiling import Tiling
from bosevca.model.hamiltonian import Model
from bosevca.plots.drawings.cluster import on_page, spacing_of
from bosevca.plots.style import background, data_colour, foreground, new_figure, verbatim
from bosevca.plots.tables import Tables
from bosevca.plots.text.legends import figure_legend
from bosevca.study.hamiltonian import model_of
from bosevca.support.style import COLUMN

# These lengths are in lattice spacings.
_MARGIN = 1.6  # The picture reaches this far beyond the cluster and the primitive vectors.
_SHARED_PLACE_SHIFT = 0.6  # Sites at one place are drawn this far apart.
_SITE_DIAMETER = 0.4
_SHADE_WIDTH = 0.72
_LONG_BOND = 1.99  # A bond across two spacings may pass over a site.

_BOW = 0.17  # A long bond is bowed by this share of its length, which clears a site at its middle.

_WIDEST_BOND = 2.6  # This is in points.
_THINNEST_BOND = 0.3
_BOND_SHADE = "0.45"
_CLUSTER_SHADE = "#FBE3B3"
# The legend names at most this many strengths, and the colour bar this many potentials.
_MOST_NAMED_VALUES = 5
# The colour map is light in its middle, so that a site's number can be read on any colour.
_COLOUR_MAP = "coolwarm"
_POINTS_PER_INCH = 72
_PANEL_SHARE = 0.8  # The panel takes about this share of the figure's width.


class _Picture:
    """Where the sites lie on the page, and which of them the picture shows."""

    def __init__(self, tiling: Tiling) -> None:
        lattice = tiling.lattice
        self.lattice = lattice
        self.spacing = spacing_of(lattice)
        self.first_cell = [(*[0] * lattice.dimension, index) for index in range(len(lattice.sites))]
        self.arrow_tips = self.place(self.first_cell[0]) + on_page(np.array(lattice.vectors))

        sites = [*tiling.sites, *self.first_cell]
        places = np.vstack([*map(self.place, sites), *self.arrow_tips])
        self.lower_corner = places.min(axis=0) - _MARGIN * self.spacing
        self.upper_corner = places.max(axis=0) + _MARGIN * self.spacing
        self.sites = self._sites_around(sites)
        if lattice.dimension == 3:
            # A crystal is drawn as a whole block, and not cut off by the frame.
            places = np.vstack([*map(self.place, self.sites)])
            self.lower_corner = places.min(axis=0) - _SHADE_WIDTH * self.spacing
            self.upper_corner = places.max(axis=0) + _SHADE_WIDTH * self.spacing

    def place(self, site: Site) -> np.ndarray:
        """The site's place on the page. Sites that share a position are set one above the other."""
        index = site[-1]
        earlier_at_same_place = self.lattice.sites[:index].count(self.lattice.sites[index])
        # In one dimension the page has room for a ladder. In more, a slant keeps bonds apart.
        direction = np.array([0, 1.5] if self.lattice.dimension == 1 else [0.45, 0.6])
        shift = earlier_at_same_place * _SHARED_PLACE_SHIFT * self.spacing * direction
        return on_page(self.lattice.position(site)) + shift

    def _sites_around(self, inner_sites: list[Site]) -> list[Site]:
        """The sites that fill the picture. In three dimensions, only the cluster's cells do."""
        cells = np.array([site[:-1] for site in inner_sites])
        if self.lattice.dimension == 3:
            lowest = cells.min(axis=0)
            highest = np.maximum(cells.max(axis=0), 1)
        else:
            # The corners of the picture, in primitive vectors, bound the cells that it shows.
            limits = np.column_stack([self.lower_corner, self.upper_corner])
            corners = np.array(list(itertools.product(*limits)))
            corners = corners[:, : self.lattice.dimension] @ np.linalg.inv(self.lattice.vectors)
            lowest = np.floor(corners.min(axis=0)).astype(int) - 1
            highest = np.ceil(corners.max(axis=0)).astype(int) + 1
        ranges = [range(low, high + 1) for low, high in zip(lowest, highest, strict=True)]
        return list(itertools.product(*ranges, range(len(self.lattice.sites))))


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw the figure from the settings alone."""
    model = model_of(settings)
    tiling = Tiling(model.lattice, Cluster(**settings["cluster"]))
    picture = _Picture(tiling)
    width, height = picture.upper_corner - picture.lower_corner
    figure = new_figure(COLUMN, _PANEL_SHARE * COLUMN * min(height / width, 1.5) + 0.7)
    axes = figure.subplots()
    axes.set(aspect="equal", xticks=[], yticks=[], title=_interactions_in_words(model))
    axes.set_xlim(picture.lower_corner[0], picture.upper_corner[0])
    axes.set_ylim(picture.lower_corner[1], picture.upper_corner[1])
    panel_points = _PANEL_SHARE * figure.get_figwidth() * _POINTS_PER_INCH
    points_per_spacing = picture.spacing * panel_points / max(width, height / 1.5)

    _shade_cluster(axes, picture, tiling, _SHADE_WIDTH * points_per_spacing)
    _draw_bonds(axes, picture)
    site_diameter = _SITE_DIAMETER * points_per_spacing
    _draw_sites(figure, axes, picture, model, site_diameter)
    _draw_vectors(axes, picture, site_radius=site_diameter / 2)

    handles = _strength_handles(model.lattice)
    handles.append(Patch(color=_CLUSTER_SHADE, label=f"cluster {verbatim(tiling.cluster.name)}"))
    labels = [str(handle.get_label()) for handle in handles]
    figure_legend(figure, handles, labels, loc="outside lower center")
    return figure


def _interactions_in_words(model: Model) -> str:
    interactions = ", ".join(f"{value:g}" for value in np.ravel(model.U))
    text = f"$U_i$ = {interactions}" if np.ndim(model.U) else f"$U$ = {interactions}"
    return f"{text}; $W$ = {model.three_body:g}" if model.three_body else text


def _shade_cluster(axes: Axes, picture: _Picture, tiling: Tiling, width: float) -> None:
    places = np.array([picture.place(site) for site in tiling.sites])
    shade: dict = {"color": _CLUSTER_SHADE, "zorder": 0}
    bonds = places[tiling.graph.bond_array]
    axes.add_collection(LineCollection(list(bonds), linewidth=width, capstyle="round", **shade))
    axes.scatter(places[:, 0], places[:, 1], s=width**2, linewidth=0, **shade)


def _bond_width(strength: float, lattice: Lattice) -> float:
    strongest = max(bond.strength for bond in lattice.bonds)
    return max(_WIDEST_BOND * strength / strongest, _THINNEST_BOND)


def _draw_bonds(axes: Axes, picture: _Picture) -> None:
    lattice = picture.lattice
    shown_sites = set(picture.sites)
    for site in picture.sites:
        for neighbour, strength in lattice.hops(site):
            is_shown = neighbour in shown_sites
            if (is_shown and neighbour < site) or (not is_shown and lattice.dimension == 3):
                continue
            start = picture.place(site)
            end = picture.place(neighbour)
            x, y = _bowed_if_long(start, end, picture).T
            axes.plot(x, y, color=_BOND_SHADE, linewidth=_bond_width(strength, lattice), zorder=1)


def _bowed_if_long(start: np.ndarray, end: np.ndarray, picture: _Picture) -> np.ndarray:
    """The points along a bond. A long one is bowed, since it may pass over other sites."""
    step = end - start
    if np.linalg.norm(step) < _LONG_BOND * picture.spacing:
        return np.array([start, end])
    shares = np.linspace(0, 1, 15)[:, None]
    sideways = np.array([-step[1], step[0]])
    return start + shares * step + 4 * _BOW * shares * (1 - shares) * sideways


def _draw_sites(figure: Figure, axes: Axes, picture: _Picture, model: Model, size: float) -> None:
    potentials = np.array([site.potential for site in model.sites])
    places = np.array([picture.place(site) for site in picture.sites])
    colours: Any = background()
    if potentials.any():
        largest = abs(potentials).max()
        # The ends of the colour map are too dark for the numbers, so the scale reaches further.
        scale = ScalarMappable(Normalize(-1.5 * largest, 1.5 * largest), _COLOUR_MAP)
        colours = scale.to_rgba(potentials[[site[-1] for site in picture.sites]])
        bar = figure.colorbar(scale, cax=axes.inset_axes((1.03, 0, 0.045, 1)))
        bar.set_label(r"potential $\varepsilon_i$")
        if len(set(potentials)) <= _MOST_NAMED_VALUES:
            bar.set_ticks(sorted(set(potentials)))
    outline: dict = {"edgecolors": foreground(), "linewidths": 0.5}
    axes.scatter(places[:, 0], places[:, 1], s=size**2, facecolors=colours, zorder=3, **outline)
    for site in picture.first_cell:
        x, y = picture.place(site)
        font_size = min(0.8 * size, 8)
        axes.text(x, y, str(site[-1]), ha="center", va="center_baseline", size=font_size, zorder=4)


def _draw_vectors(axes: Axes, picture: _Picture, site_radius: float) -> None:
    origin = picture.place(picture.first_cell[0])
    arrow = {"arrowstyle": "-|>", "color": data_colour(2), "shrinkB": site_radius}
    for tip in picture.arrow_tips:
        axes.annotate("", tuple(tip), tuple(origin), arrowprops=arrow, zorder=2)


def _strength_handles(lattice: Lattice) -> list:
    strengths = sorted({bond.strength for bond in lattice.hopping_bonds})
    chosen = np.unique(np.linspace(0, len(strengths) - 1, _MOST_NAMED_VALUES).round().astype(int))
    handles = []
    for index in chosen:
        strength = strengths[index]
        label = "hopping $t$" if strength == 1 else f"hopping {strength:g} $t$"
        width = _bond_width(strength, lattice)
        handles.append(Line2D([], [], color=_BOND_SHADE, linewidth=width, label=label))
    return handles
