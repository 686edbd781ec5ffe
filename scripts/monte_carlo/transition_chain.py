"""Runs one chain on one size, at the temperature and the μ that the pilot has found."""

from bosevca.jobs.step import Step, run
from bosevca.qmc.runs.chain_files import StoredChain
from bosevca.qmc.worm.record import Record, Wanted
from bosevca.study.monte_carlo.chains import checkpoint_of, gas_of, run_chain


def main(step: Step) -> None:
    samples = step.read("samples")
    checkpoint = checkpoint_of(step.output.chain)
    if samples.empty:  # The pilot found no transition.
        chain = StoredChain(Record(bin_steps=0), sampled={}, under_way={})
    else:
        side = step.settings["sample_side"]
        sample = samples.set_index("size").loc[side]
        ensemble = gas_of(step.settings).ensemble(side, sample["temperature"], sample["mu"])
        chain = run_chain(ensemble, Wanted(), step.settings["sweeps"], step.settings, checkpoint)
    step.write(step.output.chain, **chain.table())
    checkpoint.unlink(missing_ok=True)


if __name__ == "__main__":
    run(main)
