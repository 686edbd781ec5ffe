"""Draw the converged_lobes figure."""

from bosevca.plots.converged.lobes import draw
from bosevca.plots.saving import run_figure

if __name__ == "__main__":
    run_figure(draw)
