"""Draws one figure from a rule's tables, in the house style, and saves it as PDF and PNG."""

import sys
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import cast

from matplotlib.figure import Figure

from bosevca.jobs.step import Step, run
from bosevca.plots.recipe import Recipe
from bosevca.plots.tables import Tables
from bosevca.plots.text.fitting import fit_text
from bosevca.support.style import StandaloneFigure, figure_width, house_style
from bosevca.support.tables import atomic

Draw = Callable[[Tables, dict], Figure]

# `load_figure` runs a figure's script again, and sets this to receive `draw` in place of a job.
draw_receiver: ContextVar[Callable[[Draw], None] | None] = ContextVar("receiver", default=None)


def run_figure(draw: Draw) -> None:
    """Run a figure's job. `draw` receives the rule's input tables, by name, and its settings."""

    def main(step: Step) -> None:
        figure = finished_figure(draw, step.tables(), step.settings)
        recipe = Recipe.of_job(Path(sys.argv[0]), step)
        step.require_unchanged()
        with atomic(step.output.pdf) as temporary_path:
            # Without a date in it, the same figure always gives the same file.
            figure.savefig(temporary_path, format="pdf", metadata={"CreationDate": None})
        with atomic(step.output.png) as temporary_path:
            figure.savefig(temporary_path, format="png", metadata=recipe.as_png_metadata())

    receiver = draw_receiver.get()
    if receiver:
        receiver(draw)
    else:
        run(main)


def finished_figure(draw: Draw, tables: Tables, settings: dict) -> StandaloneFigure:
    """Draw a figure in the style `settings["style"]`, which it then keeps, and fit its text."""
    with house_style(**settings["style"]):
        figure = _as_standalone(draw(tables, settings))
        figure.set_figwidth(figure_width(figure.get_figwidth()))
        fit_text(figure)
        figure.keep_style()
    return figure


def _as_standalone(figure: Figure) -> StandaloneFigure:
    """Convert in place a figure that a user's script has made without `new_figure`."""
    if not isinstance(figure, Figure):
        raise ValueError(f"draw must return a Matplotlib Figure, but it returned {figure!r}")
    if not isinstance(figure, StandaloneFigure):
        # The panels refer to this very object, so it cannot be replaced by a copy.
        figure.__class__ = StandaloneFigure
    return cast(StandaloneFigure, figure)
