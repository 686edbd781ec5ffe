"""What the rest of the package uses of the Monte Carlo, apart from the two calls in `api`.

A caller passes an `Ensemble` and an `Effort`, and gets a `TrapRun`. It never sees a Markov chain.
"""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from bosevca.qmc.analyses import entropy
from bosevca.qmc.ensemble import Ensemble, checked_ensemble
from bosevca.qmc.measurements.one_body import OneBody
from bosevca.qmc.measurements.reweighting import Reweighting
from bosevca.qmc.measurements.seeded import SeededResult
from bosevca.qmc.runs.effort import Countdown, Effort, checked_effort
from bosevca.qmc.runs.sampling import SampleRun, checked_target_errors, converged_run, run_sample
from bosevca.qmc.statistics.blocks import Measured
from bosevca.qmc.worm.chain import load_kernel
from bosevca.qmc.worm.layout import SITE_ODD
from bosevca.qmc.worm.memory import require_room
from bosevca.qmc.worm.record import Wanted, visits_in

__all__ = [
    "Countdown",
    "Effort",
    "Ensemble",
    "Measured",
    "OneBody",
    "SeededResult",
    "TrapRun",
    "checked_effort",
    "checked_ensemble",
    "checked_target_errors",
    "load_kernel",
    "require_room",
    "run_at_mu",
    "run_with_atoms",
]


class TrapRun:
    """A finished run in any potential. `state` is what `qmc.simulate` would return for it."""

    def __init__(self, run: SampleRun) -> None:
        self._run = run
        self.state = run.state

    @cached_property
    def _reweighting(self) -> Reweighting:
        return Reweighting(self._run.ensemble, self._run.blocks, self._run.density)

    @property
    def ensemble(self) -> Ensemble:
        """The ensemble of the results. If a number of atoms was given, μ is shifted to match it."""
        as_run = self._run.ensemble
        return as_run.shifted(self._reweighting.shift * as_run.temperature)

    @property
    def atoms(self) -> float:
        """The mean number of atoms. It is never quite 0, so that one may divide by it."""
        return max(float(self.state.site_density.sum()), 1e-9)

    @property
    def steps(self) -> int:
        """The number of the worm's steps that were measured. It does not depend on the machine."""
        return self._run.blocks.steps

    def shell_means(self, shell_of_site: np.ndarray) -> dict[str, Measured]:
        """The mean `density` and `parity` over each shell. The shells are numbered from 0."""
        sites_in_shell = np.bincount(shell_of_site)

        def shell_sums(site_sums: np.ndarray) -> np.ndarray:
            return np.array([np.bincount(shell_of_site, weights=sums) for sums in site_sums])

        def by_shell(means: np.ndarray) -> dict:
            density, parity = means / sites_in_shell
            return {"density": density, "parity": parity}

        return self._reweighting.jackknife(by_shell, self._reweighting.sums("sites", shell_sums))

    def parities_in_parts(self, parts: int) -> tuple[np.ndarray, np.ndarray]:
        """Cut the run into independent parts, so that the caller can do a jackknife over them.

        This returns the weight of each part, counted in sweeps. It also returns the mean parity
        times that weight, by [part, site].
        """
        visits = []
        odd_visits = []
        for bins in self._run.blocks.groups(parts):
            visits.append(sum(visits_in(sums) for sums in bins))
            parity_sums = [sums["sites"][SITE_ODD] for sums in bins]
            odd_visits.append(np.sum(parity_sums, axis=0, dtype=float))
        sweeps_per_visit = self.state.sweeps / np.sum(visits)
        return sweeps_per_visit * np.array(visits), sweeps_per_visit * np.array(odd_visits)

    def one_body(self) -> OneBody:
        """⟨b†ᵢbⱼ⟩ for every pair of sites. The run must have been made with `one_body=True`."""
        return OneBody(self._run.ensemble, self._reweighting)

    def grand_energy(self) -> float:
        """⟨H − μN⟩ of the whole sample."""
        return float(entropy.grand_energy(self._run).value)

    def entropy_per_atom(self, effort: Effort, target_error: float = math.inf) -> Measured:
        """The entropy per atom, from further runs that use up `effort` or reach `target_error`."""
        total = entropy.entropy(self._run, effort, target_error * self.atoms)
        return Measured(total.value / self.atoms, total.error / self.atoms)


def run_at_mu(ensemble: Ensemble, effort: Effort, sweeps: float, snapshots: int = 0) -> TrapRun:
    """Run for these sweeps, or for more if they prove too few, within the effort's time."""
    return TrapRun(converged_run(ensemble, effort, sweeps, snapshots))


def run_with_atoms(
    ensemble: Ensemble,
    atoms: float,
    effort: Effort,
    target_errors: Mapping[str, float] | None = None,
    one_body: bool = False,
) -> TrapRun:
    """Shift the ensemble's μ until it holds `atoms` on average, and run it there.

    `target_errors` may name the `density` and the `parity` of each site, and `entropy_per_atom`.
    For the entropy, the run goes on until its contribution to that error is small enough.
    """
    targets = dict(target_errors or {})
    entropy_target = targets.pop("entropy_per_atom", math.inf)

    def entropy_error_ratio(run: SampleRun) -> float:
        allowed = math.sqrt(entropy.RUN_SHARE) * entropy_target * atoms
        return entropy.error_from_run(run) / allowed

    run = run_sample(
        ensemble,
        effort,
        Wanted(ends=one_body),
        target_errors={f"site_{name}": error for name, error in targets.items()},
        density=atoms / ensemble.sample.sites,
        further_error_ratio=entropy_error_ratio if math.isfinite(entropy_target) else None,
    )
    return TrapRun(run)
