"""Judge the paper's claims and the sum rules from the result tables."""

from bosevca.jobs.step import Step, run
from bosevca.study.paper.rendering import as_html, as_markdown
from bosevca.study.paper.verdicts import judge
from bosevca.support.tables import atomic

_UNITS = dict.fromkeys(("computed", "expected", "tolerance"), "1")  # each claim names its own


def main(step: Step) -> None:
    verdicts = judge(step.tables(), step.settings)
    step.write(step.output.table, verdicts, units=_UNITS)
    for path, render in ((step.output.markdown, as_markdown), (step.output.html, as_html)):
        with atomic(path) as partial:
            partial.write_text(render(verdicts), encoding="utf-8")


if __name__ == "__main__":
    run(main)
