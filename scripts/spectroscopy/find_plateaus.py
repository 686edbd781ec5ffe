"""The sites of each Mott plateau of a cloud at zero temperature."""

import warnings

import numpy as np
import pandas as pd

from bosevca.errors import ConvergenceWarning
from bosevca.jobs.step import Step, run
from bosevca.lab.clouds.api import cloud
from bosevca.lab.trap import Trap
from bosevca.linked.api import mott
from bosevca.study.hamiltonian import model_of
from bosevca.study.optical import quiet_lattice


def main(step: Step) -> None:
    settings, options = (
        step.settings,
        {"tolerance": step.settings["tolerance"], "threads": step.threads},
    )
    optical = quiet_lattice(
        settings["lattice"], settings["optical"] | {"depth": settings["shaken_depth"]}
    )
    # Only μ is taken from the superfluid shells, and its error holds theirs.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        found = cloud(optical, settings["atoms"], settings["trap_hz"], **options)
    trap, rows = Trap(optical, settings["trap_hz"]), []

    def sites_between(lower: float, upper: float) -> float:
        edges = np.array([lower, upper])
        return trap.total(found.mu, trap.bottom, edges, lambda mu: (lower < mu) & (mu < upper))

    model = model_of(settings)
    for filling in found.profile.query("phase == 'mott'")["density"].round().unique().astype(int):
        lobe = mott(optical.t_over_U, filling, order=found.order, model=model, **options)
        doubt = min(lobe.errors["mu_plus"] + found.errors["mu"], lobe.gap)
        sites = sites_between(lobe.mu_minus, lobe.mu_plus)
        rows.append(
            (filling, sites, sites_between(lobe.mu_minus - doubt, lobe.mu_plus + doubt) - sites)
        )
    plateaus = pd.DataFrame(rows, columns=["filling", "sites", "sites_error"], dtype=float)
    step.write(
        step.output.plateaus, plateaus.astype({"filling": int}).assign(atoms=settings["atoms"])
    )


if __name__ == "__main__":
    run(main)
