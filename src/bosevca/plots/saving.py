"""Draws one figure from a rule's tables, in the house style, as PDF and PNG."""

from collections.abc import Callable

from matplotlib.figure import Figure

from bosevca.jobs.step import Step, run
from bosevca.plots.style import Tables
from bosevca.support.style import house_style
from bosevca.support.tables import atomic


def run_figure(draw: Callable[[Tables, dict], Figure]) -> None:
    """`draw` gets the rule's inputs as DataFrames, by name, and its settings."""

    def main(step: Step) -> None:
        with house_style(**step.settings["style"]):
            figure = draw(step.tables(), step.settings)
            step.require_unchanged()
            with atomic(step.output.pdf) as partial:
                figure.savefig(partial, format="pdf", metadata={"CreationDate": None})
            with atomic(step.output.png) as partial:
                figure.savefig(partial, format="png")

    run(main)
