"""The self-energy functional Ω on the imaginary axis, its derivatives, and the lobe's edges.

Frequencies z = ω + μ′ are counted in the cluster's frame, and δ = μ′ − μ, so that

    G(k̃, z)⁻¹ = z − δ − T(k̃) − Σ(z).

The Mott state is stable for δ > δ_min. Searches use s = √((δ − δ_min)/unit) in place of δ: the
gap is proportional to s, Ω's derivatives are smooth in s, and s = 0 is the tip. G grows with the
filling n, so δ shrinks as 1/n. With unit = √(2/(n(n + 1))), s means the same gap in every lobe.
In other models the unit is measured on the cluster, and s is the gap over the cluster's own.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from bosevca.errors import NotConverged, OutsideMottPhase
from bosevca.geometry.curvature import curvature
from bosevca.geometry.tiling import Tiling
from bosevca.green.poles import ClusterPoles, self_energy
from bosevca.green.quadrature import frequency_rule, zone_rule
from bosevca.model.insulator import Insulator
from bosevca.support.progress import tick
from bosevca.vca.peak import Peak, peak_with, round_peak

# A batch of matrices holds this many complex numbers, or 16 MB. Larger batches take more memory,
# and smaller ones more calls to NumPy.
BATCH_ELEMENTS = 2**20

# The quadrature along the imaginary axis assumes that the nearest pole is this factor times s away.
# A smaller factor is safer, and takes more nodes.
_POLE_CLEARANCE = 0.7
# At a tip that distance is zero. This floor keeps the number of nodes finite.
_SMALLEST_CLEARANCE = 1e-9
# In the plain model at a high filling, `unit` is this many times |G′⁻¹| in the middle of the gap.
_UNIT_PER_INVERSE_GREEN = 4 * np.sqrt(2)

# If holes hardly move and particles do, or the reverse, the lattice's gap closes beside the
# cluster's. We look this share of its width beyond it. The poles of Σ lie about a whole width away.
_REACH_BEYOND_GAP = 0.5
# If the gap closes there, or within this share of the width from a pole of the cluster, G′ is
# integrated along a line of its own.
_NEAR_CLUSTER_POLE = 0.05

# The minimum of δ(z) is refined with a parabola through three points, which are this far apart at
# filling 1. A smaller spacing suffers from rounding, and a larger one from the cubic term.
_PARABOLA_STEP = 3e-5
# An edge is bracketed in steps of this share of s. They are short because Σ has poles not far
# beyond the edge, which a step must not cross.
_EDGE_STEP = 0.3
# An edge lies a few steps away, so this limit only ends a search that has failed.
_MAX_EDGE_STEPS = 100
# Below this s, its square is lost in the rounding of δ, and the gap counts as closed.
_SMALLEST_S = 1e-7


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
    """Return z − Σ(z), of shape (nz, L, L) for a cluster of L sites."""
    identity = np.eye(len(reference.one_body))
    if not isinstance(reference, ClusterPoles):
        return z[:, None, None] * identity - reference.self_energy(z)
    # At filling n both terms are of order n, but their difference is of order 1/n. Counting all
    # energies from the gap keeps rounding out of that difference.
    origin = np.floor(sum(reference.gap_edges) / 2)
    shifted_z = z - origin
    shifted_poles = reference.energies - origin
    sigma = self_energy(shifted_z, shifted_poles, reference.residues, reference.one_body)
    return shifted_z[:, None, None] * identity - sigma


@dataclass(frozen=True)
class Mismatch:
    """The difference ⟨G⟩ − G′ between the lattice and the cluster, along the contour.

    Every first derivative of Ω is a projection of it. `z` and `weights` are the contour's nodes
    and weights, and `compressibility` is ∂²Ω/∂δ² per site.
    """

    z: np.ndarray
    weights: np.ndarray
    difference: np.ndarray
    compressibility: float

    @property
    def density(self) -> float:
        """The lattice's density minus the filling, which is ∂Ω/∂δ per site."""
        return self.derivative(np.eye(self.difference.shape[-1]))

    def derivative(self, self_energy_slope: np.ndarray) -> float:
        """Return ∂Ω/∂x per site, given ∂Σ/∂x at `z`. This is the functional's Euler equation."""
        sites = self.difference.shape[-1]
        traces = (self.difference * self_energy_slope).sum(axis=(1, 2)).real
        return -float(self.weights @ traces) / sites


