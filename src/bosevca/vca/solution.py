"""The Mott state at one hopping, and everything that can be measured in it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bosevca.green import arguments
from bosevca.green.edges import require_inside_lobe
from bosevca.green.poles import ClusterPoles
from bosevca.support.checks import real_number
from bosevca.support.machine import serial_blas
from bosevca.vca import quasiparticles, spectra
from bosevca.vca.functional import Functional
from bosevca.vca.periodization import PeriodizedGreen
from bosevca.vca.stationary import Diagnostics, StationaryPoint
from bosevca.vca.variation import Variation


@dataclass(frozen=True, eq=False)
class Solution:
    """Made by `bosevca.solve`. Energies are in units of U, and frequencies are counted from μ."""

    t: float
    filling: int
    mu_minus: float
    mu_plus: float
    delta_mu: float
    energy: float
    cluster_energy: float
    cluster_t: float
    cluster_one_body: np.ndarray = field(repr=False)
    diagnostics: Diagnostics
    _green: PeriodizedGreen = field(repr=False)
    _rougher_poles: ClusterPoles = field(repr=False)
    _periodization: str = field(repr=False)

    @property
    def gap(self) -> float:
        return self.mu_plus - self.mu_minus

    @property
    def error(self) -> float:
        return self.diagnostics.error

    @property
    def sum_rule_residual(self) -> float:
        return self.diagnostics.sum_rule_residual

    def momentum_distribution(self, k: ArrayLike, time_of_flight: bool = False) -> np.ndarray:
        """n(k) per site, of shape (nk,).

        `time_of_flight` adds the interference between sublattices, as an image shows it.
        """
        with serial_blas():
            return self._green.momentum_distribution(self._wave_vectors(k), time_of_flight)

    def density(self) -> float:
        """The zone average of n(k). It is the filling if μ′ is varied and G is periodized."""
        with serial_blas():
            return self._green.density(max(self.diagnostics.quadrature_level - 1, 1))

    def spectral_function(
        self, k: ArrayLike, omega: ArrayLike, mu: float, eta: float = 0.05
    ) -> np.ndarray:
        """A(k, ω) = −Im G(k, ω + iη)/π, of shape (nk, nω). It is negative for holes."""
        k, z = self._wave_vectors(k), self._frequencies(omega, mu, eta)
        with serial_blas():
            self._check_depth(k[:: len(k) // 4 + 1], z)
            return spectra.spectral_function(self._green, k, z)

    def dos(self, omega: ArrayLike, mu: float, eta: float = 0.05) -> np.ndarray:
        """The zone average of A(k, ω), of shape (nω,)."""
        z = self._frequencies(omega, mu, eta)
        with serial_blas():
            self._check_depth(self._green.tiling.lattice.corners, z)
            return spectra.dos(self._green, z, self.filling)

    def poles(self, k: ArrayLike, mu: float) -> tuple[np.ndarray, np.ndarray]:
        """Energies and signed weights, each (nk, poles), or (poles,) for one k of shape (d,)."""
        shift = self._checked_mu(mu) + self._green.delta
        vectors = self._wave_vectors(k)
        with serial_blas():
            modes = [spectra.modes(self._green, vector) for vector in vectors]
        energies = np.array([poles - shift for poles, _, _ in modes])
        weights = np.array([signs * (abs(a) ** 2).mean(axis=0) for _, signs, a in modes])
        single = np.ndim(k) < 2 and len(vectors) == 1
        return (energies[0], weights[0]) if single else (energies, weights)

    def dispersion(self, k: ArrayLike, mu: float) -> quasiparticles.Dispersion:
        """The particle and hole bands, with their quasiparticle weights."""
        with serial_blas():
            return quasiparticles.dispersion(
                self._green, self._wave_vectors(k), self._checked_mu(mu), self.filling
            )

    def effective_masses(self) -> quasiparticles.EffectiveMasses:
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
        functional = Functional(self._green.tiling, self._rougher_poles, self.t)
        return PeriodizedGreen(functional, self._green.s, self._periodization)

    def _check_depth(self, k: np.ndarray, z: np.ndarray) -> None:
        greens = self._green, self._rougher_green
        fine, rough = (spectra.spectral_function(green, k, z) for green in greens)
        arguments.check_depth(fine, rough, z.imag.max(initial=0), self.diagnostics.lanczos_blocks)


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
        variation.filling,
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
