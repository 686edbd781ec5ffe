"""Draws the Mott state's spectral function, in kilohertz."""

from matplotlib.figure import Figure

from bosevca.plots.drawings.spectrum import draw_spectrum
from bosevca.plots.style import TICKS_ON_COLOUR_MAP, figure_of_remark, mark_k_path, new_figure
from bosevca.plots.tables import Tables
from bosevca.support.style import COLUMN


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw the spectrum along the k path, or say that this depth has no Mott state."""
    spectrum = tables["experiment_spectrum"]
    if spectrum.empty:
        return figure_of_remark(COLUMN, "There is no Mott lobe at this depth.")
    figure = new_figure(COLUMN, 2.6)
    axes = figure.subplots()
    image = draw_spectrum(
        axes, spectrum, frequency_column="frequency_khz", value_column="A_per_khz"
    )
    mark_k_path(axes, settings, colour="0.45")
    gap_khz = spectrum["gap_khz"].iloc[0]
    axes.set_title(rf"One atom per site, $\mu$ in the middle of a {gap_khz:.3g} kHz gap")
    axes.set(xlabel=r"$\mathbf{k}\,a$", ylabel=r"$(E - \mu)/h$ (kHz)")
    axes.tick_params(color=TICKS_ON_COLOUR_MAP)
    figure.colorbar(image, ax=axes, label="$|A|$ (1/kHz)")
    return figure
