"""|A(k, ω)| beside the signed density of states, for the points of one lobe."""

from matplotlib.figure import Figure

from bosevca.plots.shapes import draw_spectrum
from bosevca.plots.style import Tables, letter, mark_k_path, panels, point_label
from bosevca.support.style import COLOURS, COLUMN


def draw(tables: Tables, settings: dict) -> Figure:
    points = tables["stationary_points"].query(f"filling == {settings['filling']}")
    height = 1.65 * len(points) + 0.3
    figure, rows = panels(COLUMN, height, len(points), 2, width_ratios=[2.6, 1], sharey=True)
    for index, (point, (colour_map, side)) in enumerate(
        zip(points.itertuples(), rows, strict=True)
    ):
        spectrum = tables["spectra"][tables["spectra"]["point"] == point.point]
        mesh = draw_spectrum(colour_map, spectrum)
        mark_k_path(colour_map, settings, colour="0.45")
        colour_map.set_ylabel(r"$\omega/U$")
        colour_map.set_title(f"{letter(index)} {point_label(point, with_mu=True)}")
        colour_map.tick_params(color="0.7")
        bar = figure.colorbar(mesh, ax=side, label=r"$|A(\mathbf{k},\omega)|\,U$", fraction=0.2)
        bar.ax.locator_params(nbins=4)

        dos = tables["dos"][tables["dos"]["point"] == point.point]
        side.locator_params(axis="x", nbins=2)
        side.axvline(0, color="0.6", linewidth=0.4)
        side.fill_betweenx(dos["omega"], dos["dos"], color=COLOURS[0], alpha=0.25, linewidth=0)
        side.plot(dos["dos"], dos["omega"], color=COLOURS[0], linewidth=0.9)
    rows[-1, 0].set_xlabel(r"$\mathbf{k}$")
    rows[-1, 1].set_xlabel(r"$N(\omega)\,U$")
    return figure
