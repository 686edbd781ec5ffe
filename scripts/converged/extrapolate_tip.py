"""The tip of the exact model, from those of all orders."""

from bosevca.jobs.step import Step, run
from bosevca.linked.lobes.tips import OrderTip, extrapolated_tip
from bosevca.study.hamiltonian import model_of
from bosevca.support.tables import load_table


def main(step: Step) -> None:
    tips = [OrderTip(*next(load_table(path).data.itertuples(False))) for path in step.input.tips]
    tip = extrapolated_tip(model_of(step.settings).lattice, step.settings["filling"], tips)
    summary = tip.to_frame()[["t", "mu", "t_error", "mu_error"]]
    step.write(step.output.tip, tip.by_order, summary=summary)


if __name__ == "__main__":
    run(main)
