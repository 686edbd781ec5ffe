"""S(k, ω) along the path, and cuts with their errors at its corners."""

import numpy as np
from matplotlib.figure import Figure

from bosevca.geometry.path import corner_distances
from bosevca.plots.shapes import draw_band, draw_spectrum
from bosevca.plots.style import Tables, label_panels, line_styles, mark_k_path, panels, plain
from bosevca.support.style import PAGE

_FAINT = 1e-6  # of the peak, as the structure factor at k = 0 is


def draw(tables: Tables, settings: dict) -> Figure:
    spectrum = tables["spectroscopy_bragg"]
    figure, ((axes, cuts),) = panels(PAGE, 2.7, 1, 2, width_ratios=(1.2, 1))
    if spectrum.empty:
        figure.clear()
        figure.text(0.5, 0.5, "There is no Mott lobe at this depth.", ha="center")
        return figure
    image = draw_spectrum(
        axes, spectrum.rename(columns={"frequency_khz": "omega", "S_per_khz": "A"})
    )
    mark_k_path(axes, settings, colour="0.45")
    title = rf"One atom a site, at {spectrum['depth_recoils'].iloc[0]:g} $E_\mathrm{{R}}$"
    axes.set(xlabel=r"$\mathbf{k}\,a$", ylabel="frequency (kHz)", title=title)
    axes.tick_params(color="0.7")
    figure.colorbar(image, ax=axes, label=r"$S(\mathbf{k},\omega)$ (1/kHz)", pad=0.02)
    marks, styles = corner_distances(np.array(settings["corners"])), line_styles()
    for label, mark in dict(zip(settings["corner_labels"], marks, strict=True)).items():
        own = spectrum[np.isclose(spectrum["distance"], mark)]
        if own["S_per_khz"].max() > _FAINT * spectrum["S_per_khz"].max():
            style = next(styles)
            columns = own["frequency_khz"], own["S_per_khz"], own["S_per_khz_error"]
            draw_band(cuts, *columns, style.pop("color"), plain(label), **style)
    cuts.set(xlabel="frequency (kHz)", ylabel=r"$S(\mathbf{k},\omega)$ (1/kHz)", xmargin=0)
    cuts.set(ylim=(0, None), title="At the corners")
    if cuts.lines:
        cuts.legend()
    label_panels([axes, cuts])
    return figure
