"""Gutzwiller's approximation: one site in the mean field of its neighbours.

It gives searches their first guess, and tells a cluster's solver which states its basis needs.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import brentq

from bosevca.errors import ProblemTooLarge
from bosevca.model.site import Site
from bosevca.support.limits import HIGHEST_FILLING

# A cluster's basis lets an occupation differ from the filling by at most this many bosons. A larger
# value would reach further into the weakly interacting gas, with larger tables for the basis.
LARGEST_DEVIATION = 20
# The lone site keeps this many occupations on either side of its likely one. That is far more than
# any basis can use, so the ends of the range do not distort the amplitudes that matter.
_HALF_RANGE = 3 * LARGEST_DEVIATION
# Hopping makes the occupation fluctuate even where there is no condensate. To imitate that, a trial
# state feels at least this share of a coherent state's φ = √n. A larger share gives larger bases.
_LEAST_TRIAL_SHARE = 0.6
# That bound vanishes on an empty site, whose trial state must fluctuate a little too.
_LEAST_TRIAL_PHI = 1e-2
# φ = 0 is always self-consistent, so the search for a condensate starts just above it.
_LEAST_PHI = 1e-6
# The search locates φ to a thousandth of that least value.
_PHI_PRECISION = 1e-9


@dataclass(frozen=True, eq=False)
class SiteState:
    """A pure state of one site, with an amplitude for each of some consecutive occupations."""

    occupations: np.ndarray
    amplitudes: np.ndarray

    @property
    def density(self) -> float:
        """The mean occupation ⟨n⟩."""
        return float(self.occupations @ self.amplitudes**2)

    @property
    def phi(self) -> float:
        """The condensate's amplitude φ = ⟨b⟩."""
        lowered = (np.sqrt(self.occupations) * self.amplitudes)[1:]
        return float(self.amplitudes[:-1] @ lowered)


@dataclass(frozen=True)
class Gutzwiller:
    """A site with the Hamiltonian E(n) − μn − bandwidth φ (b + b†).

    `bandwidth` is the hopping times the number of neighbours, and φ is the neighbours' ⟨b⟩.
    """

    site: Site
    bandwidth: float
    mu: float

    def __post_init__(self) -> None:
        if self.mu + self.bandwidth > HIGHEST_FILLING:
            raise ProblemTooLarge(
                f"t and mu ask for over {HIGHEST_FILLING} bosons a site, which is the limit: "
                "both are in units of U"
            )

    def _levels(self, effective_mu: float) -> tuple[np.ndarray, np.ndarray]:
        """The occupations n around those that `effective_mu` favours, and their E(n) − μn."""
        middle = self.site.nearest_lobe_edge(effective_mu)
        n = np.arange(max(middle - _HALF_RANGE, 0), middle + _HALF_RANGE)
        # The levels are counted from the middle one. Writing each as (bosons added) × (energy per
        # boson) keeps the rounding errors small at a high filling.
        return n, (n - middle) * (self.site.mean_addition_energy(n, middle) - self.mu)

    @cached_property
    def _levels_in_condensate(self) -> tuple[np.ndarray, np.ndarray]:
        """In a condensate a boson gains about the bandwidth by hopping, which acts like more μ."""
        return self._levels(self.mu + self.bandwidth)

    def state(self, phi: float) -> SiteState:
        """The site's ground state if its neighbours have ⟨b⟩ = phi."""
        n, levels = self._levels_in_condensate if phi > 0 else self._levels(self.mu)
        couplings = -self.bandwidth * phi * np.sqrt(n[1:])
        _, vectors = eigh_tridiagonal(levels, couplings, select="i", select_range=(0, 0))
        return SiteState(n, abs(vectors[:, 0]))

    def solve(self) -> SiteState:
        """The self-consistent state, whose ⟨b⟩ equals that of its neighbours."""

        def relative_gain(phi: float) -> float:
            return self.state(phi).phi / phi - 1

        if relative_gain(_LEAST_PHI) <= 0:
            return self.state(0.0)
        # φ² cannot exceed the density, so an upper bound on the density limits the search for φ.
        density_bound = max(self.mu + self.bandwidth, 0) + 2
        phi = brentq(relative_gain, _LEAST_PHI, math.sqrt(density_bound), xtol=_PHI_PRECISION)
        return self.state(phi)

    def trial(self) -> SiteState:
        """A state whose occupation fluctuates about as much as in the lattice, or more."""
        solution = self.solve()
        coherent_phi = math.sqrt(solution.density)
        return self.state(max(solution.phi, _LEAST_TRIAL_SHARE * coherent_phi, _LEAST_TRIAL_PHI))
