"""The periodized Green's function G(k, z), and the sums over it: A, the DOS and n(k)."""

from collections.abc import Callable

import numpy as np

from bosevca.errors import NotConverged
from bosevca.vca.functional import Functional
from bosevca.vca.qmatrix import lattice_modes
from bosevca.vca.quadrature import frequency_rule, uniform_mesh, zone_rule

PERIODIZATIONS = ("green", "self_energy")
_DOS_ACCURACY = 5e-4  # of the largest value, or of 1/U if that is more
_LARGEST_DOS_MESH = 4_000_000


class PeriodizedGreen:
    """A matrix over sublattices. With P the plane waves, it is P† G P or (P† G⁻¹ P)⁻¹."""

    def __init__(self, functional: Functional, s: float, periodization: str = "green") -> None:
        self.functional, self.s, self.delta = functional, s, functional.delta(s)
        self.tiling = functional.tiling
        self._of_self_energy = periodization == "self_energy"

    def matrix(self, k: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Of shape (nk, nz, sublattices, sublattices)."""
        sublattices = len(self.tiling.lattice.basis)
        result, done = np.empty((len(k), len(z), sublattices, sublattices), complex), 0
        for inverse in self.functional.inverse_green(k, z, self.delta):
            batch = slice(done, done := done + len(inverse))
            waves = self.tiling.plane_waves(k[batch])[:, None]
            adjoint = waves.conj().swapaxes(-1, -2)
            if self._of_self_energy:
                result[batch] = np.linalg.inv(adjoint @ inverse @ waves)
            else:
                result[batch] = adjoint @ np.linalg.solve(inverse, waves)
        return result

    def modes(self, k: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For one wave vector: poles z, signs, and amplitudes (sublattices, poles)."""
        waves = self.tiling.plane_waves(k[None])[0]
        span = waves if self._of_self_energy else None
        poles, signs, amplitudes = lattice_modes(self.functional, self.delta, k, span)
        return poles, signs, waves.conj().T @ amplitudes

    def spectral_function(self, k: np.ndarray, z: np.ndarray) -> np.ndarray:
        return -_per_site(self.matrix(k, z)).imag / np.pi

    def momentum_distribution(self, k: np.ndarray, time_of_flight: bool = False) -> np.ndarray:
        """Minus the hole residues, as the integral n = −½ − (1/π) ∫₀^∞ Re G(z₀ + iω) dω."""
        omega, weights = frequency_rule(0.7 * max(self.s, 1e-9), level=5)
        green = self.matrix(k, self.functional.centre + 1j * omega)
        summed = green.sum(axis=-1).mean(axis=-1) if time_of_flight else _per_site(green)
        return -0.5 - summed.real @ weights

    def density(self, level: int) -> float:
        """n(k) peaks at every k that folds onto k̃ = 0, so the rule is repeated around each."""
        scale = self.s / self.functional.stiffness
        mesh, weights = zone_rule(self.tiling.reciprocal_vectors, scale, level)
        folded = self.tiling.folded_wave_vectors()
        return float(np.mean([weights @ self.momentum_distribution(mesh + k) for k in folded]))

    def dos(self, z: np.ndarray, filling: int) -> np.ndarray:
        """The zone average of A; each frequency's mesh is refined until its value settles."""
        integrand: Callable[[np.ndarray, np.ndarray], np.ndarray] = self._cluster_spectrum
        reciprocal = self.tiling.reciprocal_vectors
        if self._of_self_energy:
            integrand, reciprocal = self.spectral_function, self.tiling.lattice.reciprocal_vectors
        velocity = self.functional.t * self.tiling.lattice.coordination * (filling + 0.5)
        eta = z.imag.min(initial=np.inf)
        counts = np.ceil(0.4 * np.linalg.norm(reciprocal, axis=1) * velocity / eta) + 2
        dos = np.full(len(z), np.nan)
        unsettled = np.ones(len(z), bool)
        while unsettled.any():
            if counts.prod() > _LARGEST_DOS_MESH:
                raise NotConverged(
                    f"the DOS at eta = {eta:g} needs over {_LARGEST_DOS_MESH:,} wave vectors: "
                    "choose a larger eta"
                )
            mesh, weights = uniform_mesh(reciprocal, counts.astype(int))
            previous = dos.copy()
            dos[unsettled] = sum(
                weights[start : start + 4096] @ integrand(mesh[start : start + 4096], z[unsettled])
                for start in range(0, len(mesh), 4096)
            )
            moved = ~(abs(dos - previous) <= _DOS_ACCURACY * max(abs(dos).max(), 1))
            # One value can agree by chance, so its neighbours must have settled too.
            unsettled &= np.convolve(moved, np.ones(5))[2:-2] > 0
            counts = np.ceil(1.5 * counts)
        return dos

    def _cluster_spectrum(self, k: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The mean of A over the L wave vectors that fold onto each k̃."""
        batches = self.functional.inverse_green(k, z, self.delta)
        return np.concatenate([-_per_site(np.linalg.inv(b)).imag / np.pi for b in batches])


def _per_site(matrices: np.ndarray) -> np.ndarray:
    return np.trace(matrices, axis1=-2, axis2=-1) / matrices.shape[-1]
