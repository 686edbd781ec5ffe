"""Draw the phase_diagram figure."""

from bosevca.plots.paper.phase_diagram import draw
from bosevca.plots.saving import run_figure

if __name__ == "__main__":
    run_figure(draw)
