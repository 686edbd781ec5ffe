"""Extrapolate the tips of all orders to the tip of the exact model."""

from pathlib import Path

from bosevca.jobs.step import Step, run
from bosevca.linked.lobes.tips import OrderTip, extrapolated_tip
from bosevca.study.hamiltonian import model_of
from bosevca.support.tables import load_table


def main(step: Step) -> None:
    tips = [_read_order_tip(path) for path in step.input.tips]
    tip = extrapolated_tip(model_of(step.settings).lattice, step.settings["filling"], tips)
    summary = tip.to_frame()[["t", "mu", "t_error", "mu_error"]]
    step.write(step.output.tip, tip.by_order, summary=summary)


def _read_order_tip(path: Path) -> OrderTip:
    only_row = load_table(path).data.to_dict("records")[0]
    return OrderTip(**only_row)


if __name__ == "__main__":
    run(main)
