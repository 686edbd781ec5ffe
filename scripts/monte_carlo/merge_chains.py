"""A sample's numbers from all its chains, and n(k) at its own wave vectors on the k path."""

import logging

import numpy as np

from bosevca.geometry.path import on_path
from bosevca.jobs.step import Step, run
from bosevca.qmc.measurements.state import SampleState, blocks_of
from bosevca.study.monte_carlo.chains import ensemble_of, records_of
from bosevca.study.tables.grids import k_columns


def main(step: Step) -> None:
    ensemble = ensemble_of(step.settings)
    state = SampleState(ensemble, blocks_of(ensemble, records_of(ensemble, step.input.chains)))
    if state.note:
        logging.warning("these chains are too short, since %s: raise their sweeps", state.note)
    steps = ensemble.sample.lattice.reciprocal_vectors / np.array(ensemble.sample.size)[:, None]
    k, distance = on_path(np.array(step.settings["corners"]), steps)
    n_k, error = state.momentum_distribution(k, time_of_flight=False, return_error=True)
    rows = k_columns(k).assign(distance=distance, n_k=n_k, n_k_error=error)
    step.write(
        step.output.sample, rows, summary=state.to_frame().drop(columns=["lattice", "periodic"])
    )


if __name__ == "__main__":
    run(main)
