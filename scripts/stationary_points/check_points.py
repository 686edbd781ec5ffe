"""Stop the run, before any finished result is replaced, if a point lies outside its lobe."""

from bosevca.errors import OutsideMottPhase
from bosevca.green.edges import require_inside_lobe
from bosevca.jobs.step import Step, run
from bosevca.model.scope import superfluid_advice
from bosevca.study.hamiltonian import model_of
from bosevca.study.tables.summaries import read_summary


def main(step: Step) -> None:
    advice = superfluid_advice(model_of(step.settings))
    for point, path in zip(step.settings["points"], step.input.stationary, strict=True):
        summary = read_summary(path)
        edges = (summary["mu_minus"], summary["mu_plus"])
        try:
            require_inside_lobe(point["mu"], edges, point["filling"], summary["t"], advice)
        except OutsideMottPhase as error:
            raise OutsideMottPhase(f"point {point['point']}: {error}") from None
    step.write(step.output.checked, step.settings["points"])


if __name__ == "__main__":
    run(main)
