"""The superfluid's Green's function at one order: the weighted sum of the shapes' inverses.

G is ⟨⟨Ψ; Ψ†⟩⟩ with Ψ = (b, b†), and z is ω itself.
"""

from collections.abc import Mapping

import numpy as np

from bosevca.green.poles import ClusterPoles, phase_response
from bosevca.green.quadrature import frequency_rule, zone_rule
from bosevca.linked.expansion import Expansion

_SMALL_K, _ZERO_K = 1e-3, 1e-5
_BATCH = 2000
_ZONE_LEVEL, _FREQUENCY_LEVEL = 1, 1


class NambuGreen:
    """`solves` holds the graphs that this order uses, by their numbers.

    With φ held, G is gapless up to the numerical error. With the mean field it is so only in the
    limit of high orders. Either way what is left of χ(0) is taken away.
    """

    def __init__(
        self, expansion: Expansion, order: int, solves: Mapping[int, ClusterPoles], t: float
    ) -> None:
        self._expansion, self._order, self._solves, self._t = expansion, order, solves, t
        self._lattice = expansion.lattice
        # The response of b† − b alone is inverted, since that of b† + b can vanish.
        self._static = self._sum({g: np.linalg.inv(phase_response(p)) for g, p in solves.items()})
        self._origin = np.zeros((1, self._lattice.dimension))
        self.gap_left = self._lowest_chi(self._origin)[0]

    def _sum(
        self, matrices: Mapping[int, np.ndarray], with_hopping: np.ndarray | int = 1
    ) -> np.ndarray:
        """Σ c(P) (Xᴾ − Tᴾ) by hop, so that the lattice's own band can be added at every order."""
        graphs, fold = self._expansion.graphs, self._expansion.fold
        parts = (
            fold(g, x - with_hopping * graphs[g].hopping(self._t)) for g, x in matrices.items()
        )
        return np.sum([part[self._order] for part in parts], axis=0)

    def _lowest_chi(self, k: np.ndarray) -> np.ndarray:
        """χ = G⁻¹₁₂ − G⁻¹₁₁ at z = 0."""
        chi = np.tensordot(self._static, self._expansion.phases(k), (0, 1))
        return np.linalg.eigvalsh(chi + self._t * self._lattice.band(k))[:, 0]

    @property
    def stiffness(self) -> float:
        """χ(k)/k² at small k, where all the lattices are isotropic."""
        k = _SMALL_K * np.eye(1, self._lattice.dimension)
        return (self._lowest_chi(k)[0] - self.gap_left) / _SMALL_K**2

    def inverse(self, k: np.ndarray, z: np.ndarray) -> np.ndarray:
        """G⁻¹, of shape (nk, nz, 2s, 2s) for s sublattices."""
        blocks = {}
        for graph, poles in self._solves.items():
            sites = len(poles.one_body)
            green = (
                poles.amplitudes * (poles.signs / (z[:, None] - poles.energies))[:, None]
            ) @ poles.amplitudes.T
            blocks[graph] = -np.linalg.inv(green).reshape(-1, 2, sites, 2, sites).swapaxes(2, 3)
        by_hop = self._sum(blocks, np.eye(2)[:, :, None, None])
        inverse = -np.einsum("zabh,khst->kzasbt", by_hop, self._expansion.phases(k), optimize=True)
        sublattices = len(self._lattice.basis)
        free = self._t * self._lattice.band(k) - self.gap_left * np.eye(sublattices)
        inverse = inverse.reshape(len(k), len(z), 2 * sublattices, 2 * sublattices)
        return inverse - np.kron(np.eye(2), free)[:, None]

    def in_phase(self, z: np.ndarray) -> np.ndarray:
        """G⁻¹ at k = 0 with the sublattices in phase, of shape (nz, 2, 2)."""
        size = len(self._lattice.basis)
        return self.inverse(self._origin, z).reshape(-1, 2, size, 2, size).sum(axis=(2, 4)) / size

    def occupations(
        self, k: np.ndarray, velocity: float, time_of_flight: bool = False
    ) -> np.ndarray:
        """n(k) = −½ − (1/π) ∫₀^∞ Re G₁₁(k, iω) dω, without the condensate's peak."""
        reduced = np.sqrt((self._lowest_chi(k) - self.gap_left).clip(0) / self.stiffness)
        is_regular = reduced > _ZERO_K
        softest = reduced[is_regular].min(initial=1)
        scale = min(0.5 * velocity * softest, self.stiffness * softest**0.5)
        omega, weights = frequency_rule(scale, _FREQUENCY_LEVEL)
        size, found = len(self._lattice.basis), np.full(len(k), np.inf)
        for part in np.array_split(np.flatnonzero(is_regular), len(k) // _BATCH + 1):
            green = np.linalg.inv(self.inverse(k[part], 1j * omega))[..., :size, :size]
            summed = green.sum(axis=(-2, -1)) if time_of_flight else np.einsum("kzaa->kz", green)
            found[part] = -0.5 - summed.real @ weights / size
        return found

    def depletion(self, velocity: float) -> float:
        """The zone average of n(k). It changes its power of k at about the healing length."""
        healing = min(velocity / (2 * self.stiffness), 1)
        k, weights = zone_rule(self._lattice.reciprocal_vectors, healing, _ZONE_LEVEL)
        return float(weights @ self.occupations(k, velocity))
