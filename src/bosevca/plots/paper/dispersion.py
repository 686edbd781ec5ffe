"""Particle and hole bands, their weights and their effective masses."""

from matplotlib.figure import Figure

from bosevca.plots import style
from bosevca.plots.style import Tables
from bosevca.support.style import PAGE


def draw(tables: Tables, settings: dict) -> Figure:
    figure, ((bands, weights, masses),) = style.panels(PAGE, 2.6, 1, 3)
    points = tables["stationary_points"].itertuples()
    for point, line in zip(points, style.line_styles(), strict=False):
        rows = tables["dispersion"][tables["dispersion"]["point"] == point.point]
        for _, band in rows.groupby("band"):
            bands.plot(band["distance"], band[["particle", "hole"]], **line)
            weights.plot(band["distance"], band[["particle_weight", "hole_weight"]], **line)
        bands.plot([], [], label=style.point_label(point), **line)
        for kind, marker in (("particle", "^"), ("hole", "v")):
            masses.plot(
                point.t, point.t * rows[f"{kind}_mass"].iloc[0], marker, color=line["color"]
            )
    for axes, label in ((bands, r"$\omega/U$"), (weights, "quasiparticle weight")):
        style.mark_k_path(axes, settings)
        axes.axhline(0, color="0.8", linewidth=0.4)
        axes.set(xlabel=r"$\mathbf{k}$", ylabel=label)
    figure.legend(loc="outside upper center", ncols=5)
    masses.plot([], [], "k^", label="particle")
    masses.plot([], [], "kv", label="hole")
    masses.set(
        xlabel="$t/U$",
        ylabel=r"$m^* t a^2/\hbar^2$",
        xlim=(0, 1.1 * tables["stationary_points"]["t"].max() or None),
    )
    masses.set_ylim(0, 1.3 * masses.get_ylim()[1])
    masses.legend()
    style.label_panels([bands, weights, masses])
    return figure
