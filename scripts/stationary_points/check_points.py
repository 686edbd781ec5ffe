"""Stop the run, before any finished result is replaced, if a point lies outside its lobe."""

from bosevca.errors import OutsideMottPhase
from bosevca.green.edges import require_inside_lobe
from bosevca.jobs.step import Step, run
from bosevca.support.tables import load_table


def main(step: Step) -> None:
    for point, path in zip(step.settings["points"], step.input.stationary, strict=True):
        found = dict(load_table(path).metadata["summary"])
        edges = found["mu_minus"], found["mu_plus"]
        try:
            require_inside_lobe(point["mu"], edges, point["filling"], found["t"])
        except OutsideMottPhase as error:
            raise OutsideMottPhase(f"point {point['point']}: {error}") from None
    step.write(step.output.checked, step.settings["points"])


if __name__ == "__main__":
    run(main)
