"""For each point: the paper's A(k, ω) and the converged one, the DOS, and n(k)."""

import textwrap

from matplotlib.figure import Figure

from bosevca.plots import style
from bosevca.plots.shapes import draw_band, draw_spectrum
from bosevca.plots.style import Tables
from bosevca.support.style import COLOURS, PAGE

_PAPER = {"color": COLOURS[1], "linestyle": "--", "linewidth": 0.9, "label": "VCA"}
_PLACES = {"outside": "Outside the true lobe", "at the edge": "At the edge of the true lobe"}


def draw(tables: Tables, settings: dict) -> Figure:
    points = tables["converged_points"]
    height = 1.45 * len(points) + 0.4
    figure, rows = style.panels(PAGE, height, len(points), 4, width_ratios=[5, 5, 4, 4.5])
    for index, (point, row) in enumerate(zip(points.itertuples(), rows, strict=True)):
        own = {name: table[table["point"] == point.point] for name, table in tables.items()}
        before, after, dos, momentum = row
        peak = max(own["spectra"]["A"].abs().max(), own["converged_spectra"]["A"].abs().max())
        image = draw_spectrum(before, own["spectra"], peak)
        before.set_title(f"{style.letter(index)} {style.point_label(point, with_mu=True)}")
        before.set_ylabel(r"$\omega/U$")
        dos.plot(own["dos"]["omega"], own["dos"]["dos"], zorder=3, **_PAPER)
        momentum.plot(own["momentum"]["distance"], own["momentum"]["n_k"], zorder=3, **_PAPER)
        if point.place == "inside":
            draw_spectrum(after, own["converged_spectra"], peak)
            wrong = own["converged_spectra"]["wrong_sign_weight"].iloc[0]
            after.set_title(f"wrong sign: {wrong:.3f}", loc="right")
            after.tick_params(labelleft=False)
            for axes, name, x, y in (
                (dos, "converged_dos", "omega", "dos"),
                (momentum, "converged_momentum", "distance", "n_k"),
            ):
                curve = own[name][x], own[name][y], own[name][f"{y}_error"]
                draw_band(axes, *curve, COLOURS[0], "linked clusters", linewidth=0.9)
        else:
            text = f"{_PLACES[point.place]}:\n{textwrap.fill(point.note, 30)}"
            after.text(
                0.5, 0.5, text, ha="center", va="center", size="x-small", transform=after.transAxes
            )
            after.set_axis_off()
        for axes in (before, after, momentum):
            if axes.axison:
                style.mark_k_path(axes, settings, colour="0.55")
        bar = figure.colorbar(image, ax=after, label=r"$|A|\,U$", pad=0.02)
        bar.ax.locator_params(nbins=4)
        dos.set(ylabel=r"$N(\omega)\,U$", xmargin=0)
        momentum.set(ylabel=r"$n(\mathbf{k})$", ylim=(0, None))
    names = r"$\mathbf{k}$, VCA", r"$\mathbf{k}$, linked clusters", r"$\omega/U$", r"$\mathbf{k}$"
    for axes, name in zip(rows[-1], names, strict=True):
        axes.set_xlabel(name)
    legends = (axes.get_legend_handles_labels() for axes in rows[:, 3])
    figure.legend(*max(legends, key=lambda x: len(x[0])), loc="outside upper right", ncols=2)
    return figure
