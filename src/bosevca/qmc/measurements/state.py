"""The result of a Monte Carlo run."""

from typing import Any, Literal, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bosevca.green import arguments
from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements.correlations import KINDS, Correlations
from bosevca.qmc.measurements.observables import UNSEEN_EVENTS
from bosevca.qmc.measurements.reweighting import Reweighting
from bosevca.qmc.measurements.scalars import ScalarEstimates
from bosevca.qmc.measurements.seeded import SeededResult
from bosevca.support.checks import one_of, truth_value

SITE_QUANTITIES = ("site_density", "site_parity")


class SampleState(SeededResult):
    """A finite sample in the grand-canonical ensemble, as `qmc.simulate` returns it.

    Attributes
    ----------
    density
        The mean number of bosons per site.
    parity
        The mean of n mod 2. A site counts 1 if its occupation is odd, and 0 if it is even.
    energy
        The kinetic and the interaction energy per site, without the term −μn, in units of U.
    kinetic_energy
        The energy of the hopping per site, in units of U.
    compressibility
        The derivative of the density by μ, in units of 1/U.
    superfluid_density
        ρ_s, in bosons per site. A phase that turns by k from site to site costs the free energy
        t̃ ρ_s k² per site, where t̃ = Zt/2d for Z neighbours in d dimensions. It is found from the
        winding of the world lines, so it is 0 on an open sample. With unequal hoppings it is the
        mean over the axes.
    site_density, site_parity
        The density and the parity of each site, as arrays of the sample's shape.
    snapshots
        Occupations that are spread evenly over the run, of shape (shots, *the sample's shape).
    mu
        The chemical potential, in units of U. It is an array if it differs between the sites. If a
        density was given, this is the μ that gives it, and it has an error.
    errors
        One standard deviation of each quantity, by its name. On a uniform periodic sample, those of
        `site_density` and `site_parity` are included only if the call named one of them in
        `errors`, or asked for snapshots or correlations.
    autocorrelation_times
        The autocorrelation time of each quantity per site, in sweeps.
    sweeps
        The number of sweeps that were measured after the warm-up, over all chains.
    converged
        Whether the run is long enough to trust.
    note
        Why the run cannot be trusted, or else an empty string.
    seed
        The seed that was given or drawn.
    model, lattice, size, periodic, t, temperature, max_occupation
        The arguments of the call.
    """

    _DETAILS = ("sweeps", "note")
    _ERRORS_ARE = "statistical, and the values are exact for this sample"

    def __init__(self, scalars: ScalarEstimates, shots: int = 0, by_site: bool = False) -> None:
        ensemble = scalars.ensemble
        reweighting = Reweighting(ensemble, scalars.blocks, scalars.density)
        self.note = scalars.blocks.doubt
        self._set_inputs(ensemble)
        self._set_scalars(scalars)
        self._set_mu(scalars)
        self._correlations = Correlations(ensemble, reweighting)
        # If all sites are alike, a table with one row says everything, unless more was measured.
        sites_are_alike = ensemble.is_uniform and ensemble.sample.periodic
        wants_sites = by_site or shots > 0 or self._correlations.has_pictures
        self._set_site_means(reweighting, with_errors=wants_sites or not sites_are_alike)
        self._set_snapshots(ensemble, reweighting, shots)
        self.converged = not self.note

    def _set_inputs(self, ensemble: Ensemble) -> None:
        self._sample = ensemble.sample
        self.model = ensemble.model
        self.lattice = ensemble.sample.lattice.name
        self.size = ensemble.sample.size
        self.periodic = ensemble.sample.periodic
        hoppings_differ = len(set(ensemble.hoppings)) > 1
        self.t = ensemble.hoppings if hoppings_differ else ensemble.hoppings[0]
        self.temperature = ensemble.temperature
        self.max_occupation = ensemble.model.max_occupation

    def _set_scalars(self, scalars: ScalarEstimates) -> None:
        self.density = scalars.values["density"]
        self.parity = scalars.values["parity"]
        self.energy = scalars.values["energy"]
        self.kinetic_energy = scalars.values["kinetic_energy"]
        self.compressibility = scalars.values["compressibility"]
        self.superfluid_density = scalars.values["superfluid_density"]
        self.errors = dict(scalars.errors)
        self.autocorrelation_times = scalars.autocorrelation_times
        self.sweeps = scalars.sweeps

    def _set_mu(self, scalars: ScalarEstimates) -> None:
        ensemble = scalars.ensemble
        shape = self._sample.shape
        self.mu: Any
        self.mu = (
            float(ensemble.mu[0]) if ensemble.is_uniform else ensemble.mu.reshape(shape).copy()
        )
        if scalars.density is None:
            return
        self.mu += scalars.added_mu
        error = scalars.mu_error()
        self.errors["mu"] = error if ensemble.is_uniform else np.full(shape, error)
        if scalars.misses_density and not self.note:
            self.note = f"it found no mu with the density {scalars.density:g}"

    def _set_site_means(self, reweighting: Reweighting, with_errors: bool) -> None:
        def by_name(means: np.ndarray) -> dict[str, np.ndarray]:
            density, parity = means.reshape(2, *self._sample.shape)
            return {"site_density": density, "site_parity": parity}

        means = reweighting.jackknife(by_name, reweighting.sums("sites"))
        self.site_density = means["site_density"].value.clip(0, self.max_occupation)
        self.site_parity = means["site_parity"].value.clip(0, 1)
        if with_errors:
            for name, mean in means.items():
                self.errors[name] = np.hypot(mean.error, UNSEEN_EVENTS / self.sweeps)

    def _set_snapshots(self, ensemble: Ensemble, reweighting: Reweighting, shots: int) -> None:
        self.snapshots = np.empty((0, *self._sample.shape), np.int16)
        if not shots:
            return
        taken = np.concatenate([sums["snapshots"] for sums in reweighting.blocks.bins])
        chosen = reweighting.choose_evenly(ensemble.added_particles(taken), shots)
        self.snapshots = taken[chosen].reshape(-1, *self._sample.shape)
        if len(taken) < shots and not self.note:
            self.note = f"it took only {len(taken)} snapshots"

    def _run_details(self) -> dict[str, Any]:
        sides = {f"size{axis}": side for axis, side in enumerate(self.size, start=1)}
        return sides | super()._run_details()

    def _inputs(self) -> dict[str, Any]:
        inputs: dict[str, Any] = {
            "lattice": self.lattice,
            "periodic": self.periodic,
            "temperature": self.temperature,
        }
        if "mu" not in self.errors:  # A μ with an error is a result, and not an input.
            inputs["mu"] = self.mu
        inputs["size"] = "x".join(str(side) for side in self.size)
        if isinstance(self.t, tuple):
            inputs |= {f"t{kind}": hopping for kind, hopping in enumerate(self.t, start=1)}
        else:
            inputs["t"] = self.t
        if self.max_occupation:
            inputs["max_occupation"] = self.max_occupation
        return inputs

    def _places(self) -> dict[str, np.ndarray]:
        if "site_density" not in self.errors:
            return {}
        return dict(zip(("x", "y", "z"), self._sample.positions().T, strict=False))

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
        """The momentum distribution n(k) = (1/N) Σ ⟨b†ᵢbⱼ⟩ exp(ik·(rᵢ − rⱼ)) of the N sites.

        It includes the condensate's peak. By default it also includes the interference between the
        honeycomb's two sublattices, unlike the momentum distributions of the other methods.

        Parameters
        ----------
        k
            The wave vectors, one in each row, in units of the inverse distance between neighbours.
            On a periodic sample, take those that fit its size.
        time_of_flight
            If True, all pairs of sites count, as in an image after a time of flight. If False, only
            pairs on the same sublattice do. This matters only on the honeycomb.
        return_error
            Whether to return the errors as well.

        Returns
        -------
        n_k : numpy.ndarray
            The number of bosons in the mode of each wave vector.
        error : numpy.ndarray
            One standard deviation of each. It is returned only with `return_error=True`.

        Raises
        ------
        ValueError
            If `k` does not fit the lattice, or if the sample is so large that ⟨b†ᵢbⱼ⟩ is measured
            only with `correlations=True`.

        Examples
        --------
        >>> from bosevca import qmc
        >>> state = qmc.simulate(0.03, 0.4, 0.1, size=8, sweeps=50_000, seed=1)
        >>> state.momentum_distribution([(0, 0), (np.pi, 0)]).round(1)
        array([1.9, 0.9])
        """
        k = arguments.wave_vectors(k, len(self.size))
        time_of_flight = truth_value("time_of_flight", time_of_flight)
        return_error = truth_value("return_error", return_error)
        n_k, error = self._correlations.momentum_distribution(k, time_of_flight)
        return (n_k, error) if return_error else n_k

    def correlation(self, kind: str) -> pd.DataFrame:
        """A correlation at equal times, averaged over all pairs of sites with the same distance.

        Parameters
        ----------
        kind
            "one_body" is ⟨b†ᵢbⱼ⟩. "density" is ⟨nᵢnⱼ⟩ − ⟨nᵢ⟩⟨nⱼ⟩. "parity" is the same for
            n mod 2. That is 0 or 1, so its correlation is a quarter of that of a parity of ±1.

        Returns
        -------
        pandas.DataFrame
            One row for each `distance`, in units of the distance between neighbours. The other two
            columns are the correlation, under the name `kind`, and its `<kind>_error`.

        Raises
        ------
        ValueError
            If the kind is unknown, or if it needs a run with `correlations=True`.

        Examples
        --------
        >>> from bosevca import qmc
        >>> state = qmc.simulate(0.03, 0.4, 0.1, size=8, sweeps=50_000, seed=1, correlations=True)
        >>> state.correlation("one_body")["one_body"][:2].round(1).tolist()
        [1.0, 0.1]
        """
        kind = one_of("correlation", kind, KINDS)
        distances, correlation = self._correlations.by_distance(kind)
        return pd.DataFrame(
            {"distance": distances, kind: correlation.value, f"{kind}_error": correlation.error}
        )
