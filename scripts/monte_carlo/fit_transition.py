"""The critical temperature from the chains of all sizes."""

import logging

import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.qmc.transition import Transition, line_of
from bosevca.study.monte_carlo.chains import (
    read_record,
    system_of,
)
from bosevca.study.tables.grids import no_rows
from bosevca.support.tables import load_table


def main(step: Step) -> None:
    (samples, metadata), system, lines = (
        load_table(step.input.samples),
        system_of(step.settings),
        [],
    )
    for index, own in enumerate(samples.itertuples()):
        count = len(step.input.chains) // len(samples)
        records = [read_record(x) for x in step.input.chains[index * count : (index + 1) * count]]
        lines.append(line_of(system, system.model(own.size, own.temperature, own.mu), records))
    numbers = ["temperature", "temperature_error", "mu", "mu_error"]
    rows = no_rows(*numbers[:2], whole="size")
    summary = pd.DataFrame(float("nan"), [0], numbers).assign(note=metadata["note"])
    if lines:
        found = Transition(system, lines)
        rows, summary = found.by_size, found.to_frame()[[*numbers, "note"]]
        if found.note:
            logging.warning("this critical temperature is in doubt, since %s", found.note)
    step.write(step.output.transition, rows, summary=summary.assign(density=system.density))


if __name__ == "__main__":
    run(main)
