"""Compute the model's parameters at the experiment's depth, and the critical depth."""

import math

from bosevca.jobs.step import Step, run
from bosevca.lab.optical_lattice import OpticalLattice
from bosevca.study.tables.summaries import read_summary
from bosevca.support.units import pure_numbers

_PARAMETERS = (
    "recoil_hz",
    "hopping_hz",
    "interaction_hz",
    "hopping_nk",
    "interaction_nk",
    "t_over_U",
    "spacing_nm",
)
_CRITICAL_COLUMNS = ("critical_t_over_U", "critical_depth_recoils", "critical_depth_recoils_error")

_UNITS = pure_numbers("critical_t_over_U")


def main(step: Step) -> None:
    optical = OpticalLattice(lattice=step.settings["lattice"], **step.settings["optical"])
    row = {"depth_recoils": optical.depth or math.nan}
    row |= {name: getattr(optical, name) for name in _PARAMETERS}
    if step.input.tip:
        row |= _critical_point(optical, read_summary(step.input.tip[0]))
    else:
        # The rule gives no tip on the chain, or if t and U are given in place of a depth.
        row |= dict.fromkeys(_CRITICAL_COLUMNS, math.nan)
    step.write(step.output.parameters, [row], units=_UNITS)


def _critical_point(optical: OpticalLattice, tip: dict) -> dict:
    """The ratio t/U at the lobe's tip, and the depth that gives this ratio, with its error."""
    depth = optical.depth_for(tip["t"])
    if tip["t_error"] < tip["t"]:
        depth_error = optical.depth_for(tip["t"] - tip["t_error"]) - depth
    else:
        depth_error = math.inf
    return {
        "critical_t_over_U": tip["t"],
        "critical_depth_recoils": depth,
        "critical_depth_recoils_error": depth_error,
    }


if __name__ == "__main__":
    run(main)
