"""The model's parameters at the experiment's depth, and the critical depth."""

import math

from bosevca.jobs.step import Step, run
from bosevca.lab.optical_lattice import OpticalLattice
from bosevca.support.tables import load_table
from bosevca.support.units import pure_numbers

_NUMBERS = "recoil_hz hopping_hz interaction_hz hopping_nk interaction_nk t_over_U spacing_nm"

_UNITS = pure_numbers("critical_t_over_U")


def main(step: Step) -> None:
    optical = OpticalLattice(lattice=step.settings["lattice"], **step.settings["optical"])
    row = {"depth_recoils": optical.depth or math.nan}
    row |= {name: getattr(optical, name) for name in _NUMBERS.split()}
    critical = error = ratio = math.nan
    for path in step.input.tip:  # none on the chain, or without a depth
        tip = dict(load_table(path).metadata["summary"])
        ratio, critical = tip["t"], optical.depth_for(tip["t"])
        error = (
            optical.depth_for(tip["t"] - tip["t_error"]) - critical
            if tip["t_error"] < ratio
            else math.inf
        )
    row |= {"critical_t_over_U": ratio, "critical_depth_recoils": critical}
    step.write(
        step.output.parameters, [row | {"critical_depth_recoils_error": error}], units=_UNITS
    )


if __name__ == "__main__":
    run(main)
