"""Scan the Mott gap above the critical depth, or the amplitude mode's gap below it.

Both are computed at one atom a site.
"""

import numpy as np

from bosevca.errors import OutsideMottPhase
from bosevca.jobs.step import Step, run
from bosevca.linked.api import ground_state, mott
from bosevca.study.hamiltonian import model_of
from bosevca.study.notes import noting_warnings
from bosevca.study.optical import lattice_at_depth
from bosevca.study.tables.summaries import read_summary

# A lattice needs a depth to be built, but the critical depth that it reports does not depend on it.
_ANY_DEPTH = 10


def main(step: Step) -> None:
    settings = step.settings
    options = {
        "model": model_of(settings),
        "tolerance": settings["tolerance"],
        "threads": step.threads,
    }
    tip = read_summary(step.input.tip[0])
    critical_depth = lattice_at_depth(settings, _ANY_DEPTH).depth_for(tip["t"])

    rows = []
    fluid = None  # Each superfluid starts its search from the one before.
    for depth in _depths(settings, critical_depth):
        optical = lattice_at_depth(settings, depth)
        with noting_warnings() as notes:
            try:
                if settings["gap_phase"] == "mott":
                    insulator = mott(optical.t_over_U, order=settings["order"], **options)
                    gap = insulator.gap
                    gap_error = insulator.errors["gap"]
                else:
                    fluid = ground_state(optical.t_over_U, density=1, near=fluid, **options)
                    gap = fluid.amplitude_gap
                    gap_error = fluid.errors["amplitude_gap"]
                note = str(notes)
            except OutsideMottPhase as reason:
                gap = np.nan
                gap_error = np.nan
                note = str(reason)

        interaction_khz = 1e-3 * optical.interaction_hz
        row = {
            "depth_recoils": depth,
            "t_over_U": optical.t_over_U,
            "gap_khz": interaction_khz * gap,
            "gap_khz_error": interaction_khz * gap_error,
            "critical_depth_recoils": critical_depth,
            "note": note,
        }
        rows.append(row)
    step.write(step.output.gaps, rows)


def _depths(settings: dict, critical_depth: float) -> np.ndarray:
    """The depths on this job's side of the transition, from the critical depth outwards."""
    # Both gaps rise like a root of the distance from the transition, so the depths crowd there.
    shares = np.linspace(0, 1, settings["gap_points"] + 1)[1:]
    distances = settings["gap_reach"] * shares**2
    if settings["gap_phase"] == "mott":
        return critical_depth + distances
    return critical_depth - distances


if __name__ == "__main__":
    run(main)
