"""Draw one figure from result tables, as PDF and PNG."""

from importlib import import_module

from bosevca.jobs.step import Step, run
from bosevca.plots.style import house_style
from bosevca.study.tables.files import atomic


def main(step: Step) -> None:
    draw = import_module(f"bosevca.plots.{step.settings['figure']}").draw
    with house_style(**step.settings["style"]):
        figure = draw(step.tables(), step.settings)
        for path in step.outputs:
            undated = {"CreationDate": None} if path.suffix == ".pdf" else {}
            with atomic(path) as partial:
                figure.savefig(partial, format=path.suffix[1:], metadata=undated)


if __name__ == "__main__":
    run(main)
