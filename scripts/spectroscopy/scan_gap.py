"""At one atom a site: the Mott gap above the critical depth, or the amplitude mode below it."""

import warnings

import numpy as np

from bosevca.errors import ConvergenceWarning, OutsideMottPhase
from bosevca.jobs.step import Step, run
from bosevca.linked.api import ground_state, mott
from bosevca.study.hamiltonian import model_of
from bosevca.study.optical import quiet_lattice
from bosevca.support.tables import load_table


def main(step: Step) -> None:
    settings, is_mott = step.settings, step.settings["gap_phase"] == "mott"
    options = {
        "model": model_of(settings),
        "tolerance": settings["tolerance"],
        "threads": step.threads,
    }
    tip = dict(load_table(step.input.tip[0]).metadata["summary"])
    beams = quiet_lattice(settings["lattice"], settings["optical"] | {"depth": 10})
    critical, rows, state = beams.depth_for(tip["t"]), [], None
    # Both rise like a root, so the depths crowd towards the tip.
    steps = settings["gap_reach"] * np.linspace(0, 1, settings["gap_points"] + 1)[1:] ** 2
    for depth in critical + (steps if is_mott else -steps):
        optical = quiet_lattice(settings["lattice"], settings["optical"] | {"depth": depth})
        with warnings.catch_warnings(
            record=True, action="always", category=ConvergenceWarning
        ) as doubts:
            try:
                if is_mott:
                    lobe = mott(optical.t_over_U, order=settings["order"], **options)
                    gap = lobe.gap, lobe.errors["gap"]
                else:
                    state = ground_state(optical.t_over_U, density=1, near=state, **options)
                    gap = state.amplitude_gap, state.errors["amplitude_gap"]
                note = "; ".join(str(doubt.message) for doubt in doubts)
            except OutsideMottPhase as reason:
                gap, note = (np.nan, np.nan), str(reason)
        value, error = 1e-3 * optical.interaction_hz * np.array(gap)
        row = {"depth_recoils": depth, "t_over_U": optical.t_over_U, "gap_khz": value}
        rows.append(
            row | {"gap_khz_error": error, "critical_depth_recoils": critical, "note": note}
        )
    step.write(step.output.gaps, rows)


if __name__ == "__main__":
    run(main)
