"""The critical temperature from the chains of all sizes."""

import logging

import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.qmc.analyses.transition import Transition, line_of
from bosevca.study.monte_carlo.chains import read_chain, records_of, system_of
from bosevca.study.tables.grids import no_rows
from bosevca.support.tables import load_table


def main(step: Step) -> None:
    samples, metadata = load_table(step.input.samples)
    system = system_of(step.settings)
    lines = []
    for index, side in enumerate(samples["size"]):
        count = len(step.input.chains) // len(samples)
        paths = step.input.chains[index * count : (index + 1) * count]
        # A pilot that was run again on another CPU may have moved. The chains say where they ran.
        place = samples.iloc[index].to_dict() | read_chain(paths[0]).sampled
        ensemble = system.ensemble(side, place["temperature"], place["mu"])
        lines.append(line_of(system, ensemble, records_of(ensemble, paths)))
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
