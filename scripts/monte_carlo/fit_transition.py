"""Fits the critical temperature to the chains of all sizes."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.qmc.analyses.gas import UniformGas
from bosevca.qmc.analyses.transition import Transition
from bosevca.qmc.analyses.winding import WindingLine, line_of
from bosevca.qmc.runs.chain_files import read_chain
from bosevca.study.monte_carlo.chains import gas_of, records_of
from bosevca.study.tables.grids import no_rows
from bosevca.support.tables import load_table

_SUMMARY_NUMBERS = ["temperature", "temperature_error", "mu", "mu_error"]


def winding_lines(
    gas: UniformGas, samples: pd.DataFrame, chains: Sequence[Path]
) -> list[WindingLine]:
    """One line for each of the pilot's samples. The chains are sorted by their sample."""
    chains_per_sample = len(chains) // len(samples)
    lines = []
    for index, side in enumerate(samples["size"]):
        paths = chains[index * chains_per_sample : (index + 1) * chains_per_sample]
        # A pilot that was run again on another CPU may have moved. The chains say where they ran.
        point = samples.iloc[index].to_dict() | read_chain(paths[0]).sampled
        ensemble = gas.ensemble(side, point["temperature"], point["mu"])
        lines.append(line_of(gas, ensemble, records_of(ensemble, paths)))
    return lines


def main(step: Step) -> None:
    samples, metadata = load_table(step.input.samples)
    gas = gas_of(step.settings)
    if samples.empty:  # The pilot found no transition, and its note says why.
        rows = no_rows("temperature", "temperature_error", whole="size")
        summary = pd.DataFrame(math.nan, index=[0], columns=_SUMMARY_NUMBERS)
        summary["note"] = metadata["note"]
    else:
        transition = Transition(gas, winding_lines(gas, samples, step.input.chains))
        if transition.note:
            logging.warning("this critical temperature is in doubt, since %s", transition.note)
        rows = transition.by_size
        summary = transition.to_frame()[[*_SUMMARY_NUMBERS, "note"]]
    step.write(step.output.transition, rows, summary=summary.assign(density=gas.density))


if __name__ == "__main__":
    run(main)
