"""The self-energy functional Ω on the imaginary axis, its derivatives, and the lobe's edges.

Frequencies z = ω + μ′ are counted in the cluster's frame, and δ = μ′ − μ, so that

    G(k̃, z)⁻¹ = z − δ − T(k̃) − Σ(z).

The Mott state is stable for δ > δ_min. Searches use s = √((δ − δ_min)/unit) in place of δ: the
gap is proportional to s, Ω's derivatives are smooth in s, and s = 0 is the tip. G grows with the
filling n, so δ shrinks as 1/n. With unit = √(2/(n(n + 1))), s means the same gap in every lobe.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from bosevca.errors import NotConverged, OutsideMottPhase
from bosevca.geometry.tiling import Tiling
from bosevca.green.poles import ClusterPoles, self_energy
from bosevca.green.quadrature import frequency_rule, zone_rule
from bosevca.model.site import Site
from bosevca.support.progress import tick

BATCH_ELEMENTS = 2**20  # complex numbers in one batch of matrices


class Reference(Protocol):
    """A solved cluster, or an interpolation between solved clusters."""

    @property
    def one_body(self) -> np.ndarray: ...
    @property
    def ground_energy(self) -> float: ...
    @property
    def gap_edges(self) -> tuple[float, float]: ...
    def self_energy(self, z: np.ndarray) -> np.ndarray: ...


def locator_inverse(reference: Reference, z: np.ndarray) -> np.ndarray:
    """z − Σ(z). Both terms are of order n and it is of order 1/n, so z is counted from the gap."""
    identity = np.eye(len(reference.one_body))
    if not isinstance(reference, ClusterPoles):
        return z[:, None, None] * identity - reference.self_energy(z)
    origin = np.floor(sum(reference.gap_edges) / 2)
    z, energies = z - origin, reference.energies - origin
    shifted = self_energy(z, energies, reference.residues, reference.one_body)
    return z[:, None, None] * identity - shifted


@dataclass(frozen=True)
class Mismatch:
    """⟨G⟩ − G′ along the contour. Every first derivative of Ω is a projection of it."""

    z: np.ndarray
    weights: np.ndarray
    difference: np.ndarray
    compressibility: float  # ∂²Ω/∂δ² per site

    @property
    def density(self) -> float:
        """∂Ω/∂δ per site: the lattice's density minus the filling."""
        return self.derivative(np.eye(self.difference.shape[-1]))

    def derivative(self, self_energy_slope: np.ndarray) -> float:
        """∂Ω/∂x per site, given ∂Σ/∂x at `z`: the Euler equation of the functional."""
        traces = (self.difference * self_energy_slope).sum(axis=(1, 2)).real
        return -float(self.weights @ traces) / self.difference.shape[-1]


