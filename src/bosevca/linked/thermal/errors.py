"""How far a thermal state may be from the exact model.

As at zero temperature, the change that order m makes is taken to fall like A xᵐ/m². But here a
change can pass through zero as μ varies, so its value at one μ says little about A or x. We
therefore take A from the largest last change at μ − T, μ and μ + T. We take x from how close the
point is to condensing, as measured by the susceptibility χ of a lone site.
"""

import numpy as np

from bosevca.linked.extrapolation import rest
from bosevca.linked.lobes.section import open_lobe
from bosevca.linked.orders import limits_of
from bosevca.linked.thermal.sums import QUANTITIES, ThermalSums
from bosevca.model.hamiltonian import Model
from bosevca.model.site import Site
from bosevca.model.thermal_site import ThermalSite

# The true error reaches about this many times the sum of the further changes. The key is the
# lattice's dimension, and benchmarks/thermal_accuracy.py checks the values.
_CAUTION = {1: 1.5, 2: 1.5, 3: 2.2}
# The value of Ztχ at which the lattice condenses is taken to be at most this. The chain's tip lies
# at a larger value, but the chain converges more slowly than that would suggest.
_MAX_CRITICAL_RATIO = 2
# Past x = 1 the sum of the changes is held fixed, so the error is multiplied by x instead. This cap
# keeps the error from growing without bound as χ diverges at low temperature.
_MAX_PACE_FACTOR = 3
# The shapes resolve a band only above the temperature (this factor) × (half width) / order. A
# larger factor would mark more cold points as doubtful.
_BAND_RESOLUTION = 0.75
# The lobes' edges only enter an error, so a rough solve is enough.
_LOBE_TOLERANCE = 1e-3
# This replaces t = 0, to avoid dividing by a band width of zero.
_MIN_HOPPING = 1e-100
# An error δE in the levels gives |δS| ≤ Σ p |ln p + S| δE/T ≤ 2S δE/T. The compressibility has a
# bound with the same factor.
_WEIGHT_GAIN = 2
# A lone site holds ten or more occupations for each point, and a map may have millions of points.
_BATCH_POINTS = 20_000

# Each quantity's values, of shape (orders, points), under its name.
ByOrder = dict[str, np.ndarray]


def thermal_errors(
    sums: ThermalSums, t: float, mu: np.ndarray, temperature: np.ndarray, by_order: ByOrder
) -> dict[str, np.ndarray]:
    """Return the error of each quantity at each point.

    It has three parts: the orders that are left out, the shapes' finite bases, and the density
    that all orders may miss together.
    """
    order = sums.expansion.order
    if order < 2:
        return {name: np.full(len(mu), np.inf) for name in by_order}
    nearby = [
        by_order,
        sums.by_order(mu - temperature, temperature),
        sums.by_order(mu + temperature, temperature),
    ]
    from_orders = _truncation_errors(sums.model, order, t, mu, temperature, nearby)
    gains = _noise_gains(temperature, nearby)
    unseen = _unseen_errors(sums.model, order, t, mu, temperature)
    return {
        name: from_orders[name] + sums.numerical_error * gains[name] + unseen[name]
        for name in by_order
    }


def _truncation_errors(
    model: Model,
    order: int,
    t: float,
    mu: np.ndarray,
    temperature: np.ndarray,
    nearby: list[ByOrder],
) -> dict[str, np.ndarray]:
    """Bound what the further orders would add. `nearby` has the values at μ, μ − T and μ + T."""
    lattice = model.lattice
    limits = limits_of(lattice)
    # Mean-field theory condenses at Ztχ = 1. The true tip lies at `typical_tip` times the
    # mean-field one, so we take that as the critical value of Ztχ.
    critical_ratio = min(limits.typical_tip, _MAX_CRITICAL_RATIO)
    susceptibility = _site_susceptibility(model.site, mu, temperature)
    # Each order adds a bond, and a bond adds a factor of t².
    pace = (lattice.coordination * t * susceptibility / critical_ratio) ** 2
    caution = _CAUTION[lattice.dimension] * pace.clip(1, _MAX_PACE_FACTOR)
    # Where the orders alternate, the change over one of them and that over two both count.
    rest_factors = {stride: rest(pace, order, stride) for stride in {1, limits.stride}}

    errors = {}
    for name in QUANTITIES:
        values = np.stack([by_order[name] for by_order in nearby], axis=1)
        rests = []
        for stride, rest_factor in rest_factors.items():
            largest_change = abs(values[-1] - values[-1 - stride]).max(axis=0)
            rests.append(rest_factor * largest_change)
        errors[name] = caution * np.max(rests, axis=0)
    return errors


