"""A cloud on the sites of its real trap, by Monte Carlo."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from bosevca.lab.clouds.result import Cloud, CloudRun, blank_profile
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
# By default a run reaches this error. Half of it would take four times as long.
_DEFAULT_ERROR = 0.01
# The entropy needs runs of its own. They get this share of a limited effort, and the main run,
# which gives every other quantity, gets the rest.
_ENTROPY_SHARE = 0.35
# The sample ends where μ is this many T below the band, and the density has fallen to 1e-4.
_EMPTY_BELOW = 9


def trapped_ensemble(
    trap: Trap,
    mu: float,
    temperature: float,
    curvature_matrix: np.ndarray | None = None,
    centre: np.ndarray | float = 0.0,
) -> Ensemble:
    """The trap on a sample that is large enough for a cloud with this central μ.

    `curvature_matrix` and `centre` describe a trap that is turned or moved against the lattice.
    """
    if curvature_matrix is None:
        curvature_matrix = np.diag(trap.curvatures)
    # A tight trap's ground state reaches past its classical edge, by about its level spacing.
    steepest_curvature = (np.diag(curvature_matrix) * trap.spacings**2).max()
    level_spacing = math.sqrt(-trap.bottom * steepest_curvature)
    tail = _EMPTY_BELOW * max(temperature, level_spacing / 2)
    potential_at_edge = max(mu - trap.bottom, 0) + tail
    sample = trap.sample(potential_at_edge, curvature_matrix)
    require_room(sample)

    positions = trap.positions(sample) - centre
    potential = np.einsum("ia,ab,ib->i", positions, curvature_matrix, positions)
    local_mu = mu - potential.reshape(sample.shape)
    return checked_ensemble(trap.model, sample, trap.optical.t_over_U, local_mu, temperature)


def _first_ensemble(trap: Trap, atoms: float, temperature: float) -> Ensemble:
    """The ensemble at a rough μ, from which a run finds the μ that holds the atoms."""
    return trapped_ensemble(trap, trap.rough_mu(atoms, temperature), temperature)


def rough_entropy(trap: Trap, atoms: float, temperature: float, effort: Effort) -> Measured:
    """The entropy per atom from a short run, for the search of a temperature."""
    ensemble = _first_ensemble(trap, atoms, temperature)
    run = run_with_atoms(ensemble, atoms, effort.share(1 - _ENTROPY_SHARE))
    return run.entropy_per_atom(effort.share(_ENTROPY_SHARE))


class ExactCloud(Cloud, SeededResult):
    """A cloud by Monte Carlo, whose `atoms` is the mean of a grand-canonical ensemble.

    It has all that `Cloud` lists. `seed` is the run's seed, and `note` says why the run has not
    converged, or is empty.
    """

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
        # A camera cannot resolve single sites in a crystal, so a crystal has no default targets.
        has_goal = target_errors or effort.is_limited
        if not has_goal and trap.dimension < 3:
            target_errors = dict.fromkeys(("density", "entropy_per_atom"), _DEFAULT_ERROR)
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
        atoms_noise = state.errors["density"] * ensemble.sample.sites
        self.errors |= {
            # The error includes the difference from the number of atoms that was asked for.
            "atoms": math.hypot(atoms_noise, self.atoms - atoms),
            "mu": float(np.max(state.errors["mu"])),
            "entropy_per_atom": float(entropy.error),
            "condensate_fraction": float(condensate.error) / run.atoms,
        }
        slowest_time = max(state.autocorrelation_times.values())
        self._run = CloudRun(ensemble, one_body, slowest_time, effort.threads)

    def _run_for(self, method_name: str) -> CloudRun:
        return self._run


def _sample_with_entropy(
    trap: Trap, atoms: float, temperature: float, effort: Effort, target_errors: Mapping[str, float]
) -> tuple[TrapRun, Measured, str]:
    """The run, its entropy per atom, and the reason why either has not converged, if any."""
    entropy_target = target_errors.get("entropy_per_atom", math.inf)
    ensemble = _first_ensemble(trap, atoms, temperature)
    run_effort = effort.share(1 - _ENTROPY_SHARE)
    run = run_with_atoms(ensemble, atoms, run_effort, target_errors, one_body=True)
    entropy = run.entropy_per_atom(effort.share(_ENTROPY_SHARE), entropy_target)
    note = run.state.note
    if not note and np.isinf(entropy.error):
        note = "its entropy has not converged"
    if not note and entropy.error > entropy_target:
        note = f"its entropy has an error of {entropy.error:.3g}, and not {entropy_target:g}"
    return run, entropy, note


def _site_table(trap: Trap, run: TrapRun) -> pd.DataFrame:
    """Each site's position, density and parity, with their errors."""
    state = run.state
    positions = trap.positions(run.ensemble.sample)
    columns = dict(zip(("x_um", "y_um", "z_um"), positions.T, strict=False))
    for name in ("density", "parity"):
        columns[name] = np.ravel(getattr(state, f"site_{name}"))
        columns[f"{name}_error"] = np.ravel(state.errors[f"site_{name}"])
    return pd.DataFrame(columns)


def _profile(trap: Trap, run: TrapRun) -> pd.DataFrame:
    """The means over the shells of sites with one potential."""
    ensemble = run.ensemble
    state = run.state
    central_mu = float(ensemble.mu.max())
    # Rounding makes sure that sites at the same radius fall into the same shell.
    site_radii = np.sqrt((central_mu - ensemble.mu) / trap.curvature).round(6)
    radii, shell, sites_in_shell = np.unique(site_radii, return_inverse=True, return_counts=True)
    means = run.shell_means(shell)
    profile = blank_profile(trap, central_mu, radii)
    for name in ("density", "parity"):
        site_errors = np.ravel(state.errors[f"site_{name}"])
        # The sites' errors include rare events that the run may have missed. So a shell's error is
        # at least what they would give if the sites were independent.
        error_floor = np.sqrt(np.bincount(shell, site_errors**2)) / sites_in_shell
        profile[name] = means[name].value.clip(0)
        profile[f"{name}_error"] = np.maximum(means[name].error, error_floor)
    return profile