class Functional:
    """The lattice with hopping t, given the self-energy of one reference cluster."""

    def __init__(self, tiling: Tiling, site: Site, reference: Reference, t: float) -> None:
        self.tiling, self.reference, self.t = tiling, reference, t
        self.site = site
        self._identity = np.eye(tiling.size)
        self._hopping_at_rest = t * tiling.hopping(np.zeros((1, tiling.lattice.dimension)))[0].real
        hole, particle = reference.gap_edges
        if not hole < particle:
            raise OutsideMottPhase(f"the cluster itself has no Mott gap at t = {t:g}")
        filling = max(site.ground_occupation((hole + particle) / 2), 1)
        self.unit = float(np.sqrt(2 / (filling * (filling + 1))))
        # A wave vector k acts like s = stiffness |k|.
        bonds_per_direction = tiling.lattice.coordination / (2 * tiling.lattice.dimension)
        self.stiffness = np.sqrt(max(t / self.unit, 1e-12) * bonds_per_direction)
        softest = minimize_scalar(
            lambda above: self._delta_with_pole_at(hole + above),
            bounds=(0, particle - hole),
            options={"xatol": 1e-6},
        )
        # A search on values alone stops at half the digits; a parabola gives the rest.
        z, step = hole + softest.x, 3e-5 / np.sqrt(self.unit)
        left, right = (self._delta_with_pole_at(z + shift) for shift in (-step, step))
        shift = step * (left - right) / (2 * (left + right - 2 * softest.fun))
        # The gap closes at this frequency, so it lies inside the gap for every stable δ.
        self.centre = float(z + np.clip(shift, -step, step))
        self.delta_min = float(self._delta_with_pole_at(self.centre))
        # Far beyond a lobe the least δ lies at a pole of the cluster, and then means nothing.
        self.closes_inside = bool(hole + step < z < particle - step)

    def _delta_with_pole_at(self, z: float) -> float:
        """The δ that puts the lattice's innermost pole, which is at k̃ = 0, at z."""
        local = locator_inverse(self.reference, np.array([z]))[0]
        return np.linalg.eigvalsh(local - self._hopping_at_rest)[-1]

    @property
    def poles(self) -> ClusterPoles:
        if not isinstance(self.reference, ClusterPoles):
            raise TypeError("an interpolated cluster has no poles")
        return self.reference

    def delta(self, s: float) -> float:
        return self.delta_min + self.unit * s * s

    def edges(self, s: float) -> tuple[float, float]:
        """μ₋ and μ₊."""
        delta = self.delta(s)

        def overshoot(z: float) -> float:
            return self._delta_with_pole_at(z) - delta

        def edge(step: float) -> float:
            # Short steps: Σ has poles of its own not far beyond the edge.
            inner = self.centre
            for _ in range(100):
                if overshoot(inner + step) > 0:
                    return brentq(overshoot, inner, inner + step, xtol=1e-13) - delta
                inner += step
            raise NotConverged(f"found no edge of the lobe at t = {self.t:g}")

        if s < 1e-7:  # s² is lost in the rounding of δ
            return self.centre - delta, self.centre - delta
        return edge(-0.3 * s), edge(0.3 * s)

    def inverse_green(self, k: np.ndarray, z: np.ndarray, delta: float) -> Iterator[np.ndarray]:
        """G⁻¹, of shape (wave vectors, nz, L, L), for one batch of wave vectors after another."""
        return self._with_hopping(k, locator_inverse(self.reference, z), delta)

    def _with_hopping(
        self, k: np.ndarray, locator: np.ndarray, delta: float
    ) -> Iterator[np.ndarray]:
        local = locator - delta * self._identity
        batch = max(BATCH_ELEMENTS // max(local.size, 1), 1)
        for start in range(0, len(k), batch):
            tick()
            yield local - self.t * self.tiling.hopping(k[start : start + batch])[:, None]

    def _rules(self, s: float, level: int) -> tuple[np.ndarray, ...]:
        k, k_weights = zone_rule(self.tiling.reciprocal_vectors, s / self.stiffness, level)
        softest = np.hypot(s, self.stiffness * np.linalg.norm(k, axis=1).min())
        hole, particle = self.reference.gap_edges
        scale = min(0.7 * softest, self.centre - hole, particle - self.centre)
        omega, weights = frequency_rule(max(scale, 1e-9), level)
        return k, k_weights, self.centre + 1j * omega, weights

    def mismatch(self, s: float, level: int) -> Mismatch:
        k, k_weights, z, weights = self._rules(s, level)
        locator = locator_inverse(self.reference, z)
        difference = -np.linalg.inv(locator - self.reference.one_body)
        squares, done = np.zeros(len(z)), 0
        for inverse in self._with_hopping(k, locator, self.delta(s)):
            green = np.linalg.inv(inverse)
            share = k_weights[done : done + len(green)]
            difference += np.tensordot(share, green, 1)
            squares += share @ np.einsum("kzab,kzba->kz", green, green).real
            done += len(green)
        return Mismatch(z, weights, difference, -float(weights @ squares) / self.tiling.size)

    def energy(self, s: float, filling: int, level: int) -> float:
        """(Ω + μN) per site, with Ω − Ω′ = ⟨(1/π) ∫₀^∞ ln|det(1 − VG′)| dω − ½ tr V⟩."""
        k, k_weights, z, weights = self._rules(s, level)
        delta, sites = self.delta(s), self.tiling.size
        locator = locator_inverse(self.reference, z)
        cluster_green = np.linalg.inv(locator - self.reference.one_body)
        logarithms = np.concatenate(
            [
                np.linalg.slogdet(inverse @ cluster_green)[1] @ weights
                for inverse in self._with_hopping(k, locator, delta)
            ]
        )
        hopping_trace = self.t * np.trace(self.tiling.hopping(k), axis1=1, axis2=2).real
        trace = sites * delta + hopping_trace - np.trace(self.reference.one_body)
        lattice_part = k_weights @ (logarithms - trace / 2)
        return float(self.reference.ground_energy + lattice_part) / sites - delta * filling
