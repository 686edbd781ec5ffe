"""From an ensemble to the numbers that the worm runs on: its slices, rates and weights."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from bosevca.qmc.ensemble import NEGLIGIBLE_ENERGY, Ensemble
from bosevca.qmc.worm.layout import AXES, AXIS_BITS, TICKS, Weights

# A cell holds at most this many events on average. More would often overflow its vector, and fewer
# would make the head cross more edges between slices.
_EVENTS_PER_CELL = 4
# A time of 1/U has at least this many ticks, so that time is as good as continuous.
_TICKS_PER_UNIT_TIME = 1e5
# The head's stopping rates are these fractions of Zt, the total hopping. Halving or doubling either
# changes the efficiency by about 15%.
_LOWEST_RATE = 0.1
_RATE_PER_BOSON = 0.4
# The rates must not vanish without hopping, so this share of the temperature then stands in for it.
_LOWEST_SCALE = 1e-3

# All chains of an ensemble share its tables, which are freed together with it.
_weights_by_ensemble: WeakKeyDictionary[Ensemble, Weights] = WeakKeyDictionary()


def time_slices(ensemble: Ensemble) -> int:
    """The number of slices into which imaginary time is cut."""
    for_few_events = ensemble.events_per_site / _EVENTS_PER_CELL
    for_short_ticks = _TICKS_PER_UNIT_TIME / (ensemble.temperature * TICKS)
    return math.ceil(max(for_few_events, for_short_ticks))


def steps_per_sweep(ensemble: Ensemble) -> int:
    """About as many steps as the worm needs to pass every event and every cell once."""
    steps_per_site = ensemble.events_per_site + time_slices(ensemble) + 1
    return math.ceil(ensemble.sample.sites * steps_per_site)


def weight_per_pass(ensemble: Ensemble) -> float:
    """What one pass of the head through the tail's time adds to ⟨b†ᵢbⱼ⟩ times the visits."""
    # The head passes in both directions of time, hence the half.
    return _closed_weight(ensemble) * ensemble.sample.sites / 2


def weights_of(ensemble: Ensemble) -> Weights:
    """The kernel's tables for this ensemble, which are built only once."""
    if ensemble not in _weights_by_ensemble:
        _weights_by_ensemble[ensemble] = _build_weights(ensemble)
    return _weights_by_ensemble[ensemble]


def _build_weights(ensemble: Ensemble) -> Weights:
    sample = ensemble.sample
    bond_kinds, cell_steps = sample.hops()
    # The kernel always counts three axes, and a lattice with fewer uses the last ones.
    unused_axes = AXES - len(sample.size)
    packed_unit_steps = 1 << (AXIS_BITS * np.arange(unused_axes, AXES))
    rate_scale = max(ensemble.total_hopping, ensemble.temperature * _LOWEST_SCALE)
    slices = time_slices(ensemble)
    return Weights(
        neighbours=sample.neighbours().ravel(),
        hoppings=np.array(ensemble.hoppings)[bond_kinds],
        axis_shares=_axis_shares(ensemble),
        displacements=(cell_steps @ packed_unit_steps).ravel(),
        mu=ensemble.mu,
        # The site's table is read-only, and the kernel is compiled for ordinary arrays.
        addition_energies=ensemble.model.site.addition_energies().copy(),
        twist=np.pad(_twist(ensemble), (unused_axes, 0)),
        spans=np.array((1,) * unused_axes + sample.spans),
        sublattices=sample.sublattices,
        highest_occupation=ensemble.highest_occupation,
        slices=slices,
        tick_length=1 / (ensemble.temperature * slices * TICKS),
        closed_weight=_closed_weight(ensemble),
        lowest_rate=_LOWEST_RATE * rate_scale,
        rate_per_boson=_RATE_PER_BOSON * rate_scale,
    )


def _closed_weight(ensemble: Ensemble) -> float:
    """The weight of a closed state. Any value is exact, and it only affects the efficiency.

    On a site with n bosons the two open channels have the weights n and n + 1. If the closed
    channel has their sum, every attempt to open or to close the worm succeeds.
    """
    if ensemble.highest_occupation == 1:
        return 1.0
    # The peak density is an upper estimate, so it is lowered a little before it is rounded.
    usual_occupation = round(ensemble.peak_density - 0.3)
    return 2.0 * usual_occupation + 1


def _axis_shares(ensemble: Ensemble) -> np.ndarray:
    """The chance that the head scatters along each axis after a stop."""
    if ensemble.sample.sublattices > 1:
        # No bond of the honeycomb has an opposite, so all three count as one axis.
        return np.ones(1)
    hoppings = np.array(ensemble.hoppings)
    if not ensemble.total_hopping:
        return np.ones(len(hoppings)) / len(hoppings)
    return hoppings / hoppings.sum()


def _twist(ensemble: Ensemble) -> np.ndarray:
    """The quadratic form that turns a winding, in unit cells, into the superfluid density.

    For a winding D in Cartesian units, ρ_s = T ⟨D M⁻¹ D⟩/(2d sites). Here M is the band's
    curvature, and d is the number of directions in which bosons can move.
    """
    vectors = np.array(ensemble.sample.lattice.vectors, float)
    curvature = _band_curvature(ensemble)
    directions = max(np.linalg.matrix_rank(curvature), 1)
    form = vectors @ np.linalg.pinv(curvature) @ vectors.T / directions
    return form * ensemble.temperature / (2 * ensemble.sample.sites)


def _band_curvature(ensemble: Ensemble) -> np.ndarray:
    """The matrix M in the energy k M k of a free boson above the bottom of its band."""
    lattice = ensemble.sample.lattice
    # Hoppings that are too small for M's inverse to be a float count as none.
    hoppings = np.where(np.array(ensemble.hoppings) > NEGLIGIBLE_ENERGY, ensemble.hoppings, 0)
    bonds = np.array([lattice.bond_vector(bond) for bond in lattice.bonds])
    if ensemble.sample.sublattices == 1 or not hoppings.any():
        return (bonds.T * hoppings) @ bonds
    # With two sites in a cell the band is −|Σ t exp(ik·δ)|, so 2M = Σ tδδ − (Σ tδ)²/Σ t. As a
    # sum over pairs of bonds, M has no rounding error along a direction without hopping.
    differences = bonds[:, None] - bonds
    pair_weights = np.outer(hoppings, hoppings / hoppings.sum())
    return np.einsum("ij,ija,ijb->ab", pair_weights, differences, differences) / 4