class Functional:
    """The lattice with hopping t, given the self-energy of one reference cluster.

    Attributes
    ----------
    unit
        The scale of δ in this lobe, as the module defines it.
    width
        The scale of energies in this lobe. It is 1 in the plain model, and else the cluster's gap.
    spread
        Roughly how far from the gap the furthest strong pole lies.
    peak
        The shape of G's peak at k̃ = 0.
    centre
        The frequency z at which the gap closes. It lies inside the gap for every stable δ.
    delta_min
        The δ at which the gap closes.
    closes_inside
        Whether `centre` lies inside the cluster's gap or, if the sites differ, near
        it. Far beyond a lobe it lies at the end of that range instead, and then means nothing.
    """

    def __init__(
        self, tiling: Tiling, insulator: Insulator, reference: Reference, t: float
    ) -> None:
        self.tiling = tiling
        self.insulator = insulator
        self.reference = reference
        self.t = t
        lattice = tiling.lattice
        self._identity = np.eye(tiling.size)
        self._hopping_at_rest = t * tiling.hopping(np.zeros((1, lattice.dimension)))[0].real

        hole, particle = reference.gap_edges
        if not hole < particle:
            raise OutsideMottPhase(f"the cluster itself has no Mott gap at t = {t:g}")
        if insulator.is_plain:
            filling = max(insulator.model.site.ground_occupation((hole + particle) / 2), 1)
            self.unit = float(np.sqrt(2 / (filling * (filling + 1))))
            self.width = 1.0
            self.spread = 1.0
        else:
            middle = np.array([(hole + particle) / 2])
            inverse_green = locator_inverse(reference, middle)[0] - reference.one_body
            self.unit = float(_UNIT_PER_INVERSE_GREEN * -np.linalg.eigvalsh(inverse_green)[-1])
            self.width = float(particle - hole)
            bandwidth = np.linalg.norm(self._hopping_at_rest, ord=2) * insulator.highest_occupation
            self.spread = max(insulator.energy_range, float(bandwidth))

        self.centre, self.closes_inside, self._gap_per_s = self._find_closing_frequency()
        self.delta_min = float(self._delta_with_pole_at(self.centre))
        self.peak = self._find_peak()

    def _find_peak(self) -> Peak:
        if self.insulator.is_plain:
            return round_peak(self.tiling, self.t / self.unit)
        if self.t * self.insulator.strongest_bond < _SMALLEST_S * self.width:
            # The poles hardly move, so any shape will do.
            return round_peak(self.tiling, 0)
        # The innermost pole may live on only some of the sites, and move along only some bonds.
        local = locator_inverse(self.reference, np.array([self.centre]))[0]
        at_rest = (self._hopping_at_rest - local) / self.t
        return peak_with(self.tiling, self.t / self.unit * curvature(at_rest, self.tiling.hops))

    def _find_closing_frequency(self) -> tuple[float, bool, float]:
        """Return the z that needs the smallest δ, and whether that is a true minimum.

        The third value is a low estimate of the distance from z to the nearest pole, over s.
        """
        lowest, highest = self.reference.gap_edges
        if not self.insulator.is_even:
            lowest -= _REACH_BEYOND_GAP * self.width
            highest += _REACH_BEYOND_GAP * self.width
        minimum = minimize_scalar(
            lambda height: self._delta_with_pole_at(lowest + height),
            bounds=(0, highest - lowest),
            options={"xatol": 1e-6 * self.width},
        )
        z = lowest + minimum.x

        # A search on values alone finds only half the digits. A parabola gives the rest.
        step = _PARABOLA_STEP * self.width / np.sqrt(self.unit / self.width)
        left = self._delta_with_pole_at(z - step)
        right = self._delta_with_pole_at(z + step)
        bend = left + right - 2 * minimum.fun
        to_vertex = step * (left - right) / (2 * bend) if bend else 0.0

        gap_per_s = self.width
        if not self.insulator.is_plain and bend > 0:
            # If particles and holes live on different sites, the parabola can be far steeper.
            gap_per_s = min(self.width, step * np.sqrt(2 * self.unit / bend))
        is_inside = bool(lowest + step < z < highest - step)
        return float(z + np.clip(to_vertex, -step, step)), is_inside, gap_per_s

    def _delta_with_pole_at(self, z: float) -> float:
        """Return the δ that puts the lattice's innermost pole, which is at k̃ = 0, at z."""
        local = locator_inverse(self.reference, np.array([z]))[0]
        return np.linalg.eigvalsh(local - self._hopping_at_rest)[-1]

    @property
    def poles(self) -> ClusterPoles:
        """The reference cluster, for code that needs its poles and not only its self-energy."""
        if not isinstance(self.reference, ClusterPoles):
            raise TypeError("an interpolated cluster has no poles")
        return self.reference

    def delta(self, s: float) -> float:
        """Convert s to δ = μ′ − μ."""
        return self.delta_min + self.unit * s * s

    def edges(self, s: float) -> tuple[float, float]:
        """Return the lobe's lower and upper edges, μ₋ and μ₊."""
        delta = self.delta(s)
        if s < _SMALLEST_S:
            return self.centre - delta, self.centre - delta
        step = _EDGE_STEP * s * self.width
        return self._find_edge(delta, -step), self._find_edge(delta, step)

    def _find_edge(self, delta: float, step: float) -> float:
        """Step away from the centre of the gap to the first pole, and return its μ."""

        def overshoot(z: float) -> float:
            return self._delta_with_pole_at(z) - delta

        inside = self.centre
        for _ in range(_MAX_EDGE_STEPS):
            if overshoot(inside + step) > 0:
                return brentq(overshoot, inside, inside + step, xtol=1e-13) - delta
            inside += step
        raise NotConverged(f"found no edge of the lobe at t = {self.t:g}")

    def inverse_green(self, k: np.ndarray, z: np.ndarray, delta: float) -> Iterator[np.ndarray]:
        """Yield G⁻¹ for one batch of wave vectors after another, each of shape (nk, nz, L, L)."""
        return self._inverse_green_from(locator_inverse(self.reference, z), k, delta)

    def _inverse_green_from(
        self, z_minus_sigma: np.ndarray, k: np.ndarray, delta: float
    ) -> Iterator[np.ndarray]:
        local = z_minus_sigma - delta * self._identity
        batch_size = max(BATCH_ELEMENTS // max(local.size, 1), 1)
        for start in range(0, len(k), batch_size):
            tick()
            yield local - self.t * self.tiling.hopping(k[start : start + batch_size])[:, None]

    def zone_rule(self, s: float, level: int) -> tuple[np.ndarray, np.ndarray]:
        """Return wave vectors and weights for the reduced zone. They crowd near k̃ = 0 at a tip."""
        peak = self.peak
        return zone_rule(peak.reciprocal_vectors, s / peak.stiffness, level, peak.stretch)

    def clearance(self, s: float) -> float:
        """Return a distance from `centre` within which the lattice has no pole."""
        return _POLE_CLEARANCE * max(s, _SMALLEST_CLEARANCE) * self._gap_per_s

    @cached_property
    def _cluster_offset(self) -> float:
        """The distance from `centre` to the line along which G′ is integrated. It is mostly 0."""
        hole, particle = self.reference.gap_edges
        margin = _NEAR_CLUSTER_POLE * self.width
        if self.insulator.is_even or hole + margin < self.centre < particle - margin:
            return 0.0
        return (hole + particle) / 2 - self.centre

    def _cluster_green(self, z: np.ndarray, z_minus_sigma: np.ndarray) -> np.ndarray:
        """Return G′ along its own line, given the lattice's frequencies and z − Σ at those."""
        if self._cluster_offset:
            z_minus_sigma = locator_inverse(self.reference, z + self._cluster_offset)
        return np.linalg.inv(z_minus_sigma - self.reference.one_body)

    def _contour_rule(self, s: float, k: np.ndarray, level: int) -> tuple[np.ndarray, np.ndarray]:
        """Return frequencies z = centre + iω and weights that resolve the poles at all these k."""
        lattice_clearance = self.clearance(np.hypot(s, self.peak.gap_at(k).min()))
        hole, particle = self.reference.gap_edges
        cluster_centre = self.centre + self._cluster_offset
        clearance = min(lattice_clearance, cluster_centre - hole, particle - cluster_centre)
        clearance = max(clearance, _SMALLEST_CLEARANCE * self.width)
        omega, weights = frequency_rule(clearance, level, self.spread)
        return self.centre + 1j * omega, weights

    def mismatch(self, s: float, level: int) -> Mismatch:
        """Average G over the zone on the quadrature of this level, and subtract the cluster's."""
        k, k_weights = self.zone_rule(s, level)
        z, z_weights = self._contour_rule(s, k, level)
        z_minus_sigma = locator_inverse(self.reference, z)
        cluster_green = self._cluster_green(z, z_minus_sigma)
        difference = np.zeros_like(cluster_green) if self._cluster_offset else -cluster_green
        trace_of_square = np.zeros(len(z))
        start = 0
        for inverse in self._inverse_green_from(z_minus_sigma, k, self.delta(s)):
            green = np.linalg.inv(inverse)
            batch_weights = k_weights[start : start + len(green)]
            difference += np.tensordot(batch_weights, green, 1)
            trace_of_square += batch_weights @ np.einsum("kzab,kzba->kz", green, green).real
            start += len(green)
        compressibility = -float(z_weights @ trace_of_square) / self.tiling.size
        if self._cluster_offset:
            # The two lines then make one contour, with ⟨G⟩ on its first half and −G′ on its second.
            z = np.r_[z, z + self._cluster_offset]
            z_weights = np.tile(z_weights, 2)
            difference = np.concatenate([difference, -cluster_green])
        return Mismatch(z, z_weights, difference, compressibility)

    def energy(self, s: float, filling: float, level: int) -> float:
        """Return (Ω + μN) per site, with Ω − Ω′ = ⟨(1/π) ∫₀^∞ ln|det(1 − VG′)| dω − ½ tr V⟩."""
        k, k_weights = self.zone_rule(s, level)
        z, z_weights = self._contour_rule(s, k, level)
        delta = self.delta(s)
        sites = self.tiling.size
        z_minus_sigma = locator_inverse(self.reference, z)
        cluster_green = self._cluster_green(z, z_minus_sigma)
        integrals = [
            np.linalg.slogdet(inverse @ cluster_green)[1] @ z_weights
            for inverse in self._inverse_green_from(z_minus_sigma, k, delta)
        ]
        hopping_trace = self.t * np.trace(self.tiling.hopping(k), axis1=1, axis2=2).real
        trace_of_v = sites * delta + hopping_trace - np.trace(self.reference.one_body)
        lattice_part = k_weights @ (np.concatenate(integrals) - trace_of_v / 2)
        # Moving the line of G′ has added half the distance for each site.
        lattice_part -= sites * self._cluster_offset / 2
        return float(self.reference.ground_energy + lattice_part) / sites - delta * filling
