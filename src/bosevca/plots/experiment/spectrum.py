"""Draws the Mott state's spectral function, in kilohertz."""

from matplotlib.figure import Figure

from bosevca.plots.drawings.spectrum import draw_spectrum
from bosevca.plots.style import TICKS_ON_COLOUR_MAP, mark_k_path, new_figure
from bosevca.plots.tables import Tables
from bosevca.support.style import COLUMN


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw the spectrum along the k path, or say that this depth has no Mott state."""
    spectrum = tables["experiment_spectrum"]
    figure = new_figure(COLUMN, 2.6)
    axes = figure.subplots()
    if spectrum.empty:
        axes.text(0.5, 0.5, "There is no Mott lobe at this depth.", ha="center")
        axes.set_axis_off()
        return figure
    image = draw_spectrum(
        axes, spectrum, frequency_column="frequency_khz", value_column="A_per_khz"
    )
    mark_k_path(axes, settings, colour="0.45")
    gap_khz = spectrum["gap_khz"].iloc[0]
    axes.set_title(rf"One atom a site, $\mu$ at mid-gap; gap {gap_khz:.3g} kHz")
    axes.set(xlabel=r"$\mathbf{k}\,a$", ylabel=r"$(E - \mu)/h$ (kHz)")
    axes.tick_params(color=TICKS_ON_COLOUR_MAP)
    figure.colorbar(image, ax=axes, label="$|A|$ (1/kHz)")
    return figure
