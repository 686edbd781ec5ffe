"""The result of a Monte Carlo run."""

import math
from functools import partial
from typing import Any, Literal, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bosevca.green import arguments
from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements import observables
from bosevca.qmc.measurements.correlations import KINDS, Correlations
from bosevca.qmc.measurements.observables import UNSEEN_EVENTS
from bosevca.qmc.measurements.reweighting import Reweighting
from bosevca.qmc.measurements.seeded import SeededResult
from bosevca.qmc.statistics.blocks import Blocks
from bosevca.qmc.worm.record import Record
from bosevca.support.checks import one_of, truth_value

BY_SITE = "site_density", "site_parity"


def blocks_of(ensemble: Ensemble, records: list[Record], density: float | None = None) -> Blocks:
    return Blocks(records, partial(observables.estimates, ensemble, density))


class SampleState(SeededResult):
    """Made by `qmc.simulate`. Everything is per site, and energies are in units of U.

    `errors` are one standard deviation. `note` says why the run has not converged, if it has not.
    """

    _DETAILS = "sweeps", "note"
    _ERRORS_ARE = "statistical, and the values are exact for this sample"

    def __init__(
        self,
        ensemble: Ensemble,
        blocks: Blocks,
        density: float | None = None,
        shots: int = 0,
        by_site: bool = False,
    ) -> None:
        sample, estimator = ensemble.sample, partial(observables.estimates, ensemble, density)
        self.lattice, self.size, self.periodic = sample.lattice.name, sample.size, sample.periodic
        self.t = ensemble.hoppings if len(set(ensemble.hoppings)) > 1 else ensemble.hoppings[0]
        self.temperature, self.max_occupation = ensemble.temperature, ensemble.model.max_occupation
        self.sweeps, self.note = blocks.steps / ensemble.steps_a_sweep, blocks.doubt
        self._sample = sample

        scalars = blocks.scalars()
        found, total = blocks.jackknife(estimator, scalars), scalars.sum(axis=0)
        self.density, self.parity = float(found["density"].value), float(found["parity"].value)
        self.energy = float(found["energy"].value)
        self.kinetic_energy = float(found["kinetic_energy"].value)
        self.compressibility = float(found["compressibility"].value)
        self.superfluid_density = float(found["superfluid_density"].value)
        moments, variances = (
            observables.Moments(ensemble, total),
            observables.variances(ensemble, total),
        )
        shift = float(moments.shift(density))
        # What moving to the density by first order misses, as a share of one visit's deviation.
        self._missed = float(shift**2 * moments.variance / 2)
        plain = blocks.jackknife(partial(observables.estimates, ensemble, None), scalars)
        self.autocorrelation_times = {  # in sweeps: twice this many give one independent value
            name: float(plain[name].error ** 2 * self.sweeps / (2 * variance)) if variance else 0.0
            for name, variance in variances.items()
        }
        self.errors = {}
        for name, unseen in observables.unseen_errors(ensemble, self.sweeps).items():
            # In a slow chain a rare event lasts for longer than a sweep.
            times = self.autocorrelation_times[name], self.autocorrelation_times["density"]
            lifetime = max(2 * max(times), 1) if unseen else 0
            second_order = self._missed * variances[name] ** 0.5
            self.errors[name] = math.hypot(found[name].error, unseen * lifetime, second_order)

        is_uniform = not np.ptp(ensemble.mu)
        self.mu: Any = (
            float(ensemble.mu[0]) if is_uniform else ensemble.mu.reshape(sample.shape).copy()
        )
        if density is not None:
            self.mu += shift * ensemble.temperature
            self._mu_step = moments.newton_step(density) * ensemble.temperature
            noise = math.hypot(plain["density"].error * sample.sites, UNSEEN_EVENTS / self.sweeps)
            error = moments.mu_error(density, noise, float(found["mu"].error))
            self.errors["mu"] = 0 * self.mu + error
            if not moments.is_near(density, observables.FURTHEST_SHIFT):
                self.note = self.note or f"it found no mu with the density {density:g}"

        reweighting = Reweighting(ensemble, blocks, density)
        means = reweighting.jackknife(self._site_means, reweighting.sums("sites"))
        self.site_density = means["site_density"].value.clip(0, self.max_occupation)
        self.site_parity = means["site_parity"].value.clip(0, 1)
        if by_site or shots or "pictures" in blocks.bins[0] or not (is_uniform and sample.periodic):
            least = UNSEEN_EVENTS / self.sweeps
            self.errors |= {name: np.hypot(own.error, least) for name, own in means.items()}
        self._correlations = Correlations(ensemble, reweighting)
        self.snapshots = np.empty((0, *sample.shape), np.int16)
        if shots:
            taken = np.concatenate([x["snapshots"] for x in blocks.bins])
            chosen = reweighting.spread_evenly(ensemble.added_particles(taken), shots)
            self.snapshots = taken[chosen].reshape(-1, *sample.shape)
            if len(taken) < shots:
                self.note = self.note or f"it took only {len(taken)} snapshots"
        self.converged = not self.note

    def _needs_other_mu(self) -> bool:
        """Whether it misses its density by more than its noise, which no longer run would mend.

        Before equilibrium the noise is infinite, and the density says nothing about μ.
        """
        return self._missed**2 * self.sweeps > max(2 * self.autocorrelation_times["density"], 1)

    def _site_means(self, means: np.ndarray) -> dict[str, np.ndarray]:
        density, parity = means.reshape(2, *self._sample.shape)
        return {"site_density": density, "site_parity": parity}

    def _run_details(self) -> dict[str, Any]:
        sides = {f"size{axis}": side for axis, side in enumerate(self.size, 1)}
        return sides | super()._run_details()

    def _inputs(self) -> dict[str, Any]:
        names = "lattice", "periodic", "temperature", *["mu"] * ("mu" not in self.errors)
        inputs = {name: getattr(self, name) for name in names}
        inputs["size"] = "x".join(map(str, self.size))
        hoppings = np.atleast_1d(self.t).tolist()
        inputs |= (
            {"t": self.t} if len(hoppings) == 1 else {f"t{i}": x for i, x in enumerate(hoppings, 1)}
        )
        return inputs | ({"max_occupation": self.max_occupation} if self.max_occupation else {})

    def _places(self) -> dict[str, np.ndarray]:
        is_by_site = "site_density" in self.errors
        return dict(zip("xyz", self._sample.positions().T, strict=False)) if is_by_site else {}

    @overload
    def momentum_distribution(
        self, k: ArrayLike, time_of_flight: bool = ..., *, return_error: Literal[False] = ...
    ) -> np.ndarray: ...
    @overload
    def momentum_distribution(
        self, k: ArrayLike, time_of_flight: bool = ..., *, return_error: Literal[True]
    ) -> tuple[np.ndarray, np.ndarray]: ...
    @overload
    def momentum_distribution(
        self, k: ArrayLike, time_of_flight: bool = ..., *, return_error: bool
    ) -> np.ndarray | tuple[np.ndarray, np.ndarray]: ...
    def momentum_distribution(
        self, k: ArrayLike, time_of_flight: bool = True, *, return_error: bool = False
    ) -> Any:
        """n(k) = (1/N) Σ ⟨b†ᵢbⱼ⟩ exp(ik·(rᵢ − rⱼ)), with the condensate's peak.

        With `time_of_flight=False` the honeycomb's sublattices do not interfere, as in `linked`.

        >>> from bosevca import qmc
        >>> state = qmc.simulate(0.03, 0.4, 0.1, size=8, sweeps=50_000, seed=1)
        >>> state.momentum_distribution([(0, 0), (np.pi, 0)]).round(1)
        array([1.9, 0.9])
        """
        k = arguments.wave_vectors(k, len(self.size))
        time_of_flight = truth_value("time_of_flight", time_of_flight)
        return_error = truth_value("return_error", return_error)
        found = self._correlations.occupations(k, time_of_flight)
        return tuple(found) if return_error else found.value

    def correlation(self, kind: str) -> pd.DataFrame:
        """At equal times, with one row for each `distance`, and the columns `kind` and its error.

        "one_body" is ⟨b†ᵢbⱼ⟩. "density" is ⟨nᵢnⱼ⟩ − ⟨nᵢ⟩⟨nⱼ⟩, and "parity" the same of n mod 2.

        >>> from bosevca import qmc
        >>> state = qmc.simulate(0.03, 0.4, 0.1, size=8, sweeps=50_000, seed=1, correlations=True)
        >>> state.correlation("one_body")["one_body"][:2].round(1).tolist()
        [1.0, 0.1]
        """
        kind = one_of("correlation", kind, KINDS)
        distances, (values, errors) = self._correlations.by_distance(kind)
        return pd.DataFrame({"distance": distances, kind: values, f"{kind}_error": errors})
