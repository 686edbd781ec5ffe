"""A(k, ω) by linked clusters in the Mott phase, and from one cluster in the superfluid."""

import warnings

import pandas as pd

from bosevca.condensed import superfluid
from bosevca.errors import ConvergenceWarning, GapNotResolved
from bosevca.geometry.cluster import Cluster
from bosevca.jobs.step import Step, run
from bosevca.linked.api import ground_state, mott
from bosevca.study.hamiltonian import model_of
from bosevca.study.tables.grids import frequencies_of, path_of


def main(step: Step) -> None:
    settings = step.settings
    (k, path), omega = path_of(settings), frequencies_of(settings)
    t, mu, eta = settings["t"], settings["mu"], settings["eta"]
    options = {"model": model_of(settings), "tolerance": settings["tolerance"]}
    state = ground_state(t, mu, order=settings["order"], threads=step.threads, **options)
    if state.phase == "mott":
        insulator = mott(t, round(state.density), threads=step.threads, **options)
        try:
            spectrum = insulator.spectral_function(k, omega, mu, eta)
        except GapNotResolved:
            raise GapNotResolved("the point is too close to the tip: move it") from None
        source = f"order {insulator.order}"
    else:
        cluster, matched = Cluster(**settings["cluster"]), settings["matched"]
        fluid = superfluid(t, mu, cluster, matched=matched, threads=step.threads, **options)
        spectrum, source = fluid.spectral_function(k, omega, eta), f"cluster {fluid.cluster}"
        source += ", matched" * bool(fluid.cluster_shift)
    names = ["t", "mu", "phase", "sound_velocity", "sound_velocity_error"]
    summary = state.to_frame()[names].assign(source=source)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # NaN says it
        summary["amplitude_gap"] = state.amplitude_gap
    summary["amplitude_gap_error"] = state.errors["amplitude_gap"]
    rows = path.merge(pd.DataFrame({"omega": omega}), how="cross")
    step.write(step.output.spectrum, rows.assign(A=spectrum.ravel()), summary=summary)


if __name__ == "__main__":
    run(main)