def _noise_gains(temperature: np.ndarray, nearby: list[ByOrder]) -> dict[str, np.ndarray]:
    """Return the factor by which each quantity amplifies an error in the shapes' levels."""

    def largest(name: str) -> np.ndarray:
        return np.max([abs(by_order[name]) for by_order in nearby], axis=(0, 1))

    # An error in a level acts like one in μ, which the density follows with the compressibility.
    at_mu = nearby[0]
    slope = 1 + abs(at_mu["compressibility"][-1])
    gains = dict.fromkeys(QUANTITIES, slope)
    # The error also changes a Boltzmann weight by the share δE/T. The entropy and the
    # compressibility feel that in proportion to their own size, so a frozen state does not.
    gains["entropy"] = slope + (_WEIGHT_GAIN * largest("entropy")).clip(max=1) / temperature
    fluctuation_gain = np.minimum(_WEIGHT_GAIN * largest("compressibility"), slope)
    gains["compressibility"] = fluctuation_gain / temperature
    return gains


def _site_susceptibility(site: Site, mu: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """Return χ = ∂⟨b⟩/∂f of a lone site, at each point."""
    susceptibility = np.empty(len(mu))
    for start in range(0, len(mu), _BATCH_POINTS):
        batch = slice(start, start + _BATCH_POINTS)
        susceptibility[batch] = ThermalSite(site, mu[batch], temperature[batch]).susceptibility
    return susceptibility


def _unseen_errors(
    model: Model, order: int, t: float, mu: np.ndarray, temperature: np.ndarray
) -> dict[str, np.ndarray]:
    """Return what the particles that all orders miss may add to each quantity.

    A small shape has a wider gap than the lattice. At a temperature below its level spacing, the
    shape is still an insulator where the lattice has begun to fill a band. All orders then agree on
    a wrong result.
    """
    # The nearest band lies between the lobes `filling` and `filling` + 1.
    filling = np.rint(mu).clip(0)
    half_width = model.lattice.coordination * max(t, _MIN_HOPPING) * (filling + 1)
    # This is 1 at T = 0, and falls to 0 where the shapes begin to resolve the band.
    coldness = (1 - temperature * order / (_BAND_RESOLUTION * half_width)).clip(0)
    depth = _depth_in_band(model, t, mu, is_cold=coldness > 0)
    # The band is filled up to max(depth, 0), with the corner rounded by the temperature.
    filled_range = np.minimum(temperature * np.logaddexp(0, depth / temperature), half_width / 2)
    unseen_density = coldness * filled_range / half_width

    per_particle = {
        "grand_potential": half_width,
        "density": 1,
        "energy": abs(mu) + half_width,
        # This is the entropy of each particle in a dilute gas.
        "entropy": 2 + (-depth / temperature).clip(0),
        "compressibility": 1 / (temperature + unseen_density * half_width),
        "parity": 1,
    }
    return {name: unseen_density * amount for name, amount in per_particle.items()}


def _depth_in_band(model: Model, t: float, mu: np.ndarray, is_cold: np.ndarray) -> np.ndarray:
    """Return how far μ lies outside the nearest lobe or the vacuum. It is negative inside.

    Only the lobes of the cold points are solved, since the others do not need them.
    """
    depth = mu + model.lattice.coordination * t
    lobe_order = limits_of(model.lattice).superfluid_order
    # A μ on the border of two lobes counts to the upper one, so that μ = 0 has a lobe as well.
    fillings = model.site.ground_occupation(np.nextafter(mu[is_cold], np.inf))
    for filling in np.unique(fillings).tolist():
        lobe = open_lobe(model, lobe_order, t, filling, _LOBE_TOLERANCE, 1)
        if lobe:
            beyond_lobe = np.maximum(lobe.values["mu_minus"] - mu, mu - lobe.values["mu_plus"])
            depth = np.minimum(depth, beyond_lobe)
    return depth
