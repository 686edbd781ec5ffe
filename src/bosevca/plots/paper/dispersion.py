"""Draws the particle and hole bands, their quasiparticle weights and their effective masses."""

from matplotlib.figure import Figure

from bosevca.plots.grid import new_panels
from bosevca.plots.style import (
    copy_legend,
    foreground,
    label_panels,
    line_styles,
    mark_k_path,
    point_label,
)
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import PAGE

_MASS_MARKERS = {"particle": "^", "hole": "v"}
# A site that is empty without hopping has no hole band, and its column holds some faint pole. The
# weight of a true band is about one for each boson on a site.
_FAINTEST_WEIGHT = 0.2


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw three panels, in which each point of the phase diagram has its own colour."""
    points = tables["stationary_points"]
    figure, (band_axes, weight_axes, mass_axes) = new_panels(3, PAGE, 2.6)
    for point, line_style in zip(points.itertuples(), line_styles(), strict=False):
        bands = rows_with(tables["dispersion"], point=point.point)
        for _, band in bands.groupby("band"):
            weights = band[["particle_weight", "hole_weight"]]
            is_faint = (weights.abs() < _FAINTEST_WEIGHT).to_numpy()
            energies = band[["particle", "hole"]].mask(is_faint)
            weights = weights.mask(is_faint)
            band_axes.plot(band["distance"], energies, **line_style)
            weight_axes.plot(band["distance"], weights, **line_style)
        # An empty plot gives all the bands of this point one entry in the legend.
        band_axes.plot([], [], label=point_label(point), **line_style)
        for excitation, marker in _MASS_MARKERS.items():
            mass = bands[f"{excitation}_mass"].iloc[0]
            mass_axes.plot(point.t, point.t * mass, marker, color=line_style["color"])

    for axes in (band_axes, weight_axes):
        mark_k_path(axes, settings)
        axes.axhline(0, color="0.8", linewidth=0.4)
        axes.set_xlabel(r"$\mathbf{k}$")
    band_axes.set(ylabel=r"$\omega/U$", title="Bands")
    weight_axes.set(ylabel="quasiparticle weight", title="Weights")
    copy_legend(figure, [band_axes], ncols=5)

    for excitation, marker in _MASS_MARKERS.items():
        mass_axes.plot([], [], marker, color=foreground(), label=excitation)
    mass_axes.set(xlabel="$t/U$", ylabel=r"$m^* t a^2/\hbar^2$", title="Effective masses")
    largest_t = points["t"].max()
    mass_axes.set_xlim(0, 1.1 * largest_t if largest_t > 0 else None)
    _, top = mass_axes.get_ylim()
    mass_axes.set_ylim(0, 1.3 * top)  # This leaves room for the legend.
    mass_axes.legend()
    label_panels([band_axes, weight_axes, mass_axes])
    return figure
