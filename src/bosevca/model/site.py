"""The part of the Hamiltonian that acts on one site. Energies are in units of U."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

# This occupation stands for "no limit". It is far above any filling that a method accepts, and
# it fits into two bytes.
NO_LIMIT = 30_000


@dataclass(frozen=True)
class Site:
    """One lattice site. Its method `energy` is the only place that states the on-site terms.

    An occupation `n` may be a number or an array. Only `grand_energy` includes the chemical
    potential.
    """

    max_occupation: int | None = None
    U: float = 1.0
    potential: float = 0.0
    three_body: float = 0.0

    def energy(self, n: Any) -> Any:
        """The energy of n bosons on the site."""
        pairs = n * (n - 1) / 2
        energy = self.U * pairs
        # Most models have neither term, and n may be a large array.
        if self.three_body:
            energy = energy + self.three_body * pairs * (n - 2) / 3
        if self.potential:
            energy = energy + self.potential * n
        return energy

    @property
    def highest_repulsive_occupation(self) -> int:
        """The occupation up to which each boson costs more than the one before.

        Only a negative three-body term ends that. We assume that U is positive.
        """
        if self.three_body >= 0:
            return NO_LIMIT
        # Boson n + 2 costs U + Wn more than boson n + 1.
        return math.ceil(min(self.U / -self.three_body, NO_LIMIT - 1)) + 1

    @property
    def is_repulsive(self) -> bool:
        """Whether each boson that fits on the site costs more than the one before."""
        if self.three_body >= 0:
            return True
        return (self.max_occupation or math.inf) <= self.highest_repulsive_occupation

    @property
    def highest_occupation(self) -> int:
        """The most bosons that the site may hold, as a number even if there is no limit."""
        return self.max_occupation or NO_LIMIT

    def addition_energy(self, n: Any) -> Any:
        """The energy that it takes to add one boson to a site that holds n."""
        return self.energy(n + 1) - self.energy(n)

    def mean_addition_energy(self, n: Any, reference: Any = 0) -> Any:
        """The energy per boson of going from `reference` bosons to n, or 0 if they are equal."""
        added = n - reference
        divisor = np.where(added == 0, 1, added)
        return (self.energy(n) - self.energy(reference)) / divisor

    def grand_energy(self, n: Any, mu: Any, reference: Any = 0) -> Any:
        """The energy E(n) − μn, counted from its value at the occupation `reference`.

        At a high filling the energies are large, and a reference near n avoids rounding errors.
        """
        return self.energy(n) - self.energy(reference) - mu * (n - reference)

    def lobe(self, filling: int) -> tuple[float, float]:
        """The range of μ in which the site holds `filling` bosons, without hopping."""
        return self.addition_energy(filling - 1), self.addition_energy(filling)

    def ground_occupation(self, mu: Any) -> Any:
        """The occupation with the least E(n) − μn. On the edge of a lobe it is the lower one.

        If the energy has no lower bound, this is the minimum at low occupation.
        """
        highest = min(self.highest_occupation, self.highest_repulsive_occupation)
        return np.searchsorted(self.addition_energies()[:highest], mu)

    def nearest_lobe_edge(self, mu: float) -> int:
        """The occupation n whose addition energy, the upper edge of lobe n, lies nearest to μ."""
        filling = int(self.ground_occupation(mu))
        candidates = [max(filling - 1, 0), filling]
        edges = [self.addition_energy(n) for n in candidates]
        return round(np.interp(mu, edges, candidates))

    def addition_energies(self) -> np.ndarray:
        """A read-only table of `addition_energy` for every occupation that the site allows."""
        return _addition_energies(self)


# A program uses few kinds of site, and a table takes at most 240 kB.
@lru_cache(maxsize=16)
def _addition_energies(site: Site) -> np.ndarray:
    table = site.addition_energy(np.arange(site.highest_occupation + 1.0))
    table.flags.writeable = False
    return table
