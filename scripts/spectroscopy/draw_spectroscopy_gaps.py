"""Draw the spectroscopy_gaps figure."""

from bosevca.plots.saving import run_figure
from bosevca.plots.spectroscopy.gaps import draw

if __name__ == "__main__":
    run_figure(draw)
