"""Draw the spectra figure."""

from bosevca.plots.saving import run_figure
from bosevca.plots.spectra import draw

if __name__ == "__main__":
    run_figure(draw)
