"""A cloud on the sites of its real trap, by Monte Carlo."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bosevca.lab.clouds.result import Cloud, Sampled, places_in
from bosevca.lab.trap import Trap
from bosevca.qmc.aims import Run, run_sample
from bosevca.qmc.chain import require_room
from bosevca.qmc.entropy import RUN_SHARE, entropy, error_from_run
from bosevca.qmc.model import Model, checked_model
from bosevca.qmc.one_body import OneBody
from bosevca.qmc.record import Wanted
from bosevca.qmc.reweighting import Reweighting
from bosevca.qmc.running import Effort
from bosevca.qmc.seeded import SeededResult
from bosevca.qmc.state import SampleState
from bosevca.qmc.statistics import Estimate

AIMS = "density", "parity", "entropy_per_atom"
_USUAL_ERROR = 0.01
_ENTROPY_SHARE = 0.35  # of a limited effort
_EMPTY_BELOW = 9  # temperatures under the band, where the sample ends and the density is 1e-4


def trapped_model(
    trap: Trap,
    mu: float,
    temperature: float,
    form: np.ndarray | None = None,
    centre: np.ndarray | float = 0.0,
) -> Model:
    """With room for a cloud of this μ. `form` and `centre` describe a turned or moved trap."""
    form = np.diag(trap.curvatures) if form is None else form
    # A tight trap's ground state reaches past its classical edge, by about its level spacing.
    quantum = math.sqrt(-trap.bottom * (np.diag(form) * trap.spacings**2).max())
    depth = max(mu - trap.bottom, 0) + _EMPTY_BELOW * max(temperature, quantum / 2)
    require_room(sample := trap.sample(depth, form))
    places = trap.places(sample) - centre
    potential = np.einsum("ia,ab,ib->i", places, form, places).reshape(sample.shape)
    return checked_model(sample, trap.optical.t_over_U, mu - potential, temperature, None)


def _run(trap: Trap, atoms: float, temperature: float, effort: Effort, **options: Any) -> Run:
    model = trapped_model(trap, trap.rough_mu(atoms, temperature), temperature)
    density = atoms / model.sample.sites
    return run_sample(model, effort.share(1 - _ENTROPY_SHARE), density=density, **options)


def _atoms_in(run: Run) -> float:
    return max(float(run.state.site_density.sum()), 1e-9)


def entropy_per_atom(run: Run, effort: Effort, error: float = math.inf) -> Estimate:
    atoms = _atoms_in(run)
    total = entropy(run, effort, error * atoms)
    return Estimate(total.value / atoms, total.error / atoms)


def rough_entropy(trap: Trap, atoms: float, temperature: float, effort: Effort) -> Estimate:
    return entropy_per_atom(_run(trap, atoms, temperature, effort), effort.share(_ENTROPY_SHARE))


class ExactCloud(Cloud, SeededResult):
    """`atoms` is the mean of a grand-canonical ensemble."""

    _ERRORS_ARE = "statistical, and the values are exact for this trap"
    _DETAILS = "mu_hz", "note"
    method = "qmc"

    def __init__(
        self,
        trap: Trap,
        atoms: float,
        temperature: float,
        effort: Effort,
        aims: Mapping[str, float],
    ) -> None:
        # A camera sees no single site of a crystal, so that runs only until it has converged.
        if not (aims or effort.is_limited) and trap.dimension < 3:
            aims = dict.fromkeys(("density", "entropy_per_atom"), _USUAL_ERROR)
        run, entropy, self.note = _sample_with_entropy(trap, atoms, temperature, effort, aims)
        state = run.state
        reweighting = Reweighting(run.model, run.blocks, run.density)
        model = run.model.shifted(reweighting.shift * temperature)
        profile = _profile(trap, model, state, reweighting)
        profile["converged"] = not self.note
        super().__init__(trap, float(model.mu.max()), temperature, profile)

        self.seed = state.seed
        self.sites = _site_table(trap, model, state)
        self.site_density = state.site_density
        self.site_parity = state.site_parity
        self.atoms = state.density * model.sample.sites
        self.unconverged_share = 1.0 if self.note else 0.0
        self.entropy_per_atom = max(float(entropy.value), 0.0)
        one_body = OneBody(run.model, reweighting)
        condensate = one_body.largest_occupation()
        self.condensate_fraction = min(float(condensate.value) / _atoms_in(run), 1.0)
        self.errors |= {
            "atoms": math.hypot(state.errors["density"] * model.sample.sites, self.atoms - atoms),
            "mu": float(np.max(state.errors["mu"])),
            "entropy_per_atom": float(entropy.error),
            "condensate_fraction": float(condensate.error) / _atoms_in(run),
        }
        slowest = max(state.autocorrelation_times.values())
        self._sampled = Sampled(model, one_body, slowest, effort.threads)


def _sample_with_entropy(
    trap: Trap, atoms: float, temperature: float, effort: Effort, aims: Mapping[str, float]
) -> tuple[Run, Estimate, str]:
    """The run, its entropy per atom, and the reason why either has not converged, if any."""
    site_aims = {f"site_{name}": aim for name, aim in aims.items() if name != "entropy_per_atom"}
    entropy_aim = aims.get("entropy_per_atom", math.inf)

    def entropy_error_ratio(run: Run) -> float:
        return error_from_run(run) / (math.sqrt(RUN_SHARE) * entropy_aim * atoms)

    further_aim = entropy_error_ratio if "entropy_per_atom" in aims else None
    options = {"wanted": Wanted(ends=True), "aims": site_aims, "further_aim": further_aim}
    run = _run(trap, atoms, temperature, effort, **options)
    entropy = entropy_per_atom(run, effort.share(_ENTROPY_SHARE), entropy_aim)
    note = run.state.note
    if not note and np.isinf(entropy.error):
        note = "its entropy has not converged"
    if not note and entropy.error > entropy_aim:
        note = f"its entropy has an error of {entropy.error:.3g}, and not {entropy_aim:g}"
    return run, entropy, note


def _site_table(trap: Trap, model: Model, state: SampleState) -> pd.DataFrame:
    columns = dict(zip(("x_um", "y_um", "z_um"), trap.places(model.sample).T, strict=False))
    for name in ("density", "parity"):
        columns[name] = np.ravel(getattr(state, f"site_{name}"))
        columns[f"{name}_error"] = np.ravel(state.errors[f"site_{name}"])
    return pd.DataFrame(columns)


def _profile(
    trap: Trap, model: Model, state: SampleState, reweighting: Reweighting
) -> pd.DataFrame:
    """The means over the shells of sites with one potential."""
    central_mu = float(model.mu.max())
    site_radii = np.sqrt((central_mu - model.mu) / trap.curvature).round(6)
    radii, shell, sites_in_shell = np.unique(site_radii, return_inverse=True, return_counts=True)

    def shell_sums(site_sums: np.ndarray) -> np.ndarray:
        return np.array([np.bincount(shell, sums) for sums in site_sums])

    def by_shell(means: np.ndarray) -> dict:
        density, parity = means / sites_in_shell
        return {"density": density, "parity": parity}

    means = reweighting.jackknife(by_shell, reweighting.sums("sites", shell_sums))
    profile = places_in(trap, central_mu, radii)
    for name in ("density", "parity"):
        site_errors = np.ravel(state.errors[f"site_{name}"])
        # The sites' errors include what the run may have missed, so a shell's is no smaller than
        # if they were independent.
        least_error = np.sqrt(np.bincount(shell, site_errors**2)) / sites_in_shell
        profile[name] = means[name].value.clip(0)
        profile[f"{name}_error"] = np.maximum(means[name].error, least_error)
    return profile
