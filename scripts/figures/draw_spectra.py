"""Draw the spectra figure."""

from bosevca.plots.paper.spectra import draw
from bosevca.plots.saving import run_figure

if __name__ == "__main__":
    run_figure(draw)
