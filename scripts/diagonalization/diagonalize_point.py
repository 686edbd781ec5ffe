"""Solve the cluster for one hopping, until its stationary point is within the tolerance."""

from dataclasses import asdict

from bosevca.jobs.step import Step, run
from bosevca.study.tables.lobes import variation_of
from bosevca.study.tables.poles import poles_table
from bosevca.vca.ladder import Ladder, diagnose


def main(step: Step) -> None:
    ladder = Ladder(variation_of(step.settings), step.settings["tolerance"], step.threads)
    rung = ladder.point(step.settings["t"])
    # Spectra need more Lanczos blocks than the stationary point does.
    rung, blocks = ladder.deepen(rung, step.settings["lanczos_blocks"])
    step.write(
        step.output.poles,
        **poles_table([rung.point.functional.poles, rung.rougher_poles]),
        s=float(rung.point.s),
        x=rung.point.x.tolist(),
        diagnostics=asdict(diagnose(rung, blocks)),
    )


if __name__ == "__main__":
    run(main)
