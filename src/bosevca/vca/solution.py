"""The Mott state at one hopping, and everything that can be measured in it."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from bosevca.green import arguments
from bosevca.green.edges import require_inside_lobe
from bosevca.green.poles import ClusterPoles
from bosevca.model.hamiltonian import Model
from bosevca.model.scope import superfluid_advice
from bosevca.support.checks import real_number, truth_value
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress
from bosevca.vca import quasiparticles, resolution, spectra
from bosevca.vca.cluster_result import ClusterResult, problem_labels
from bosevca.vca.functional import Functional
from bosevca.vca.periodization import PeriodizedGreen
from bosevca.vca.stationary import Diagnostics, StationaryPoint
from bosevca.vca.variation import Variation


@dataclass(frozen=True, eq=False, repr=False)
class Solution(ClusterResult):
    """The Mott state of one cluster, as `bosevca.solve` returns it.

    Energies are in units of U, and frequencies are counted from μ.

    Attributes
    ----------
    mu_minus, mu_plus, gap
        The lobe's lower and upper edges, and their difference.
    delta_mu
        The cluster's chemical potential minus the lattice's, μ′ − μ.
    energy
        The ground-state energy per site with the potentials and without μ, that is
        (Ω + μN) per site.
    cluster_energy
        The ground-state energy of the whole cluster, without μ.
    cluster_t, cluster_one_body
        The cluster's mean t′, which a bond's strength multiplies as it does t, and its matrix of
        hoppings and potentials.
    error, errors
        The numerical error of an edge, and that of each edge and the gap by name.
    converged
        It is True unless the call has warned, or until a spectrum does.
    diagnostics
        The resolution that was used, and checks of it.
    t, filling, model, lattice, cluster, vary
        The inputs. The last three are given by name.
    """

    t: float
    filling: float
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
    model: Model
    lattice: str
    cluster: str
    vary: str

    _INPUTS = ("lattice", "cluster", "filling", "vary", "t")
    _DETAILS = ("delta_mu", "cluster_t", "energy", "cluster_energy")
    _ERROR_FACTORS: ClassVar = {"mu_minus": 1, "mu_plus": 1, "gap": 2}

    @property
    def gap(self) -> float:
        """The width of the lobe, μ₊ − μ₋, in units of U."""
        return self.mu_plus - self.mu_minus

    @property
    def sum_rule_residual(self) -> float:
        """The spectral weight that the cluster's cut basis loses."""
        return self.diagnostics.sum_rule_residual

    def momentum_distribution(self, k: ArrayLike, time_of_flight: bool = False) -> np.ndarray:
        """Return the momentum distribution n(k).

        Parameters
        ----------
        k
            The wave vectors, of shape (nk, d), in units of one over the distance between
            neighbours.
        time_of_flight
            Whether to add the interference between sublattices, as an image shows it.

        Returns
        -------
        numpy.ndarray
            n(k), of shape (nk,). Its zone average is the density.

        Raises
        ------
        ValueError
            If an argument has the wrong shape or is out of range.

        Examples
        --------
        >>> import bosevca
        >>> state = bosevca.solve(t=0.03, cluster="2x2")
        >>> state.momentum_distribution([(0, 0), (np.pi, np.pi)]).round(3)
        array([1.827, 0.654])
        """
        time_of_flight = truth_value("time_of_flight", time_of_flight)
        with serial_blas():
            return self._green.momentum_distribution(self._wave_vectors(k), time_of_flight)

    def density(self) -> float:
        """Return the zone average of n(k).

        Returns
        -------
        float
            The bosons per site. That is the filling if μ′ is varied and G is periodized.

        Examples
        --------
        >>> import bosevca
        >>> state = bosevca.solve(t=0.03, cluster="2x2")
        >>> round(state.density(), 3)
        1.0
        """
        level = max(self.diagnostics.quadrature_level - 1, 1)
        with serial_blas():
            return self._green.density(level)

    def spectral_function(
        self, k: ArrayLike, omega: ArrayLike, mu: float, eta: float = 0.05
    ) -> np.ndarray:
        """Return A(k, ω) = −Im G(k, ω + iη)/π. It is negative for holes.

        Parameters
        ----------
        k
            The wave vectors, of shape (nk, d), in units of one over the distance between
            neighbours.
        omega
            The frequencies, of shape (nω,), counted from μ and in units of U.
        mu
            The chemical potential, in units of U. It must lie inside the lobe.
        eta
            The half width that each pole is given, in units of U.

        Returns
        -------
        numpy.ndarray
            A(k, ω), of shape (nk, nω), in units of 1/U.

        Raises
        ------
        OutsideMottPhase
            If `mu` lies outside the lobe.
        ValueError
            If an argument has the wrong shape or is out of range.

        Warns
        -----
        ConvergenceWarning
            If the Lanczos run was too shallow for so small an `eta`.

        Examples
        --------
        >>> import bosevca
        >>> state = bosevca.solve(t=0.03, cluster="2x2")
        >>> state.spectral_function([(0, 0)], [-0.27, 0.34], mu=0.4).round(1)
        array([[-11.4,  17.8]])
        """
        k = self._wave_vectors(k)
        z = self._frequencies(omega, mu, eta)
        with serial_blas(), Progress("VCA spectrum"):
            self._warn_unconverged(self._depth_doubt(resolution.few_wave_vectors(k), z))
            return spectra.spectral_function(self._green, k, z)

    def dos(self, omega: ArrayLike, mu: float, eta: float = 0.05) -> np.ndarray:
        """Return the density of states, which is the zone average of A(k, ω).

        Parameters
        ----------
        omega
            The frequencies, of shape (nω,), counted from μ and in units of U.
        mu
            The chemical potential, in units of U. It must lie inside the lobe.
        eta
            The half width that each pole is given, in units of U.

        Returns
        -------
        numpy.ndarray
            The density of states per site, of shape (nω,), in units of 1/U.

        Raises
        ------
        OutsideMottPhase
            If `mu` lies outside the lobe.
        ValueError
            If an argument has the wrong shape or is out of range.

        Warns
        -----
        ConvergenceWarning
            If the Lanczos run was too shallow for so small an `eta`.

        Examples
        --------
        >>> import bosevca
        >>> state = bosevca.solve(t=0.03, cluster="2x2")
        >>> state.dos([-0.4, 0.6], mu=0.4).round(1)
        array([-3.5,  4.8])
        """
        z = self._frequencies(omega, mu, eta)
        with serial_blas():
            self._warn_unconverged(self._depth_doubt(self._green.tiling.lattice.corners, z))
            return spectra.dos(self._green, z)

    def poles(self, k: ArrayLike, mu: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the poles of the Green's function and their weights.

        Parameters
        ----------
        k
            The wave vectors, of shape (nk, d), in units of one over the distance between
            neighbours.
        mu
            The chemical potential, in units of U. It must lie inside the lobe.

        Returns
        -------
        energies, weights : numpy.ndarray
            The ascending energies, counted from μ and in units of U, and the weights, which are
            negative for holes. Each has shape (nk, poles), or (poles,) for one k of shape (d,).

        Raises
        ------
        OutsideMottPhase
            If `mu` lies outside the lobe.
        ValueError
            If an argument has the wrong shape or is out of range.

        Examples
        --------
        >>> import bosevca
        >>> state = bosevca.solve(t=0.03, cluster="2x2")
        >>> round(state.poles((0, 0), mu=0.4)[1].sum().item(), 6)
        1.0
        """
        cluster_mu = self._checked_mu(mu) + self._green.delta
        wave_vectors = self._wave_vectors(k)
        energies = []
        weights = []
        with serial_blas(), Progress("VCA spectrum"):
            for wave_vector in wave_vectors:
                poles, signs, amplitudes = spectra.modes(self._green, wave_vector)
                energies.append(poles - cluster_mu)
                weights.append(signs * (abs(amplitudes) ** 2).mean(axis=0))
        is_single_vector = np.ndim(k) < 2 and len(wave_vectors) == 1
        if is_single_vector:
            return energies[0], weights[0]
        return np.array(energies), np.array(weights)

    def dispersion(self, k: ArrayLike, mu: float) -> quasiparticles.Dispersion:
        """Return the particle and hole bands, with their quasiparticle weights.

        Parameters
        ----------
        k
            The wave vectors, of shape (nk, d), in units of one over the distance between
            neighbours.
        mu
            The chemical potential, in units of U. It must lie inside the lobe.

        Returns
        -------
        Dispersion
            `particle`, `particle_weight`, `hole` and `hole_weight`, each of shape (nk, bands).
            The energies are counted from μ and in units of U.

        Raises
        ------
        OutsideMottPhase
            If `mu` lies outside the lobe.
        ValueError
            If an argument has the wrong shape or is out of range.

        Examples
        --------
        >>> import bosevca
        >>> state = bosevca.solve(t=0.03, cluster="2x2")
        >>> state.dispersion([(0, 0)], mu=0.4).particle.round(3)
        array([[0.344]])
        """
        with serial_blas(), Progress("VCA spectrum"):
            return quasiparticles.dispersion(
                self._green, self._wave_vectors(k), self._checked_mu(mu)
            )

    def effective_masses(self) -> quasiparticles.EffectiveMasses:
        """Return the masses of a particle and a hole at k = 0, averaged over directions.

        Returns
        -------
        EffectiveMasses
            `particle` and `hole`, in units of ħ²/(U a²), with a the distance between neighbours.

        Raises
        ------
        NotConverged
            If the sites differ, and t is so small that rounding hides a band's curvature.

        Examples
        --------
        >>> import bosevca
        >>> state = bosevca.solve(t=0.03, cluster="2x2")
        >>> round(state.effective_masses().hole, 1)
        9.1
        """
        with serial_blas():
            return quasiparticles.effective_masses(self._green)

    def _wave_vectors(self, k: ArrayLike) -> np.ndarray:
        return arguments.wave_vectors(k, self._green.tiling.lattice.dimension)

    def _checked_mu(self, mu: float) -> float:
        mu = real_number("mu", mu)
        edges = (self.mu_minus, self.mu_plus)
        require_inside_lobe(mu, edges, self.filling, self.t, superfluid_advice(self.model))
        return mu

    def _frequencies(self, omega: ArrayLike, mu: float, eta: float) -> np.ndarray:
        """Return z = ω + iη + μ′, the frequencies in the cluster's frame."""
        return arguments.frequencies(omega, eta) + self._checked_mu(mu) + self._green.delta

    @cached_property
    def _rougher_green(self) -> PeriodizedGreen:
        insulator = self._green.functional.insulator
        functional = Functional(self._green.tiling, insulator, self._rougher_poles, self.t)
        return PeriodizedGreen(functional, self._green.s, self._periodization)

    def _depth_doubt(self, k: np.ndarray, z: np.ndarray) -> str:
        """Return the text of a warning if a rougher solve gives another spectrum, or else ""."""
        fine = spectra.spectral_function(self._green, k, z)
        rough = spectra.spectral_function(self._rougher_green, k, z)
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
    """Build the result at a stationary point. Passing `energy` saves an integral over the zone."""
    if energy is None:
        energy = point.functional.energy(point.s, variation.filling, diagnostics.quadrature_level)
    reference = point.functional.reference
    return Solution(
        t=point.t,
        **problem_labels(variation),
        mu_minus=float(point.edges[0]),
        mu_plus=float(point.edges[1]),
        delta_mu=point.delta if variation.varies_mu else 0.0,
        energy=energy,
        cluster_energy=reference.ground_energy,
        cluster_t=variation.mean_hopping(point.t, point.x),
        cluster_one_body=reference.one_body + np.diag([site.potential for site in variation.sites]),
        diagnostics=diagnostics,
        _green=PeriodizedGreen(point.functional, point.s, periodization),
        _rougher_poles=rougher_poles,
        _periodization=periodization,
    )
