"""The Bose-Hubbard model on a finite sample, at a temperature and a chemical potential."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bosevca.geometry.sample import Sample
from bosevca.model.hamiltonian import Model
from bosevca.support.checks import real_array, real_number
from bosevca.support.limits import HIGHEST_FILLING

# An energy below this, in units of U, could overflow the sums into which its inverse enters.
NEGLIGIBLE_ENERGY = 1e-100
# This bound on the size of μ leaves room for the steep walls of a trap.
_LARGEST_MU = 1e6
# The estimate of the density never falls below this, so that it is positive in an empty sample.
_LOWEST_PEAK_DENSITY = 0.02
# A limit on the occupation blocks hops. Hard cores have a condensate of at most 1/4 per site, and
# this share of the limit lies a little above that.
_MOBILE_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The grand-canonical ensemble of a model on a finite sample. Energies are in units of U."""

    model: Model
    sample: Sample
    hoppings: tuple[float, ...]  # There is one for each kind of bond.
    mu: np.ndarray  # It is flat, with one value for each site.
    temperature: float

    def shifted(self, mu: float, temperature: float | None = None) -> "Ensemble":
        """A copy with `mu` added on every site, and with another temperature if one is given."""
        return replace(self, mu=self.mu + mu, temperature=temperature or self.temperature)

    def require_ordinary_filling(self) -> None:
        """Raise a ValueError if a site would hold more bosons than the package accepts."""
        if max(self.peak_density, self.temperature) > HIGHEST_FILLING:
            raise ValueError(
                f"t, the temperature and mu or the density ask for over {HIGHEST_FILLING} bosons "
                "on a site, which is the limit: energies are in units of U"
            )

    @property
    def highest_occupation(self) -> int:
        return self.model.site.highest_occupation

    @property
    def is_uniform(self) -> bool:
        """Whether all sites have the same μ."""
        return not np.ptp(self.mu)

    @property
    def total_hopping(self) -> float:
        """The sum of the hoppings to all neighbours of a site, which is Zt if they are equal."""
        return 2 * sum(self.hoppings) / self.sample.sublattices

    @property
    def peak_density(self) -> float:
        """An upper estimate of the density on the fullest site."""
        # Each further boson costs U, so this energy above the band's bottom is nearly the density.
        energy = self.mu.max() + self.total_hopping + self.temperature
        dense_estimate = energy + 0.5
        # In a dilute gas the extra half grows only gradually with that energy.
        dilute_estimate = energy + energy / max(self.total_hopping, self.temperature) / 2
        estimate = min(dense_estimate, dilute_estimate)
        return float(np.clip(estimate, _LOWEST_PEAK_DENSITY, self.highest_occupation))

    @property
    def bose_enhancement(self) -> float:
        """An upper estimate of the factor n + 1 in the rate of hops onto a site with n bosons."""
        return min(self.peak_density + 1, self.highest_occupation)

    @property
    def events_per_site(self) -> float:
        """An upper estimate of how often a site's occupation changes in imaginary time.

        The number of hops is the kinetic energy over the temperature, and each hop has two ends.
        A full condensate has the most kinetic energy.
        """
        condensate = min(self.peak_density, _MOBILE_SHARE * self.highest_occupation)
        return 2 * self.total_hopping * condensate / self.temperature

    @cached_property
    def first_occupations(self) -> np.ndarray:
        """The state in which a chain starts, which is the ground state without hopping."""
        return self.model.site.ground_occupation(self.mu).astype(np.int32)

    def added_particles(self, occupations: np.ndarray) -> np.ndarray:
        """For each row of occupations, how many more particles it has than the first state."""
        return occupations.sum(axis=1, dtype=int) - int(self.first_occupations.sum())

    def description(self) -> dict:
        """The parameters that define this ensemble, in a form that can be written as JSON."""
        return {
            "size": list(self.sample.size),
            "periodic": self.sample.periodic,
            "t": list(self.hoppings),
            "mu": float(self.mu[0]) if self.is_uniform else self.mu.tolist(),
            "temperature": self.temperature,
            "model": repr(self.model),
        }


def checked_ensemble(
    model: Model, sample: Sample, t: ArrayLike, mu: ArrayLike, temperature: object
) -> Ensemble:
    """The ensemble for a user's numbers. It raises a ValueError if they cannot be sampled."""
    hoppings = _checked_hoppings(sample, t)
    temperature = _checked_temperature(temperature)
    ensemble = Ensemble(model, sample, hoppings, _checked_mu(sample, mu), temperature)
    ensemble.require_ordinary_filling()
    return ensemble


def _checked_hoppings(sample: Sample, t: ArrayLike) -> tuple[float, ...]:
    bond_kinds = len(sample.lattice.bonds)
    hoppings = real_array("t", t, most=HIGHEST_FILLING)
    if hoppings.shape not in ((), (bond_kinds,)):
        raise ValueError(
            f"t must be one number, or {bond_kinds} for the directions of the "
            f"{sample.lattice.name} lattice's bonds, but has the shape {hoppings.shape}"
        )
    if hoppings.min() < 0:
        raise ValueError(
            f"t = {hoppings.min():g} is negative, which would give Monte Carlo a sign problem: "
            "give its magnitude. Except on the triangular lattice that only shifts n(k)"
        )
    return tuple(np.broadcast_to(hoppings, bond_kinds).tolist())


def _checked_temperature(given: object) -> float:
    temperature = real_number("temperature", given)
    if temperature < NEGLIGIBLE_ENERGY:
        lower_bound = 0 if temperature <= 0 else NEGLIGIBLE_ENERGY
        raise ValueError(
            f"temperature must be above {lower_bound:g}, not {temperature:g}: for a ground state "
            "use linked.ground_state, or a temperature of about t over the sample's side"
        )
    return temperature


def _checked_mu(sample: Sample, given: ArrayLike) -> np.ndarray:
    try:
        mu = real_array("mu", given, most=_LARGEST_MU)
    except ValueError as error:
        message = str(error)
        if "finite" in message:
            message += (
                ": give every site a number, and a site that is to stay empty one such as -100"
            )
        raise ValueError(message) from None
    if mu.shape not in ((), sample.shape):
        raise ValueError(
            f"mu has the shape {mu.shape}: give one number, or one for each site in an "
            f"array of the shape {sample.shape}"
        )
    return np.broadcast_to(mu, sample.shape).flatten()
