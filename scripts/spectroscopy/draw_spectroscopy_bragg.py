"""Draw the spectroscopy_bragg figure."""

from bosevca.plots.saving import run_figure
from bosevca.plots.spectroscopy.bragg import draw

if __name__ == "__main__":
    run_figure(draw)
