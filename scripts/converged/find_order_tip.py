"""The hopping at which one order's gap closes."""

from bosevca.jobs.step import Step, run
from bosevca.linked.lobes.tips import tip_of_order
from bosevca.study.hamiltonian import model_of


def main(step: Step) -> None:
    filling, order, tolerance = (step.settings[name] for name in ("filling", "order", "tolerance"))
    tip = tip_of_order(model_of(step.settings), filling, order, tolerance, step.threads)
    step.write(step.output.tip, [tip])


if __name__ == "__main__":
    run(main)
