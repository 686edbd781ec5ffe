"""Merges a sample's chains into its numbers, and its n(k) where the k path fits the sample."""

import logging

import numpy as np

from bosevca.geometry.path import on_path
from bosevca.jobs.step import Step, run
from bosevca.qmc.measurements.observables import blocks_of
from bosevca.qmc.measurements.scalars import ScalarEstimates
from bosevca.qmc.measurements.state import SampleState
from bosevca.study.monte_carlo.chains import ensemble_of, records_of
from bosevca.study.tables.grids import k_columns


def main(step: Step) -> None:
    ensemble = ensemble_of(step.settings)
    records = records_of(ensemble, step.input.chains)
    state = SampleState(ScalarEstimates(ensemble, blocks_of(ensemble, records)))
    if state.note:
        logging.warning("these chains are too short, since %s: raise their sweeps", state.note)
    sample = ensemble.sample
    k_spacings = sample.lattice.reciprocal_vectors / np.array(sample.size)[:, None]
    k, distance = on_path(np.array(step.settings["corners"]), k_spacings)
    n_k, error = state.momentum_distribution(k, time_of_flight=False, return_error=True)
    rows = k_columns(k).assign(distance=distance, n_k=n_k, n_k_error=error)
    summary = state.to_frame().drop(columns=["lattice", "periodic"])
    step.write(step.output.sample, rows, summary=summary)


if __name__ == "__main__":
    run(main)
