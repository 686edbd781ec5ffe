"""A lone site at a temperature, which is the whole lattice when there is no hopping."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import entr, exprel

from bosevca.model.site import Site

# The weights fall like a Gaussian of width √T in the occupation. Beyond this many widths plus
# the spare bosons, they are below 1e-14 of the largest.
_WIDTHS = 8
_SPARE_BOSONS = 2


class ThermalSite:
    """The grand-canonical state at each `mu` and `temperature`, which broadcast together.

    `occupations` lists the occupations that have any weight, and `shares` their probabilities.
    Both have the shape of the broadcast arguments, and one more axis at the end.
    """

    def __init__(self, site: Site, mu: ArrayLike, temperature: ArrayLike) -> None:
        self._site = site
        self._mu = np.asarray(mu, float)[..., None]
        self._temperature = np.asarray(temperature, float)[..., None]
        self._likeliest = site.ground_occupation(self._mu)
        widest_width = math.sqrt(self._temperature.max(initial=0))
        reach = math.ceil(_WIDTHS * widest_width) + _SPARE_BOSONS
        reach_below = min(reach, self._likeliest.max(initial=0))
        lowest = (self._likeliest - reach).clip(0)
        self.occupations = lowest + np.arange(reach_below + reach + 1, dtype=float)
        weights = self._weights(self.occupations)
        self._total_weight = weights.sum(axis=-1, keepdims=True)
        self.shares = weights / self._total_weight

    def _weights(self, n: np.ndarray) -> np.ndarray:
        """The Boltzmann factors of n, divided by that of the likeliest occupation."""
        energies = self._site.grand_energy(n, self._mu, self._likeliest)
        # A forbidden occupation may have a far lower energy, whose factor would overflow.
        energies = np.where(n <= self._site.highest_occupation, energies, np.inf)
        return np.exp(-energies / self._temperature)

    @property
    def density(self) -> np.ndarray:
        """The mean occupation ⟨n⟩."""
        return (self.shares * self.occupations).sum(axis=-1)

    @property
    def parity(self) -> np.ndarray:
        """The chance of an odd occupation."""
        return (self.shares * (self.occupations % 2)).sum(axis=-1)

    @property
    def entropy(self) -> np.ndarray:
        """The entropy, in units of Boltzmann's constant."""
        return entr(self.shares).sum(axis=-1)

    @property
    def log_partition(self) -> np.ndarray:
        """The logarithm ln Z of the grand partition function."""
        least_energy = self._site.grand_energy(self._likeliest, self._mu)
        return (np.log(self._total_weight) - least_energy / self._temperature)[..., 0]

    @property
    def susceptibility(self) -> np.ndarray:
        """The response χ = ∂⟨b⟩/∂f to a term −f (b + b†) in the Hamiltonian.

        With the probabilities pₙ, it is Σ (n + 1)(pₙ − pₙ₊₁)/(Eₙ₊₁ − Eₙ − μ).
        """
        n = self.occupations
        spacing = abs(self._site.addition_energy(n) - self._mu)
        larger_share = np.maximum(self._weights(n), self._weights(n + 1)) / self._total_weight
        # With exprel(x) = (eˣ − 1)/x, the quotient stays finite where the two levels cross.
        quotients = larger_share * exprel(-spacing / self._temperature) / self._temperature
        has_room = n < self._site.highest_occupation
        return np.where(has_room, (n + 1) * quotients, 0.0).sum(axis=-1)
