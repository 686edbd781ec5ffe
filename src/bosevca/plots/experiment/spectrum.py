"""The Mott state's spectrum in kilohertz."""

from matplotlib.figure import Figure

from bosevca.plots.shapes import draw_spectrum
from bosevca.plots.style import Tables, mark_k_path, panels
from bosevca.support.style import COLUMN


def draw(tables: Tables, settings: dict) -> Figure:
    spectrum = tables["experiment_spectrum"]
    figure, ((axes,),) = panels(COLUMN, 2.6)
    if spectrum.empty:
        axes.text(0.5, 0.5, "There is no Mott lobe at this depth.", ha="center")
        axes.set_axis_off()
        return figure
    image = draw_spectrum(
        axes, spectrum.rename(columns={"frequency_khz": "omega", "A_per_khz": "A"})
    )
    mark_k_path(axes, settings, colour="0.45")
    title = f"One atom a site, $\\mu$ at mid-gap; gap {spectrum['gap_khz'].iloc[0]:.3g} kHz"
    axes.set(xlabel=r"$\mathbf{k}\,a$", ylabel=r"$(E - \mu)/h$ (kHz)", title=title)
    axes.tick_params(color="0.7")
    figure.colorbar(image, ax=axes, label="$|A|$ (1/kHz)")
    return figure
