"""Runs one chain on a periodic sample. If it was killed before, it goes on from its checkpoint."""

from bosevca.jobs.step import Step, run
from bosevca.qmc.worm.record import Wanted
from bosevca.study.monte_carlo.chains import checkpoint_of, ensemble_of, run_chain


def main(step: Step) -> None:
    ensemble = ensemble_of(step.settings)
    sweeps = step.settings["sample"]["sweeps"]
    checkpoint = checkpoint_of(step.output.chain)
    chain = run_chain(ensemble, Wanted(one_body=True), sweeps, step.settings, checkpoint)
    step.write(step.output.chain, **chain.table())
    checkpoint.unlink(missing_ok=True)


if __name__ == "__main__":
    run(main)
