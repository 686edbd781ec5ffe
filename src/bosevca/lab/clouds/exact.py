"""A cloud on the sites of its real trap, by Monte Carlo."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from bosevca.lab.clouds.result import Cloud, Sampled, places_in
from bosevca.lab.trap import Trap
from bosevca.qmc.aims import Run, run_sample
from bosevca.qmc.chain import require_room
from bosevca.qmc.entropy import entropy
from bosevca.qmc.layout import PLAIN
from bosevca.qmc.model import Model, checked_model
from bosevca.qmc.one_body import OneBody
from bosevca.qmc.record import Wanted
from bosevca.qmc.running import Effort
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


def _run(trap: Trap, atoms: float, temperature: float, effort: Effort, **options: object) -> Run:
    model = trapped_model(trap, trap.rough_mu(atoms, temperature), temperature)
    density = atoms / model.sample.sites
    return run_sample(model, effort.share(1 - _ENTROPY_SHARE), density=density, **options)  # type: ignore[arg-type]


def entropy_per_atom(run: Run, effort: Effort, error: float = math.inf) -> Estimate:
    atoms = max(run.state.site_density.sum(), 1e-9)
    return Estimate(*(x / atoms for x in entropy(run, effort, error * atoms)))


def rough_entropy(trap: Trap, atoms: float, temperature: float, effort: Effort) -> Estimate:
    return entropy_per_atom(_run(trap, atoms, temperature, effort), effort.share(_ENTROPY_SHARE))


class ExactCloud(Cloud):
    """`atoms` is the mean of a grand-canonical ensemble, matched within its fluctuations."""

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
        by_site = {f"site_{name}": x for name, x in aims.items() if name != "entropy_per_atom"}
        run = _run(trap, atoms, temperature, effort, wanted=Wanted(ends=True), aims=by_site)
        (model, blocks, state), places = run, trap.places(run.model.sample)
        found = entropy_per_atom(
            run, effort.share(_ENTROPY_SHARE), aims.get("entropy_per_atom", math.inf)
        )
        self.note = state.note or "its entropy has not converged" * bool(np.isinf(found.error))

        mu = float(model.mu.max())
        radii = np.sqrt((mu - model.mu) / trap.curvature).round(6)
        radii, shell, members = np.unique(radii, return_inverse=True, return_counts=True)

        def by_shell(visits: float, sums: np.ndarray) -> dict:
            density, parity = (np.bincount(shell, x) / max(visits, 1) for x in sums)
            return {
                "density": density / members,
                "parity": parity / members,
                "atoms": density.sum(),
            }

        visits = blocks.scalars()[:, PLAIN, 0]
        means = blocks.jackknife(by_shell, visits, blocks.sums(lambda x: x["sites"]))
        profile = places_in(trap, mu, radii)
        self.sites = pd.DataFrame(dict(zip(("x_um", "y_um", "z_um"), places.T, strict=False)))
        for name in ("density", "parity"):
            errors = np.ravel(state.errors[f"site_{name}"])
            self.sites[name], self.sites[f"{name}_error"] = (
                getattr(state, f"site_{name}").ravel(),
                errors,
            )
            profile[name] = means[name].value.clip(0)
            # No less than if the sites were independent, which holds what the run may have missed.
            least = np.sqrt(np.bincount(shell, errors**2)) / members
            profile[f"{name}_error"] = np.maximum(means[name].error, least)
        super().__init__(trap, mu, temperature, profile.assign(converged=not self.note))

        self.site_density, self.site_parity = state.site_density, state.site_parity
        self.atoms, self.unconverged_share = float(means["atoms"].value), float(bool(self.note))
        self.entropy_per_atom, one_body = max(float(found.value), 0.0), OneBody(model, blocks)
        condensate = [float(x) / max(self.atoms, 1e-9) for x in one_body.largest_occupation()]
        self.condensate_fraction = min(condensate[0], 1.0)
        self.errors |= {
            "atoms": math.hypot(means["atoms"].error, self.atoms - atoms),
            "mu": math.hypot(np.max(state.errors["mu"]), np.max(state.mu) - mu),
            "entropy_per_atom": float(found.error),
            "condensate_fraction": condensate[1],
        }
        slowest = max(state.autocorrelation_times.values())
        self._sampled = Sampled(model, one_body, slowest, effort.threads)
