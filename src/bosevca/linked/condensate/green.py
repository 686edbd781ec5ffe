"""The superfluid's Green's function at one order. G⁻¹ is a weighted sum of the shapes' G⁻¹.

G is ⟨⟨Ψ; Ψ†⟩⟩ with the Nambu spinor Ψ = (b, b†). The frequency z is counted from μ.
"""

from collections.abc import Mapping

import numpy as np

from bosevca.green.poles import ClusterPoles, phase_response
from bosevca.green.quadrature import frequency_rule, zone_rule
from bosevca.linked.expansion import Expansion

# The stiffness is a finite difference at this k. A larger one would feel the k⁴ term, and a
# smaller one would feel rounding.
_SMALL_K = 1e-3
# Closer than this to a reciprocal lattice vector, χ(k) is lost in rounding and n(k) is infinite.
_ZERO_K = 1e-5
# Wave vectors are treated this many at a time, which bounds the memory.
_BATCH_POINTS = 2000
# These set how fine the rules for the zone and the frequency are. Higher levels take more points.
_ZONE_LEVEL = 1
_FREQUENCY_LEVEL = 1


class NambuGreen:
    """G(k, z) of one order. `solves` holds the graphs that the order uses, under their numbers.

    χ(k) = G⁻¹₁₂ − G⁻¹₁₁ at z = 0 is the energy cost of twisting the phase. A gapless G must have
    χ(0) = 0. The held method satisfies this up to numerical errors, and the mean-field method only
    at infinite order. In both cases we subtract the remaining χ(0), which is `gap_left`.
    """

    def __init__(
        self, expansion: Expansion, order: int, solves: Mapping[int, ClusterPoles], t: float
    ) -> None:
        self._expansion = expansion
        self._lattice = expansion.lattice
        self._order = order
        self._solves = solves
        self._t = t
        # The response of b† − b alone is inverted, since that of b† + b can vanish.
        chi_by_graph = {
            number: np.linalg.inv(phase_response(poles)) for number, poles in solves.items()
        }
        self._chi_by_hop = self._sum_without_hopping(chi_by_graph)
        self._origin = np.zeros((1, self._lattice.dimension))
        self.gap_left = self._lowest_chi(self._origin)[0]

    def _sum_without_hopping(
        self, matrices: Mapping[int, np.ndarray], hopping_blocks: np.ndarray | int = 1
    ) -> np.ndarray:
        """Return Σ c(P) (Xᴾ − Tᴾ) by hop, so that the lattice's band can be added at every order.

        Tᴾ is a shape's hopping. `hopping_blocks` is 1 for each block of X that contains it.
        """
        shares = []
        for number, matrix in matrices.items():
            hopping = hopping_blocks * self._expansion.graphs[number].hopping(self._t)
            shares.append(self._expansion.fold(number, matrix - hopping)[self._order])
        return np.sum(shares, axis=0)

    def _lowest_chi(self, k: np.ndarray) -> np.ndarray:
        """Return the lowest eigenvalue of χ(k), which is a matrix over the sublattices."""
        chi = np.tensordot(self._chi_by_hop, self._expansion.phases(k), (0, 1))
        return np.linalg.eigvalsh(chi + self._t * self._lattice.band(k))[:, 0]

    @property
    def stiffness(self) -> float:
        """χ(k)/k² at small k, where all the lattices are isotropic."""
        k = _SMALL_K * np.eye(1, self._lattice.dimension)
        return (self._lowest_chi(k)[0] - self.gap_left) / _SMALL_K**2

    def inverse(self, k: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Return G⁻¹, of shape (nk, nz, 2s, 2s) for s sublattices."""
        blocks = {number: -_inverse_blocks(poles, z) for number, poles in self._solves.items()}
        diagonal_blocks = np.eye(2)[:, :, None, None]
        by_hop = self._sum_without_hopping(blocks, diagonal_blocks)
        # Here a and b are Nambu indices, h is the hop, and s and t are sublattices.
        inverse = -np.einsum("zabh,khst->kzasbt", by_hop, self._expansion.phases(k), optimize=True)
        sublattices = len(self._lattice.basis)
        inverse = inverse.reshape(len(k), len(z), 2 * sublattices, 2 * sublattices)
        band = self._t * self._lattice.band(k) - self.gap_left * np.eye(sublattices)
        return inverse - np.kron(np.eye(2), band)[:, None]

    def in_phase(self, z: np.ndarray) -> np.ndarray:
        """Return G⁻¹ at k = 0 with the sublattices in phase, of shape (nz, 2, 2)."""
        sublattices = len(self._lattice.basis)
        inverse = self.inverse(self._origin, z).reshape(-1, 2, sublattices, 2, sublattices)
        return inverse.sum(axis=(2, 4)) / sublattices

    def occupations(
        self, k: np.ndarray, velocity: float, time_of_flight: bool = False
    ) -> np.ndarray:
        """Return n(k) = −½ − (1/π) ∫₀^∞ Re G₁₁(k, iω) dω, without the condensate's peak."""
        # This is about the distance of k from the nearest reciprocal lattice vector.
        reduced_k = np.sqrt((self._lowest_chi(k) - self.gap_left).clip(0) / self.stiffness)
        is_finite = reduced_k > _ZERO_K
        # The frequencies must resolve the lowest mode, which is the sound at the smallest k.
        smallest_k = reduced_k[is_finite].min(initial=1)
        lowest_frequency = min(0.5 * velocity * smallest_k, self.stiffness * smallest_k**0.5)
        omega, weights = frequency_rule(lowest_frequency, _FREQUENCY_LEVEL)

        sublattices = len(self._lattice.basis)
        n_k = np.full(len(k), np.inf)
        for batch in np.array_split(np.flatnonzero(is_finite), len(k) // _BATCH_POINTS + 1):
            nambu_green = np.linalg.inv(self.inverse(k[batch], 1j * omega))
            green = nambu_green[..., :sublattices, :sublattices]
            summed = green.sum(axis=(-2, -1)) if time_of_flight else np.einsum("kzaa->kz", green)
            n_k[batch] = -0.5 - summed.real @ weights / sublattices
        return n_k

    def depletion(self, velocity: float) -> float:
        """Return the zone average of n(k), which is the density outside the condensate."""
        # At about the inverse healing length n(k) changes its power of k, so the rule resolves it.
        healing_k = min(velocity / (2 * self.stiffness), 1)
        k, weights = zone_rule(self._lattice.reciprocal_vectors, healing_k, _ZONE_LEVEL)
        return float(weights @ self.occupations(k, velocity))


def _inverse_blocks(poles: ClusterPoles, z: np.ndarray) -> np.ndarray:
    """Return one shape's G⁻¹ as Nambu blocks, of shape (nz, 2, 2, sites, sites)."""
    sites = len(poles.one_body)
    propagators = poles.signs / (z[:, None] - poles.energies)
    green = (poles.amplitudes * propagators[:, None]) @ poles.amplitudes.T
    return np.linalg.inv(green).reshape(-1, 2, sites, 2, sites).swapaxes(2, 3)
