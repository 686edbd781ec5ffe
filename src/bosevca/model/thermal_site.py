"""A lone site at a temperature, which is the whole lattice when there is no hopping."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import entr, exprel

from bosevca.model.site import Site

# The weights fall like a Gaussian of width √T in the occupation. Beyond this many widths, and two
# more bosons, they are below 1e-14 of the largest.
_WIDTHS = 8


class ThermalSite:
    """The grand-canonical state at each `mu` and `temperature`, which broadcast together.

    `occupations` are those that have any weight, on a last axis, and `shares` their probabilities.
    """

    def __init__(self, site: Site, mu: ArrayLike, temperature: ArrayLike) -> None:
        self._site = site
        self._mu = np.asarray(mu, float)[..., None]
        self._temperature = np.asarray(temperature, float)[..., None]
        self._likeliest = site.ground_occupation(self._mu)
        reach = math.ceil(_WIDTHS * math.sqrt(self._temperature.max(initial=0))) + 2
        count = min(reach, self._likeliest.max(initial=0)) + reach + 1
        self.occupations = (self._likeliest - reach).clip(0) + np.arange(count, dtype=float)
        weights = self._weights(self.occupations)
        self._total_weight = weights.sum(axis=-1, keepdims=True)
        self.shares = weights / self._total_weight

    def _weights(self, n: np.ndarray) -> np.ndarray:
        """Boltzmann's factors, over that of the likeliest occupation."""
        energies = self._site.grand_energy(n, self._mu, self._likeliest)
        # A forbidden occupation may have a far lower energy, whose factor would overflow.
        energies = np.where(n <= self._site.highest_occupation, energies, np.inf)
        return np.exp(-energies / self._temperature)

    @property
    def density(self) -> np.ndarray:
        return (self.shares * self.occupations).sum(axis=-1)

    @property
    def parity(self) -> np.ndarray:
        """The chance of an odd occupation."""
        return (self.shares * (self.occupations % 2)).sum(axis=-1)

    @property
    def entropy(self) -> np.ndarray:
        return entr(self.shares).sum(axis=-1)

    @property
    def log_partition(self) -> np.ndarray:
        least_energy = self._site.grand_energy(self._likeliest, self._mu)
        return (np.log(self._total_weight) - least_energy / self._temperature)[..., 0]

    @property
    def susceptibility(self) -> np.ndarray:
        """χ = ∂⟨b⟩/∂f for a field −f (b + b†), which is Σ (n + 1)(pₙ − pₙ₊₁)/(Eₙ₊₁ − Eₙ − μ)."""
        n = self.occupations
        cost = abs(self._site.addition_energy(n) - self._mu)
        larger_share = np.maximum(self._weights(n), self._weights(n + 1)) / self._total_weight
        # This form stays finite where the two levels cross.
        quotients = larger_share * exprel(-cost / self._temperature) / self._temperature
        return ((n + 1) * quotients * (n < self._site.highest_occupation)).sum(axis=-1)
