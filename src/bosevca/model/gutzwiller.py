"""One site in the mean field of its neighbours: a first guess, and the measure of a basis."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import brentq

from bosevca.errors import ProblemTooLarge
from bosevca.model.site import Site
from bosevca.support.limits import HIGHEST_FILLING

LARGEST_DEVIATION = 20
# Of the coherent state's φ. It stands for the hopping's fluctuations where there is no condensate.
_LEAST_TRIAL_FIELD = 0.6


@dataclass(frozen=True, eq=False)
class SiteState:
    occupations: np.ndarray
    amplitudes: np.ndarray

    @property
    def density(self) -> float:
        return float(self.occupations @ self.amplitudes**2)

    @property
    def phi(self) -> float:
        return float(self.amplitudes[:-1] @ (np.sqrt(self.occupations) * self.amplitudes)[1:])


@dataclass(frozen=True)
class Gutzwiller:
    """`bandwidth` is the hopping times the number of neighbours."""

    site: Site
    bandwidth: float
    mu: float

    def __post_init__(self) -> None:
        if self.mu + self.bandwidth > HIGHEST_FILLING:
            raise ProblemTooLarge(
                f"t and mu ask for over {HIGHEST_FILLING} bosons a site, which is the limit: "
                "both are in units of U"
            )

    def state(self, phi: float) -> SiteState:
        middle = self.site.nearest_lobe_edge(self.mu + self.bandwidth * (phi > 0))
        n = np.arange(max(middle - 3 * LARGEST_DEVIATION, 0), middle + 3 * LARGEST_DEVIATION)
        levels = (n - middle) * (self.site.mean_addition_energy(n, middle) - self.mu)
        field = -self.bandwidth * phi * np.sqrt(n[1:])
        vector = eigh_tridiagonal(levels, field, select="i", select_range=(0, 0))[1][:, 0]
        return SiteState(n, abs(vector))

    def solve(self) -> SiteState:
        """The self-consistent state."""

        def excess(phi: float) -> float:
            return self.state(phi).phi / phi - 1

        least, most = 1e-6, math.sqrt(max(self.mu + self.bandwidth, 0) + 2)
        return self.state(brentq(excess, least, most, xtol=1e-9) if excess(least) > 0 else 0.0)

    def trial(self) -> SiteState:
        """A state that fluctuates at least about as much as the true one."""
        own = self.solve()
        return self.state(max(own.phi, _LEAST_TRIAL_FIELD * math.sqrt(own.density), 1e-2))
