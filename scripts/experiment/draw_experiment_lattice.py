"""Draw the experiment_lattice figure."""

from bosevca.plots.experiment.lattice import draw
from bosevca.plots.saving import run_figure

if __name__ == "__main__":
    run_figure(draw)
