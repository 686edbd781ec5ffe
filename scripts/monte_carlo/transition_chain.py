"""One chain on one size, where the pilot has put it."""

from bosevca.jobs.step import Step, run
from bosevca.qmc.record import Record, Wanted
from bosevca.study.monte_carlo.chains import (
    checkpoint_of,
    record_table,
    run_chain,
    system_of,
)


def main(step: Step) -> None:
    samples, checkpoint = step.read("samples"), checkpoint_of(step.output.chain)
    record = Record(bin_steps=0)
    for own in samples[samples["size"] == step.settings["sample_side"]].itertuples():
        model = system_of(step.settings).model(own.size, own.temperature, own.mu)
        record = run_chain(model, Wanted(), step.settings["sweeps"], step.settings, checkpoint)
    step.write(step.output.chain, **record_table(record))
    checkpoint.unlink(missing_ok=True)


if __name__ == "__main__":
    run(main)
