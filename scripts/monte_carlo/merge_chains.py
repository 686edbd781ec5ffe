"""A sample's numbers from all its chains, and n(k) at its own wave vectors on the k path."""

import logging

import numpy as np

from bosevca.geometry.path import on_path
from bosevca.jobs.step import Step, run
from bosevca.qmc.state import SampleState, blocks_of
from bosevca.study.monte_carlo.chains import model_of, records_of
from bosevca.study.tables.grids import k_columns


def main(step: Step) -> None:
    model = model_of(step.settings)
    state = SampleState(model, blocks_of(model, records_of(model, step.input.chains)))
    if state.note:
        logging.warning("these chains are too short, since %s: raise their sweeps", state.note)
    steps = model.sample.lattice.reciprocal_vectors / np.array(model.sample.size)[:, None]
    k, distance = on_path(np.array(step.settings["corners"]), steps)
    n_k, error = state.momentum_distribution(k, time_of_flight=False, return_error=True)
    rows = k_columns(k).assign(distance=distance, n_k=n_k, n_k_error=error)
    step.write(
        step.output.sample, rows, summary=state.to_frame().drop(columns=["lattice", "periodic"])
    )


if __name__ == "__main__":
    run(main)
