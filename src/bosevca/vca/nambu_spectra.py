"""The superfluid's spectra from one cluster.

They come from G⁻¹ = G′⁻¹ − V, for the Nambu spinor Ψ = (b, b†). G′ is the cluster's Green's
function, and V is the hopping between clusters.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bosevca.errors import NotConverged
from bosevca.geometry.tiling import Tiling
from bosevca.green import arguments
from bosevca.green.dos import zone_average
from bosevca.green.modes import bosonic_modes
from bosevca.green.poles import ClusterPoles, phase_response
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress, tick
from bosevca.support.result import Result
from bosevca.vca import resolution
from bosevca.vca.functional import BATCH_ELEMENTS
from bosevca.vca.nambu import NambuCluster

# The sound velocity is measured at this wave number. A larger one would be affected by the
# curvature of the band, and a smaller one by the tiny gap that _POLE_GAP opens.
_SOUND_K = 0.01
# At k = 0 the sound mode has no energy and infinite weight. This share of t keeps both finite.
_POLE_GAP = 1e-9


class SuperfluidSpectra(Result):
    """The spectra of one cluster's superfluid, as `bosevca.superfluid` returns them.

    Frequencies are counted from μ, and A(k, ω) is negative below it.

    Attributes
    ----------
    sound_velocity
        The slope of the sound mode, in units of U a/ħ, with a the distance between neighbours.
    amplitude_gap
        The energy of the amplitude mode at k = 0, in units of U.
    errors
        The numerical errors of those two, by name.
    error
        The numerical error of the cluster's energy per site, in units of U.
    cluster_shift
        How far `matched` has raised the cluster's μ, in units of U.
    converged
        It is False if the call, or a later spectrum, has warned.
    t, mu, lattice, cluster
        The inputs. The last two are given by name.
    """

    _INPUTS = ("lattice", "cluster", "t", "mu")
    _ERRORS_ARE = "numerical: this cluster's distance from the exact model is far larger"
    _DETAILS = ("cluster_shift",)

    def __init__(self, tiling: Tiling, t: float, mu: float, cluster: NambuCluster) -> None:
        self.t = t
        self.mu = mu
        self.lattice = tiling.lattice.name
        self.cluster = tiling.cluster.name
        self.cluster_shift = cluster.shift
        self.error = cluster.error
        self.converged = True
        self._tiling = tiling
        self._cluster = cluster
        # The methods read this copy, so that a user may rescale the public attributes.
        self._t = t
        self._at_rest = np.zeros((1, tiling.lattice.dimension))

    @cached_property
    def errors(self) -> dict[str, float]:  # type: ignore[override]
        """How far each value moves with a smaller basis and a shallower Lanczos run."""
        rougher_cluster = self._cluster._replace(poles=self._cluster.rougher_poles)
        # A user may have rescaled our attributes, so the fine values are worked out afresh.
        fine = SuperfluidSpectra(self._tiling, self._t, self.mu, self._cluster)
        rough = SuperfluidSpectra(self._tiling, self._t, self.mu, rougher_cluster)
        return {
            "sound_velocity": abs(fine.sound_velocity - rough.sound_velocity),
            "amplitude_gap": abs(fine.amplitude_gap - rough.amplitude_gap),
        }

    def spectral_function(self, k: ArrayLike, omega: ArrayLike, eta: float = 0.05) -> np.ndarray:
        """Return the spectral function A(k, ω), without the condensate's peak.

        Parameters
        ----------
        k
            The wave vectors, of shape (nk, d), in units of one over the distance between
            neighbours.
        omega
            The frequencies, of shape (nω,), counted from μ and in units of U.
        eta
            The half width that each pole is given, in units of U.

        Returns
        -------
        numpy.ndarray
            A(k, ω), of shape (nk, nω), in units of 1/U.

        Raises
        ------
        ValueError
            If an argument has the wrong shape or is out of range.

        Warns
        -----
        ConvergenceWarning
            If the Lanczos run was too shallow for so small an `eta`.

        Examples
        --------
        >>> import bosevca
        >>> fluid = bosevca.superfluid(t=0.1, mu=0.4, cluster="2x1")
        >>> fluid.spectral_function([(1, 0)], [-0.4, 0.4]).round(1)
        array([[-4.5,  9.3]])
        """
        k = self._wave_vectors(k)
        z = arguments.frequencies(omega, eta)
        with serial_blas(), Progress("spectrum"):
            self._warn_unconverged(self._depth_doubt(resolution.few_wave_vectors(k), z, eta))
            return self._spectrum(self._cluster.poles, k, z)

    def dos(self, omega: ArrayLike, eta: float = 0.05) -> np.ndarray:
        """Return the density of states, which is the zone average of A(k, ω).

        Parameters
        ----------
        omega
            The frequencies, of shape (nω,), counted from μ and in units of U.
        eta
            The half width that each pole is given, in units of U.

        Returns
        -------
        numpy.ndarray
            The density of states per site, of shape (nω,), in units of 1/U.

        Raises
        ------
        ValueError
            If an argument has the wrong shape or is out of range.

        Warns
        -----
        ConvergenceWarning
            If the Lanczos run was too shallow for so small an `eta`.

        Examples
        --------
        >>> import bosevca
        >>> fluid = bosevca.superfluid(t=0.1, mu=0.4, cluster="2x1")
        >>> fluid.dos([-0.5, 0.5], eta=0.2).round(2)
        array([-0.21,  0.59])
        """
        z = arguments.frequencies(omega, eta)
        lattice = self._tiling.lattice
        reduced_zone = self._tiling.reciprocal_vectors
        with serial_blas():
            self._warn_unconverged(self._depth_doubt(lattice.corners, z, eta))
            velocity = max(self.sound_velocity, lattice.band_velocity(self._t, 1))
            return zone_average(self._folded_spectrum, z, reduced_zone, velocity).real

    def poles(self, k: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Return the poles of the Green's function and their weights.

        Parameters
        ----------
        k
            The wave vectors, of shape (nk, d), in units of one over the distance between
            neighbours.

        Returns
        -------
        energies, weights : numpy.ndarray
            The ascending energies, counted from μ and in units of U, and the weights, which are
            negative below μ. Each has shape (nk, poles).

        Raises
        ------
        NotConverged
            If the poles are complex, which a tighter tolerance mends.
        ValueError
            If an argument has the wrong shape or is out of range.

        Examples
        --------
        >>> import bosevca
        >>> fluid = bosevca.superfluid(t=0.1, mu=0.4, cluster="2x1")
        >>> round(fluid.poles([(1, 0)])[1].sum().item(), 4)
        1.0
        """
        wave_vectors = self._wave_vectors(k)
        pole_count = len(self._cluster.poles.energies)
        energies, weights = np.empty((2, len(wave_vectors), pole_count))
        with serial_blas(), Progress("poles"):
            for row, wave_vector in enumerate(wave_vectors):
                energies[row], weights[row] = self._modes(wave_vector)
        return energies, weights

    @cached_property
    def sound_velocity(self) -> float:
        """The slope of the lowest pole, averaged over the axes, in units of U a/ħ."""
        energies, _ = self.poles(_SOUND_K * np.eye(self._tiling.lattice.dimension))
        lowest_positive = np.where(energies > 0, energies, np.inf).min(axis=1)
        return float(lowest_positive.mean() / _SOUND_K)

    @cached_property
    def amplitude_gap(self) -> float:
        """The energy of the strongest gapped mode at k = 0, in units of U.

        Only modes in which the sublattices move in phase count.
        """
        with serial_blas():
            energies, weights = self._modes(self._at_rest[0], in_phase=True)
        # The first positive pole is the sound mode.
        gapped = np.flatnonzero(energies > 0)[1:]
        # Each pole has a mirror image at the opposite energy, whose weight is negative.
        mirrored = len(energies) - 1 - gapped
        strengths = weights[gapped] - weights[mirrored]
        return float(energies[gapped[strengths.argmax()]])

    def _wave_vectors(self, k: ArrayLike) -> np.ndarray:
        return arguments.wave_vectors(k, self._tiling.lattice.dimension)

    def _coupling(self, k: np.ndarray, gap: float = 0.0) -> np.ndarray:
        """Return V for b and for b†, with a uniform potential that keeps the sound mode gapless.

        That potential also takes back a shift of the cluster's μ. `gap` is added to it.
        """
        between_clusters = self._t * self._tiling.hopping(k) - self._cluster.poles.one_body
        potential = (gap - self._spurious_gap) * np.eye(self._tiling.size)
        return np.kron(np.eye(2), between_clusters + potential)

    @cached_property
    def _spurious_gap(self) -> float:
        """The energy cost of rotating the condensate's phase.

        It is zero in the exact model, so `_coupling` subtracts it.
        """
        poles = self._cluster.poles
        hopping = self._t * self._tiling.hopping(self._at_rest)[0].real
        inverse_response = np.linalg.inv(phase_response(poles)) + hopping - poles.one_body
        return float(np.linalg.eigvalsh(inverse_response)[0])

    def _green_batches(
        self, poles: ClusterPoles, k: np.ndarray, z: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield batches of wave vectors, each with its ⟨⟨b; b†⟩⟩ of shape (nk, nz, L, L)."""
        sites = self._tiling.size
        cluster_green = 1 / (z[:, None] - poles.energies) @ poles.residues
        cluster_inverse = np.linalg.inv(cluster_green.reshape(-1, 2 * sites, 2 * sites))
        batch_count = len(k) * cluster_inverse.size // BATCH_ELEMENTS + 1
        for batch in np.array_split(k, batch_count):
            tick()
            nambu_green = np.linalg.inv(cluster_inverse - self._coupling(batch)[:, None])
            yield batch, nambu_green[..., :sites, :sites]

    def _spectrum(self, poles: ClusterPoles, k: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Return A(k, z), from these poles of the cluster."""
        sublattices = len(self._tiling.lattice.basis)
        spectra = []
        for batch, green in self._green_batches(poles, k, z):
            waves = self._tiling.plane_waves(batch)
            periodized = np.einsum("kas,kzab,kbs->kz", waves.conj(), green, waves, optimize=True)
            spectra.append(-periodized.imag / (np.pi * sublattices))
        return np.concatenate(spectra)

    def _folded_spectrum(self, k: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Return the mean of A over the wave vectors that fold onto each k̃."""
        batches = self._green_batches(self._cluster.poles, k, z)
        traces = [np.einsum("kzaa->kz", green) for _, green in batches]
        return -np.concatenate(traces).imag / (np.pi * self._tiling.size)

    def _depth_doubt(self, k: np.ndarray, z: np.ndarray, eta: float) -> str:
        """Return the text of a warning if a shallower run gives another spectrum, or else ""."""
        fine = self._spectrum(self._cluster.poles, k, z)
        rough = self._spectrum(self._cluster.shallower_poles, k, z)
        return arguments.depth_doubt(fine, rough, eta, self._cluster.blocks)

    def _modes(self, k: np.ndarray, in_phase: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Return the energies and signed weights at one wave vector, by the Q-matrix method."""
        tick()
        poles = self._cluster.poles
        q = poles.amplitudes
        coupling = self._coupling(k[None], _POLE_GAP * self._t)[0]
        energy_matrix = np.diag(abs(poles.energies)) + q.T @ coupling @ q
        try:
            energies, signs, amplitudes = bosonic_modes(np.diag(poles.signs), energy_matrix, q)
        except np.linalg.LinAlgError:
            raise NotConverged(
                f"the poles at k = {k.tolist()} are complex: tighten the tolerance"
            ) from None
        waves = self._tiling.plane_waves(k[None])[0]
        amplitudes_of_b = amplitudes[: self._tiling.size]
        on_sublattices = waves.conj().T @ amplitudes_of_b
        if in_phase:
            on_sublattices = on_sublattices.sum(axis=0, keepdims=True)
        return energies, signs * (abs(on_sublattices) ** 2).mean(axis=0)
