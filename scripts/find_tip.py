"""Find the tip of a lobe, without tracing the lobe."""

from bosevca.convergence import Ladder
from bosevca.study.records import variation_of
from bosevca.study.step import Step, run


def main(step: Step) -> None:
    variation = variation_of(step)
    rung = Ladder(variation, step.settings["tolerance"], step.threads).tip()
    tip = {"t": rung.point.t, "mu": rung.point.edges[0], "error": rung.error}
    step.write([{"sites": variation.tiling.size, **tip}])


if __name__ == "__main__":
    run(main)
