"""Modulation spectra at several depths: of the uniform gas, and of a cloud."""

from matplotlib.figure import Figure

from bosevca.plots.shapes import draw_band
from bosevca.plots.style import Tables, label_panels, line_styles, panels
from bosevca.support.style import PAGE


def draw(tables: Tables, settings: dict) -> Figure:
    figure, ((uniform, cloud),) = panels(PAGE, 2.7, 1, 2, sharex=True, sharey=True)
    spectra = tables["spectroscopy_modulation"].groupby("depth_recoils")
    for (depth, own), style in zip(spectra, line_styles(), strict=False):
        name, colour = rf"{depth:g} $E_\mathrm{{R}}$", style.pop("color")
        labels = {
            "uniform": name + ": no Mott state" * bool(own["uniform_khz"].isna().all()),
            "cloud": f"{name}: {own['left_out_share'].iloc[0]:.0%}",
        }
        for axes, (kind, label) in zip((uniform, cloud), labels.items(), strict=True):
            hertz = (1e3 * own[f"{kind}_khz{ending}"] for ending in ("", "_error"))
            draw_band(axes, own["frequency_khz"], next(hertz), next(hertz), colour, label, **style)
            axes.set(xlabel="modulation frequency (kHz)", xmargin=0)
    uniform.set(ylabel=r"$S(\omega)/h$ for each atom (Hz)", ylim=(0, None))
    uniform.set_title("One atom on every site")
    cloud.set_title("A cloud's Mott plateaus")
    uniform.legend()
    cloud.legend(title="Atoms left out, in the\nsuperfluid shells", title_fontsize="small")
    label_panels([uniform, cloud])
    return figure
