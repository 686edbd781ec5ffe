"""The superfluid's spectra from one cluster: G⁻¹ = G′⁻¹ − V, for Ψ = (b, b†)."""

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
from bosevca.vca.nambu import NambuCluster

_BATCH_ELEMENTS = 2**20
_SOUND_K = 0.01
# At k = 0 the sound mode has no energy and infinite weight. This share of t keeps both finite.
_POLE_GAP = 1e-9


class SuperfluidSpectra(Result):
    """Made by `bosevca.superfluid`. Frequencies are counted from μ, and A is negative below it."""

    _INPUTS = "lattice", "cluster", "t", "mu"
    _ERRORS_ARE = "numerical: this cluster's distance from the exact model is far larger"
    _DETAILS = ("cluster_shift",)

    def __init__(self, tiling: Tiling, t: float, mu: float, cluster: NambuCluster) -> None:
        self.converged, self.cluster_shift = True, cluster.shift
        self._tiling, self._cluster, self._t = tiling, cluster, t
        self.t, self.mu, self.error = t, mu, cluster.error
        self.lattice, self.cluster = tiling.lattice.name, tiling.cluster.name
        self._origin = np.zeros((1, tiling.lattice.dimension))

    @cached_property
    def errors(self) -> dict[str, float]:  # type: ignore[override]
        """The change from a smaller basis and a shallower Lanczos run."""
        fine, rough = (
            SuperfluidSpectra(self._tiling, self._t, self.mu, self._cluster._replace(poles=poles))
            for poles in (self._cluster.poles, self._cluster.rougher)
        )
        names = "sound_velocity", "amplitude_gap"
        return {name: abs(getattr(fine, name) - getattr(rough, name)) for name in names}

    def spectral_function(self, k: ArrayLike, omega: ArrayLike, eta: float = 0.05) -> np.ndarray:
        """A(k, ω), of shape (nk, nω), without the condensate's peak.

        >>> import bosevca
        >>> fluid = bosevca.superfluid(t=0.1, mu=0.4, cluster="2x1")
        >>> fluid.spectral_function([(1, 0)], [-0.4, 0.4]).round(1)
        array([[-4.5,  9.3]])
        """
        k, z = self._wave_vectors(k), arguments.frequencies(omega, eta)
        with serial_blas(), Progress("spectrum"):
            self._warn_unconverged(self._depth_doubt(k[:: len(k) // 4 + 1], z, eta))
            return self._spectrum(self._cluster.poles, k, z)

    def dos(self, omega: ArrayLike, eta: float = 0.05) -> np.ndarray:
        """The zone average of A(k, ω), of shape (nω,).

        >>> import bosevca
        >>> fluid = bosevca.superfluid(t=0.1, mu=0.4, cluster="2x1")
        >>> fluid.dos([-0.5, 0.5], eta=0.2).round(2)
        array([-0.21,  0.59])
        """
        z, size = arguments.frequencies(omega, eta), self._tiling.size

        def of_the_cluster(k: np.ndarray, z: np.ndarray) -> np.ndarray:
            traces = [np.einsum("kzaa->kz", g) for _, g in self._greens(self._cluster.poles, k, z)]
            return -np.concatenate(traces).imag / (np.pi * size)

        with serial_blas():
            self._warn_unconverged(self._depth_doubt(self._tiling.lattice.corners, z, eta))
            velocity = max(self.sound_velocity, self._tiling.lattice.band_velocity(self._t, 1))
            return zone_average(of_the_cluster, z, self._tiling.reciprocal_vectors, velocity).real

    def poles(self, k: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Ascending energies and signed weights, each of shape (nk, poles).

        >>> import bosevca
        >>> fluid = bosevca.superfluid(t=0.1, mu=0.4, cluster="2x1")
        >>> round(fluid.poles([(1, 0)])[1].sum().item(), 4)
        1.0
        """
        with serial_blas(), Progress("poles"):
            found = [self._modes(vector) for vector in self._wave_vectors(k)]
        energies, weights = np.reshape(found, (-1, 2, len(self._cluster.poles.energies))).swapaxes(
            0, 1
        )
        return energies, weights

    @cached_property
    def sound_velocity(self) -> float:
        """The slope of the lowest pole, averaged over the axes."""
        energies, _ = self.poles(_SOUND_K * np.eye(self._tiling.lattice.dimension))
        return float(np.where(energies > 0, energies, np.inf).min(axis=1).mean() / _SOUND_K)

    @cached_property
    def amplitude_gap(self) -> float:
        """The energy of the strongest gapped mode at k = 0, with the sublattices in phase."""
        with serial_blas():
            energies, weights = self._modes(self._origin[0], in_phase=True)
        above = np.flatnonzero(energies > 0)[1:]
        both_sides = weights[above] - weights[len(energies) - 1 - above]
        return float(energies[above[both_sides.argmax()]])

    def _wave_vectors(self, k: ArrayLike) -> np.ndarray:
        return arguments.wave_vectors(k, self._tiling.lattice.dimension)

    def _coupling(self, k: np.ndarray, gap: float = 0.0) -> np.ndarray:
        """V for b and for b†, less what is left of a gap. That takes a shift of μ back too."""
        between = self._t * self._tiling.hopping(k) - self._cluster.poles.one_body
        return np.kron(np.eye(2), between + (gap - self._gap_left) * np.eye(self._tiling.size))

    @cached_property
    def _gap_left(self) -> float:
        poles, hopping = self._cluster.poles, self._t * self._tiling.hopping(self._origin)[0].real
        chi = np.linalg.inv(phase_response(poles)) + hopping - poles.one_body
        return float(np.linalg.eigvalsh(chi)[0])

    def _greens(self, poles: ClusterPoles, k: np.ndarray, z: np.ndarray) -> Iterator[tuple]:
        """Batches of k, each with ⟨⟨b; b†⟩⟩ of shape (nk, nz, L, L)."""
        size = self._tiling.size
        own = (1 / (z[:, None] - poles.energies) @ poles.residues).reshape(-1, 2 * size, 2 * size)
        inverse = np.linalg.inv(own)
        for part in np.array_split(k, len(k) * inverse.size // _BATCH_ELEMENTS + 1):
            tick()
            yield part, np.linalg.inv(inverse - self._coupling(part)[:, None])[..., :size, :size]

    def _spectrum(self, poles: ClusterPoles, k: np.ndarray, z: np.ndarray) -> np.ndarray:
        parts = []
        for part, green in self._greens(poles, k, z):
            waves = self._tiling.plane_waves(part)
            summed = np.einsum("kas,kzab,kbs->kz", waves.conj(), green, waves, optimize=True)
            parts.append(-summed.imag / (np.pi * waves.shape[-1]))
        return np.concatenate(parts)

    def _depth_doubt(self, k: np.ndarray, z: np.ndarray, eta: float) -> str:
        fine, rough = (self._spectrum(poles, k, z) for poles in self._cluster[:2])
        return arguments.depth_doubt(fine, rough, eta, self._cluster.blocks)

    def _modes(self, k: np.ndarray, in_phase: bool = False) -> tuple[np.ndarray, np.ndarray]:
        tick()
        poles, q = self._cluster.poles, self._cluster.poles.amplitudes
        coupling = self._coupling(k[None], _POLE_GAP * self._t)[0]
        energy = np.diag(abs(poles.energies)) + q.T @ coupling @ q
        try:
            energies, signs, amplitudes = bosonic_modes(np.diag(poles.signs), energy, q)
        except np.linalg.LinAlgError:
            raise NotConverged(
                f"the poles at k = {k.tolist()} are complex: tighten the tolerance"
            ) from None
        seen = self._tiling.plane_waves(k[None])[0].conj().T @ amplitudes[: self._tiling.size]
        if in_phase:
            seen = seen.sum(axis=0, keepdims=True)
        return energies, signs * (abs(seen) ** 2).mean(axis=0)
