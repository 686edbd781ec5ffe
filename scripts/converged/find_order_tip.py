"""Find the hopping at which one order's gap closes."""

from bosevca.jobs.step import Step, run
from bosevca.linked.lobes.tips import tip_of_order
from bosevca.study.hamiltonian import model_of


def main(step: Step) -> None:
    settings = step.settings
    model = model_of(settings)
    tip = tip_of_order(
        model, settings["filling"], settings["order"], settings["tolerance"], step.threads
    )
    step.write(step.output.tip, [tip])


if __name__ == "__main__":
    run(main)
