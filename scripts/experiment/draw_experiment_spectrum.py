"""Draw the experiment_spectrum figure."""

from bosevca.plots.experiment.spectrum import draw
from bosevca.plots.saving import run_figure

if __name__ == "__main__":
    run_figure(draw)
