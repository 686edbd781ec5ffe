"""Compute A(k, ω) by linked clusters in the Mott phase, and on one cluster in the superfluid."""

import warnings

import numpy as np

from bosevca.condensed import superfluid
from bosevca.errors import ConvergenceWarning, GapNotResolved
from bosevca.geometry.cluster import Cluster
from bosevca.jobs.step import Step, run
from bosevca.linked.api import ground_state, mott
from bosevca.study.hamiltonian import model_of
from bosevca.study.tables.grids import frequencies_of, path_of, repeat_for_each


def main(step: Step) -> None:
    settings = step.settings
    k, path = path_of(settings)
    omega = frequencies_of(settings)
    state = ground_state(settings["t"], settings["mu"], order=settings["order"], **_options(step))
    if state.phase == "mott":
        spectrum, source = _mott_spectrum(step, round(state.density), k, omega)
    else:
        spectrum, source = _superfluid_spectrum(step, k, omega)

    summary = state.to_frame()[["t", "mu", "phase", "sound_velocity", "sound_velocity_error"]]
    summary = summary.assign(source=source)
    # An amplitude mode that has not converged is NaN in the table, so it needs no warning.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        summary["amplitude_gap"] = state.amplitude_gap
    summary["amplitude_gap_error"] = state.errors["amplitude_gap"]

    rows = repeat_for_each(path, "omega", omega)
    step.write(step.output.spectrum, rows.assign(A=spectrum.ravel()), summary=summary)


def _options(step: Step) -> dict:
    """The arguments that all the methods here take alike."""
    return {
        "model": model_of(step.settings),
        "tolerance": step.settings["tolerance"],
        "threads": step.threads,
    }


def _mott_spectrum(
    step: Step, filling: int, k: np.ndarray, omega: np.ndarray
) -> tuple[np.ndarray, str]:
    """A(k, ω) of the insulator, and a few words on where it comes from."""
    settings = step.settings
    insulator = mott(settings["t"], filling, **_options(step))
    try:
        spectrum = insulator.spectral_function(k, omega, settings["mu"], settings["eta"])
    except GapNotResolved:
        raise GapNotResolved("the point is too close to the tip: move it") from None
    return spectrum, f"order {insulator.order}"


def _superfluid_spectrum(step: Step, k: np.ndarray, omega: np.ndarray) -> tuple[np.ndarray, str]:
    """A(k, ω) of the superfluid, and a few words on where it comes from."""
    settings = step.settings
    cluster = Cluster(**settings["cluster"])
    fluid = superfluid(
        settings["t"], settings["mu"], cluster, matched=settings["matched"], **_options(step)
    )
    source = f"cluster {fluid.cluster}"
    if fluid.cluster_shift:
        source += ", matched"
    return fluid.spectral_function(k, omega, settings["eta"]), source


if __name__ == "__main__":
    run(main)
