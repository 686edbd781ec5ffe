"""The part of the Hamiltonian that acts on one site. Energies are in units of U."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

# This is far above any filling that a method accepts, and two bytes hold it.
NO_LIMIT = 30_000


@dataclass(frozen=True)
class Site:
    """Every method takes a site's energy from here, so `energy` is the one place that states it.

    An occupation `n` may be a number or an array. The energies leave out the chemical potential.
    """

    max_occupation: int | None = None

    def energy(self, n: Any) -> Any:
        """The energy of n bosons on the site."""
        return n * (n - 1) / 2

    @property
    def formula(self) -> str:
        """That energy as text, for printing a model."""
        return "½U nᵢ(nᵢ − 1)"

    @property
    def highest_occupation(self) -> int:
        return self.max_occupation or NO_LIMIT

    def addition_energy(self, n: Any) -> Any:
        """The energy that it takes to add one boson to n."""
        return self.energy(n + 1) - self.energy(n)

    def mean_addition_energy(self, n: Any, reference: Any = 0) -> Any:
        """The energy per boson of going from `reference` bosons to n, or 0 if they are equal."""
        added = n - reference
        return (self.energy(n) - self.energy(reference)) / np.where(added == 0, 1, added)

    def grand_energy(self, n: Any, mu: Any, reference: Any = 0) -> Any:
        """E(n) − μn, less the same at the occupation `reference`.

        A reference near n keeps the digits that a high filling would otherwise cost.
        """
        return self.energy(n) - self.energy(reference) - mu * (n - reference)

    def lobe(self, filling: int) -> tuple[float, float]:
        """The range of μ in which the site holds `filling` bosons, without hopping."""
        return self.addition_energy(filling - 1), self.addition_energy(filling)

    def ground_occupation(self, mu: Any) -> Any:
        """The occupation with the least E(n) − μn. On the edge of a lobe it is the lower one."""
        return np.searchsorted(self.addition_energies()[:-1], mu)

    def nearest_lobe_edge(self, mu: float) -> int:
        """The occupation n whose addition energy, the upper edge of lobe n, lies nearest to μ."""
        filling = int(self.ground_occupation(mu))
        candidates = [max(filling - 1, 0), filling]
        edges = [self.addition_energy(n) for n in candidates]
        return round(np.interp(mu, edges, candidates))

    def addition_energies(self) -> np.ndarray:
        """`addition_energy` for every occupation that the site allows, as a read-only table."""
        return _addition_energies(self)


@lru_cache(maxsize=16)
def _addition_energies(site: Site) -> np.ndarray:
    table = site.addition_energy(np.arange(site.highest_occupation + 1.0))
    table.flags.writeable = False
    return table
