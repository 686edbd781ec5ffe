"""Find the tip of a lobe, without tracing the lobe."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.records import variation_of
from bosevca.vca.ladder import Ladder


def main(step: Step) -> None:
    variation = variation_of(step)
    rung = Ladder(variation, step.settings["tolerance"], step.threads).tip()
    tip = {"t": rung.point.t, "mu": rung.point.edges[0], "error": rung.error}
    step.write([{"sites": variation.tiling.size, **tip}])


if __name__ == "__main__":
    run(main)
