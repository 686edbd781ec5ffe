"""A cloud on the sites of its real trap, by Monte Carlo."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from bosevca.lab.clouds.result import Cloud, Sampled, places_in
from bosevca.lab.trap import Trap
from bosevca.qmc.interface import (
    Effort,
    Ensemble,
    Measured,
    SeededResult,
    TrapRun,
    checked_ensemble,
    require_room,
    run_with_atoms,
)

QUANTITIES_WITH_TARGETS = "density", "parity", "entropy_per_atom"
_USUAL_ERROR = 0.01
_ENTROPY_SHARE = 0.35  # of a limited effort
_EMPTY_BELOW = 9  # temperatures under the band, where the sample ends and the density is 1e-4


def trapped_ensemble(
    trap: Trap,
    mu: float,
    temperature: float,
    form: np.ndarray | None = None,
    centre: np.ndarray | float = 0.0,
) -> Ensemble:
    """With room for a cloud of this μ. `form` and `centre` describe a turned or moved trap."""
    form = np.diag(trap.curvatures) if form is None else form
    # A tight trap's ground state reaches past its classical edge, by about its level spacing.
    quantum = math.sqrt(-trap.bottom * (np.diag(form) * trap.spacings**2).max())
    depth = max(mu - trap.bottom, 0) + _EMPTY_BELOW * max(temperature, quantum / 2)
    require_room(sample := trap.sample(depth, form))
    places = trap.places(sample) - centre
    potential = np.einsum("ia,ab,ib->i", places, form, places).reshape(sample.shape)
    return checked_ensemble(trap.model, sample, trap.optical.t_over_U, mu - potential, temperature)


def _first_ensemble(trap: Trap, atoms: float, temperature: float) -> Ensemble:
    return trapped_ensemble(trap, trap.rough_mu(atoms, temperature), temperature)


def rough_entropy(trap: Trap, atoms: float, temperature: float, effort: Effort) -> Measured:
    ensemble = _first_ensemble(trap, atoms, temperature)
    run = run_with_atoms(ensemble, atoms, effort.share(1 - _ENTROPY_SHARE))
    return run.entropy_per_atom(effort.share(_ENTROPY_SHARE))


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
        target_errors: Mapping[str, float],
    ) -> None:
        # A camera sees no single site of a crystal, so that runs only until it has converged.
        if not (target_errors or effort.is_limited) and trap.dimension < 3:
            target_errors = dict.fromkeys(("density", "entropy_per_atom"), _USUAL_ERROR)
        run, entropy, self.note = _sample_with_entropy(
            trap, atoms, temperature, effort, target_errors
        )
        state = run.state
        ensemble = run.ensemble
        profile = _profile(trap, run)
        profile["converged"] = not self.note
        super().__init__(trap, float(ensemble.mu.max()), temperature, profile)

        self.seed = state.seed
        self.sites = _site_table(trap, run)
        self.site_density = state.site_density
        self.site_parity = state.site_parity
        self.atoms = state.density * ensemble.sample.sites
        self.unconverged_share = 1.0 if self.note else 0.0
        self.entropy_per_atom = max(float(entropy.value), 0.0)
        one_body = run.one_body()
        condensate = one_body.largest_occupation()
        self.condensate_fraction = min(float(condensate.value) / run.atoms, 1.0)
        self.errors |= {
            "atoms": math.hypot(
                state.errors["density"] * ensemble.sample.sites, self.atoms - atoms
            ),
            "mu": float(np.max(state.errors["mu"])),
            "entropy_per_atom": float(entropy.error),
            "condensate_fraction": float(condensate.error) / run.atoms,
        }
        slowest = max(state.autocorrelation_times.values())
        self._sampled = Sampled(ensemble, one_body, slowest, effort.threads)


def _sample_with_entropy(
    trap: Trap, atoms: float, temperature: float, effort: Effort, target_errors: Mapping[str, float]
) -> tuple[TrapRun, Measured, str]:
    """The run, its entropy per atom, and the reason why either has not converged, if any."""
    entropy_aim = target_errors.get("entropy_per_atom", math.inf)
    ensemble = _first_ensemble(trap, atoms, temperature)
    run_effort = effort.share(1 - _ENTROPY_SHARE)
    run = run_with_atoms(ensemble, atoms, run_effort, target_errors, one_body=True)
    entropy = run.entropy_per_atom(effort.share(_ENTROPY_SHARE), entropy_aim)
    note = run.state.note
    if not note and np.isinf(entropy.error):
        note = "its entropy has not converged"
    if not note and entropy.error > entropy_aim:
        note = f"its entropy has an error of {entropy.error:.3g}, and not {entropy_aim:g}"
    return run, entropy, note


def _site_table(trap: Trap, run: TrapRun) -> pd.DataFrame:
    ensemble = run.ensemble
    state = run.state
    columns = dict(zip(("x_um", "y_um", "z_um"), trap.places(ensemble.sample).T, strict=False))
    for name in ("density", "parity"):
        columns[name] = np.ravel(getattr(state, f"site_{name}"))
        columns[f"{name}_error"] = np.ravel(state.errors[f"site_{name}"])
    return pd.DataFrame(columns)


def _profile(trap: Trap, run: TrapRun) -> pd.DataFrame:
    """The means over the shells of sites with one potential."""
    ensemble = run.ensemble
    state = run.state
    central_mu = float(ensemble.mu.max())
    site_radii = np.sqrt((central_mu - ensemble.mu) / trap.curvature).round(6)
    radii, shell, sites_in_shell = np.unique(site_radii, return_inverse=True, return_counts=True)
    means = run.shell_means(shell)
    profile = places_in(trap, central_mu, radii)
    for name in ("density", "parity"):
        site_errors = np.ravel(state.errors[f"site_{name}"])
        # The sites' errors include what the run may have missed, so a shell's is no smaller than
        # if they were independent.
        least_error = np.sqrt(np.bincount(shell, site_errors**2)) / sites_in_shell
        profile[name] = means[name].value.clip(0)
        profile[f"{name}_error"] = np.maximum(means[name].error, least_error)
    return profile
