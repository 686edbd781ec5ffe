"""Draw the finite_size figure."""

from bosevca.plots.paper.finite_size import draw
from bosevca.plots.saving import run_figure

if __name__ == "__main__":
    run_figure(draw)
