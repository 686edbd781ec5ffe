"""Judge the paper's claims and the sum rules from the result tables."""

from bosevca.jobs.step import Step, run
from bosevca.study.paper.rendering import as_html, as_markdown
from bosevca.study.paper.verdicts import judge
from bosevca.support.tables import atomic
from bosevca.support.units import pure_numbers

# Each row is about another quantity, so these columns have no common unit.
_UNITS = pure_numbers("computed", "expected", "tolerance")


def main(step: Step) -> None:
    verdicts = judge(step.tables(), step.settings)
    step.write(step.output.table, verdicts, units=_UNITS)
    with atomic(step.output.markdown) as partial:
        partial.write_text(as_markdown(verdicts), encoding="utf-8")
    with atomic(step.output.html) as partial:
        partial.write_text(as_html(verdicts), encoding="utf-8")


if __name__ == "__main__":
    run(main)
