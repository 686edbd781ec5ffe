"""The Bose-Hubbard model on a finite sample at a temperature, and its weights for the worm."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bosevca.geometry.sample import Sample
from bosevca.model.hamiltonian import Model
from bosevca.qmc.worm.layout import AXIS_BITS, TICKS, Weights
from bosevca.support.checks import real_array, real_number
from bosevca.support.limits import HIGHEST_FILLING

_EVENTS_A_CELL = 4  # at most, on average: more overflow a vector, and fewer mean more edges
# Of the hopping to all neighbours. Half or twice either changes the efficiency by about 15%.
_LEAST_RATE, _RATE_A_BOSON = 0.1, 0.4
_TICKS_A_FLIGHT = 1e5  # at least, in a time 1/U, so that time is as good as continuous
_NEGLIGIBLE = 1e-100  # An energy below this, in units of U, would overflow when it is inverted.


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A model on a finite sample, with its hoppings, chemical potentials and temperature."""

    model: Model
    sample: Sample
    hoppings: tuple[float, ...]  # one for each kind of bond
    mu: np.ndarray  # flat, with one value a site
    temperature: float

    def shifted(self, mu: float, temperature: float | None = None) -> "Ensemble":
        return replace(self, mu=self.mu + mu, temperature=temperature or self.temperature)

    def require_ordinary_filling(self) -> None:
        if max(self.peak_density, self.temperature) > HIGHEST_FILLING:
            raise ValueError(
                f"t, the temperature and mu or the density ask for over {HIGHEST_FILLING} bosons "
                "on a site, which is the limit: energies are in units of U"
            )

    @property
    def highest_occupation(self) -> int:
        return self.model.site.highest_occupation

    @property
    def bandwidth(self) -> float:
        """The hopping to all of a site's neighbours."""
        return 2 * sum(self.hoppings) / self.sample.sublattices

    @property
    def peak_density(self) -> float:
        """Roughly, and on the high side."""
        above = self.mu.max() + self.bandwidth + self.temperature
        dilute = above / max(self.bandwidth, self.temperature)
        return float(np.clip(min(above + 0.5, above + dilute / 2), 0.02, self.highest_occupation))

    @property
    def bose_enhancement(self) -> float:
        """An upper estimate of n + 1, by which a boson hops faster on a site that holds n."""
        return min(self.peak_density + 1, self.highest_occupation)

    @property
    def events_a_site(self) -> float:
        """At most about: twice the kinetic energy of a full condensate, over the temperature."""
        return (
            2
            * self.bandwidth
            * min(self.peak_density, 0.3 * self.highest_occupation)
            / self.temperature
        )

    @property
    def slices(self) -> int:
        by_ticks = _TICKS_A_FLIGHT / (self.temperature * TICKS)
        return math.ceil(max(self.events_a_site / _EVENTS_A_CELL, by_ticks))

    @property
    def steps_a_sweep(self) -> int:
        """About as many as it takes the worm to pass every event and every cell once."""
        return math.ceil(self.sample.sites * (self.events_a_site + self.slices + 1))

    @property
    def a_pass(self) -> float:
        """What one pass of the head adds to ⟨b†ᵢbⱼ⟩ × visits. It passes in both directions."""
        return self.weights.closing * self.sample.sites / 2

    @cached_property
    def first_occupations(self) -> np.ndarray:
        """The ground state without hopping."""
        return self.model.site.ground_occupation(self.mu).astype(np.int32)

    def added_particles(self, occupations: np.ndarray) -> np.ndarray:
        """For each row of occupations, its particles less those of the chain's first state."""
        return occupations.sum(axis=1, dtype=int) - int(self.first_occupations.sum())

    def description(self) -> dict:
        """All that says what a chain of this model samples, in a form that JSON keeps exactly."""
        is_uniform = not np.ptp(self.mu)
        return {
            "size": list(self.sample.size),
            "periodic": self.sample.periodic,
            "t": list(self.hoppings),
            "mu": float(self.mu[0]) if is_uniform else self.mu.tolist(),
            "temperature": self.temperature,
            "model": repr(self.model),
        }

    @cached_property
    def weights(self) -> Weights:
        kinds, steps = self.sample.hops()
        missing = 3 - len(self.sample.size)
        scale = max(self.bandwidth, self.temperature * 1e-3)
        is_one_axis = self.sample.sublattices > 1  # no bond of the honeycomb has an opposite
        shares = np.ones(1) if is_one_axis else np.add(self.hoppings, not self.bandwidth)
        return Weights(
            neighbours=self.sample.neighbours().ravel(),
            hoppings=np.array(self.hoppings)[kinds],
            shares=shares / shares.sum(),
            moves=(steps @ (1 << AXIS_BITS * np.arange(missing, 3))).ravel(),
            mu=self.mu,
            addition_energies=self.model.site.addition_energies().copy(),
            twist=np.pad(self._twist(), (missing, 0)),
            spans=np.array([*[1] * missing, *self.sample.spans]),
            sublattices=self.sample.sublattices,
            highest_occupation=self.highest_occupation,
            slices=self.slices,
            tick=1 / (self.temperature * self.slices * TICKS),
            closing=1.0
            if self.highest_occupation == 1
            else 2.0 * round(self.peak_density - 0.3) + 1,
            least_rate=_LEAST_RATE * scale,
            rate_a_boson=_RATE_A_BOSON * scale,
        )

    def _twist(self) -> np.ndarray:
        """ρ_s = T ⟨D M⁻¹ D⟩/(2d sites), for a winding D and free bosons of energy k M k."""
        vectors = np.array(self.sample.lattice.vectors, float)
        curvature = self._band_curvature()
        directions = max(np.linalg.matrix_rank(curvature), 1)
        form = vectors @ np.linalg.pinv(curvature) @ vectors.T / directions
        return form * self.temperature / (2 * self.sample.sites)

    def _band_curvature(self) -> np.ndarray:
        """The matrix M in the energy k M k of a free boson above the bottom of its band."""
        lattice = self.sample.lattice
        # Hoppings that are too small for M's inverse to be a float count as none.
        hoppings = np.where(np.array(self.hoppings) > _NEGLIGIBLE, self.hoppings, 0)
        bonds = np.array(
            [lattice.position((*cell, b)) - lattice.basis[a] for a, b, cell in lattice.bonds]
        )
        if self.sample.sublattices == 1 or not hoppings.any():
            return bonds.T * hoppings @ bonds
        # With two sites in a cell the band is −|Σ t exp(ik·δ)|, so 2M = Σ tδδ − (Σ tδ)²/Σ t. As a
        # sum over pairs of bonds, M has no rounding error along a direction without hopping.
        differences = bonds[:, None] - bonds
        pair_weights = np.outer(hoppings, hoppings / hoppings.sum())
        return np.einsum("ij,ija,ijb->ab", pair_weights, differences, differences) / 4


