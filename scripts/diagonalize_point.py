"""Solve the cluster for one hopping, to the tolerance and as deeply as spectra need."""

from dataclasses import asdict

from bosevca.jobs.step import Step, run
from bosevca.study.tables.records import variation_of, write_poles
from bosevca.vca.ladder import Ladder, diagnose


def main(step: Step) -> None:
    ladder = Ladder(variation_of(step), step.settings["tolerance"], step.threads)
    rung, blocks = ladder.deepen(ladder.point(step.settings["t"]), step.settings["lanczos_blocks"])
    write_poles(
        step,
        [rung.point.functional.poles, rung.rougher_poles],
        x=rung.point.x.tolist(),
        diagnostics=asdict(diagnose(rung, blocks)),
    )


if __name__ == "__main__":
    run(main)
