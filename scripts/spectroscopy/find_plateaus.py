"""Count the sites in each Mott plateau of a cloud at zero temperature."""

import warnings

import numpy as np
import pandas as pd

from bosevca.errors import ConvergenceWarning
from bosevca.jobs.step import Step, run
from bosevca.lab.clouds.api import cloud
from bosevca.lab.trap import Trap
from bosevca.linked.api import mott
from bosevca.study.hamiltonian import model_of
from bosevca.study.optical import lattice_at_depth


def main(step: Step) -> None:
    settings = step.settings
    options = {"tolerance": settings["tolerance"], "threads": step.threads}
    optical = lattice_at_depth(settings, settings["shaken_depth"])
    # The superfluid shells need not converge. They only enter the cloud's μ, whose error has
    # their share in it.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        cold_cloud = cloud(optical, settings["atoms"], settings["trap_hz"], **options)
    trap = Trap(optical, settings["trap_hz"])
    model = model_of(settings)

    mott_densities = cold_cloud.profile.query("phase == 'mott'")["density"]
    rows = []
    for filling in mott_densities.round().unique().astype(int):
        lobe = mott(optical.t_over_U, filling, order=cold_cloud.order, model=model, **options)
        sites = _sites_between(trap, cold_cloud.mu, lobe.mu_minus, lobe.mu_plus)
        # The error is the number of sites that the plateau gains if both its edges move outwards.
        mu_error = min(lobe.errors["mu_plus"] + cold_cloud.errors["mu"], lobe.gap)
        sites_if_wider = _sites_between(
            trap, cold_cloud.mu, lobe.mu_minus - mu_error, lobe.mu_plus + mu_error
        )
        rows.append({"filling": filling, "sites": sites, "sites_error": sites_if_wider - sites})

    # The columns and their types are stated, since a cloud may have no plateau at all.
    plateaus = pd.DataFrame(rows, columns=["filling", "sites", "sites_error"], dtype=float)
    plateaus = plateaus.astype({"filling": int}).assign(atoms=settings["atoms"])
    step.write(step.output.plateaus, plateaus)


def _sites_between(trap: Trap, central_mu: float, lower_mu: float, upper_mu: float) -> float:
    """The number of sites whose local chemical potential lies between these two values."""

    def is_between(local_mu: np.ndarray) -> np.ndarray:
        return (lower_mu < local_mu) & (local_mu < upper_mu)

    return trap.total(central_mu, trap.bottom, np.array([lower_mu, upper_mu]), is_between)


if __name__ == "__main__":
    run(main)