def checked_ensemble(
    model: Model, sample: Sample, t: ArrayLike, mu: ArrayLike, temperature: object
) -> Ensemble:
    kinds, name = len(sample.lattice.bonds), sample.lattice.name
    hoppings = real_array("t", t, most=HIGHEST_FILLING)
    if hoppings.shape not in ((), (kinds,)):
        raise ValueError(
            f"t must be one number, or {kinds} for the directions of the {name} lattice's bonds, "
            f"but has the shape {hoppings.shape}"
        )
    if hoppings.min() < 0:
        raise ValueError(
            f"t = {hoppings.min():g} is negative, which would give Monte Carlo a sign problem: "
            "give its magnitude. Except on the triangular lattice that only shifts n(k)"
        )
    if (temperature := real_number("temperature", temperature)) < _NEGLIGIBLE:
        least = "0" if temperature <= 0 else f"{_NEGLIGIBLE:g}"
        raise ValueError(
            f"temperature must be above {least}, not {temperature:g}: for a ground state use "
            "linked.ground_state, or a temperature of about t over the sample's side"
        )
    potential = _checked_potential(sample, mu)
    by_kind = tuple(np.broadcast_to(hoppings, kinds).tolist())
    ensemble = Ensemble(model, sample, by_kind, potential, temperature)
    ensemble.require_ordinary_filling()
    return ensemble


def _checked_potential(sample: Sample, mu: ArrayLike) -> np.ndarray:
    try:
        potential = real_array("mu", mu, most=1e6)
    except ValueError as error:
        advice = ": give every site a number, and a site that is to stay empty one such as -100"
        raise ValueError(f"{error}{advice if 'finite' in str(error) else ''}") from None
    if potential.shape not in ((), sample.shape):
        raise ValueError(
            f"mu has the shape {potential.shape}: give one number, or one for each site in an "
            f"array of the shape {sample.shape}"
        )
    return np.broadcast_to(potential, sample.shape).flatten()
