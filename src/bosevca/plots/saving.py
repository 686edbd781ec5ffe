"""Draws one figure from a rule's tables, in the house style, and saves it as PDF and PNG."""

from collections.abc import Callable

from matplotlib.figure import Figure

from bosevca.jobs.step import Step, run
from bosevca.plots.tables import Tables
from bosevca.support.style import house_style
from bosevca.support.tables import atomic


def run_figure(draw: Callable[[Tables, dict], Figure]) -> None:
    """Run a figure's job. `draw` receives the rule's input tables, by name, and its settings."""

    def main(step: Step) -> None:
        with house_style(**step.settings["style"]):
            figure = draw(step.tables(), step.settings)
            step.require_unchanged()
            with atomic(step.output.pdf) as temporary_path:
                # Without a date in it, the same figure always gives the same file.
                figure.savefig(temporary_path, format="pdf", metadata={"CreationDate": None})
            with atomic(step.output.png) as temporary_path:
                figure.savefig(temporary_path, format="png")

    run(main)
