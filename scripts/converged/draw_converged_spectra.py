"""Draw the converged_spectra figure."""

from bosevca.plots.converged.spectra import draw
from bosevca.plots.saving import run_figure

if __name__ == "__main__":
    run_figure(draw)
