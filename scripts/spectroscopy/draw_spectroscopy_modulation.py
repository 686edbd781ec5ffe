"""Draw the spectroscopy_modulation figure."""

from bosevca.plots.saving import run_figure
from bosevca.plots.spectroscopy.modulation import draw

if __name__ == "__main__":
    run_figure(draw)
