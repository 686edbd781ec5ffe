"""The Mott state at one hopping, and everything that can be measured in it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from bosevca.green import arguments
from bosevca.green.edges import require_inside_lobe
from bosevca.green.poles import ClusterPoles
from bosevca.support.checks import real_number, truth_value
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress
from bosevca.support.result import Result
from bosevca.vca import quasiparticles, spectra
from bosevca.vca.functional import Functional
from bosevca.vca.periodization import PeriodizedGreen
from bosevca.vca.stationary import Diagnostics, StationaryPoint
from bosevca.vca.variation import Variation


class ClusterResult(Result):
    """VCA raises where it cannot reach its tolerance, so a new result has converged."""

    diagnostics: Diagnostics
    converged = True
    _ERROR_GAINS: ClassVar[dict[str, int]]  # each attribute's error, in units of `error`
    _ERRORS_ARE = "numerical: this cluster's distance from the exact model is far larger"

    @property
    def error(self) -> float:
        return self.diagnostics.error

    @cached_property
    def errors(self) -> dict[str, float]:  # type: ignore[override]
        return {name: gain * float(self.error) for name, gain in self._ERROR_GAINS.items()}


def described(variation: Variation) -> dict[str, Any]:
    names = {"lattice": variation.tiling.lattice.name, "cluster": variation.tiling.cluster.name}
    return names | {"filling": variation.filling, "vary": ", ".join(variation.names)}


@dataclass(frozen=True, eq=False, repr=False)
class Solution(ClusterResult):
    """Made by `bosevca.solve`. Energies are in units of U, and frequencies are counted from μ."""

    t: float
    filling: int
    mu_minus: float
    mu_plus: float
    delta_mu: float
    energy: float
    cluster_energy: float
    cluster_t: float
    cluster_one_body: np.ndarray
    diagnostics: Diagnostics
    _green: PeriodizedGreen
    _rougher_poles: ClusterPoles
    _periodization: str
    lattice: str
    cluster: str
    vary: str

    _INPUTS = "lattice", "cluster", "filling", "vary", "t"
    _DETAILS = "delta_mu", "cluster_t", "energy", "cluster_energy"
    _ERROR_GAINS: ClassVar = {"mu_minus": 1, "mu_plus": 1, "gap": 2}

    @property
    def gap(self) -> float:
        return self.mu_plus - self.mu_minus

    @property
    def sum_rule_residual(self) -> float:
        return self.diagnostics.sum_rule_residual

    def momentum_distribution(self, k: ArrayLike, time_of_flight: bool = False) -> np.ndarray:
        """n(k) per site, of shape (nk,).

        `time_of_flight` adds the interference between sublattices, as an image shows it.

        >>> import bosevca
        >>> state = bosevca.solve(t=0.03, cluster="2x2")
        >>> state.momentum_distribution([(0, 0), (np.pi, np.pi)]).round(3)
        array([1.827, 0.654])
        """
        time_of_flight = truth_value("time_of_flight", time_of_flight)
        with serial_blas():
            return self._green.momentum_distribution(self._wave_vectors(k), time_of_flight)

    def density(self) -> float:
        """The zone average of n(k). It is the filling if μ′ is varied and G is periodized.

        >>> import bosevca
        >>> state = bosevca.solve(t=0.03, cluster="2x2")
        >>> round(state.density(), 3)
        1.0
        """
        with serial_blas():
            return self._green.density(max(self.diagnostics.quadrature_level - 1, 1))

    def spectral_function(
        self, k: ArrayLike, omega: ArrayLike, mu: float, eta: float = 0.05
    ) -> np.ndarray:
        """A(k, ω) = −Im G(k, ω + iη)/π, of shape (nk, nω). It is negative for holes.

        >>> import bosevca
        >>> state = bosevca.solve(t=0.03, cluster="2x2")
        >>> state.spectral_function([(0, 0)], [-0.27, 0.34], mu=0.4).round(1)
        array([[-11.4,  17.8]])
        """
        k, z = self._wave_vectors(k), self._frequencies(omega, mu, eta)
        with serial_blas(), Progress("VCA spectrum"):
            self._warn_unconverged(self._depth_doubt(k[:: len(k) // 4 + 1], z))
            return spectra.spectral_function(self._green, k, z)

    def dos(self, omega: ArrayLike, mu: float, eta: float = 0.05) -> np.ndarray:
        """The zone average of A(k, ω), of shape (nω,).

        >>> import bosevca
        >>> state = bosevca.solve(t=0.03, cluster="2x2")
        >>> state.dos([-0.4, 0.6], mu=0.4).round(1)
        array([-3.5,  4.8])
        """
        z = self._frequencies(omega, mu, eta)
        with serial_blas():
            self._warn_unconverged(self._depth_doubt(self._green.tiling.lattice.corners, z))
            return spectra.dos(self._green, z, self.filling)

    def poles(self, k: ArrayLike, mu: float) -> tuple[np.ndarray, np.ndarray]:
        """Energies and signed weights, each (nk, poles), or (poles,) for one k of shape (d,).

        >>> import bosevca
        >>> state = bosevca.solve(t=0.03, cluster="2x2")
        >>> round(state.poles((0, 0), mu=0.4)[1].sum().item(), 6)
        1.0
        """
        shift = self._checked_mu(mu) + self._green.delta
        vectors = self._wave_vectors(k)
        with serial_blas(), Progress("VCA spectrum"):
            modes = [spectra.modes(self._green, vector) for vector in vectors]
        energies = np.array([poles - shift for poles, _, _ in modes])
        weights = np.array([signs * (abs(a) ** 2).mean(axis=0) for _, signs, a in modes])
        single = np.ndim(k) < 2 and len(vectors) == 1
        return (energies[0], weights[0]) if single else (energies, weights)

    def dispersion(self, k: ArrayLike, mu: float) -> quasiparticles.Dispersion:
        """The particle and hole bands, with their quasiparticle weights.

        >>> import bosevca
        >>> state = bosevca.solve(t=0.03, cluster="2x2")
        >>> state.dispersion([(0, 0)], mu=0.4).particle.round(3)
        array([[0.344]])
        """
        with serial_blas(), Progress("VCA spectrum"):
            return quasiparticles.dispersion(
                self._green, self._wave_vectors(k), self._checked_mu(mu), self.filling
            )

    def effective_masses(self) -> quasiparticles.EffectiveMasses:
        """Of the particle and the hole at k = 0, in units of ħ²/(U a²).

        >>> import bosevca
        >>> state = bosevca.solve(t=0.03, cluster="2x2")
        >>> round(state.effective_masses().hole, 1)
        9.1
        """
        with serial_blas():
            return quasiparticles.effective_masses(self._green, self.filling)

    def _wave_vectors(self, k: ArrayLike) -> np.ndarray:
        return arguments.wave_vectors(k, self._green.tiling.lattice.dimension)

    def _checked_mu(self, mu: float) -> float:
        mu = real_number("mu", mu)
        require_inside_lobe(mu, (self.mu_minus, self.mu_plus), self.filling, self.t)
        return mu

    def _frequencies(self, omega: ArrayLike, mu: float, eta: float) -> np.ndarray:
        return arguments.frequencies(omega, eta) + self._checked_mu(mu) + self._green.delta

    @cached_property
    def _rougher_green(self) -> PeriodizedGreen:
        site = self._green.functional.site
        functional = Functional(self._green.tiling, site, self._rougher_poles, self.t)
        return PeriodizedGreen(functional, self._green.s, self._periodization)

    def _depth_doubt(self, k: np.ndarray, z: np.ndarray) -> str:
        greens = self._green, self._rougher_green
        fine, rough = (spectra.spectral_function(green, k, z) for green in greens)
        eta = z.imag.max(initial=0)
        return arguments.depth_doubt(fine, rough, eta, self.diagnostics.lanczos_blocks)


def make_solution(
    variation: Variation,
    point: StationaryPoint,
    rougher_poles: ClusterPoles,
    diagnostics: Diagnostics,
    periodization: str,
    energy: float | None = None,
) -> Solution:
    """`energy` takes an integral over the zone, unless it is known."""
    if energy is None:
        energy = point.functional.energy(point.s, variation.filling, diagnostics.quadrature_level)
    reference = point.functional.reference
    return Solution(
        point.t,
        **described(variation),
        mu_minus=float(point.edges[0]),
        mu_plus=float(point.edges[1]),
        delta_mu=point.delta if variation.varies_mu else 0.0,
        energy=energy,
        cluster_energy=reference.ground_energy,
        cluster_t=variation.mean_hopping(point.t, point.x),
        cluster_one_body=reference.one_body.copy(),
        diagnostics=diagnostics,
        _green=PeriodizedGreen(point.functional, point.s, periodization),
        _rougher_poles=rougher_poles,
        _periodization=periodization,
    )
