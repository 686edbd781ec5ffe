"""How far a thermal state may be from the exact model.

The further changes are taken to fall as A xᵐ/m², like those at zero temperature. But here a change
passes through zero as μ moves, and so says little of A or x. So A is from the largest last change
within a temperature of μ, and x from how near the point is to condensing.
"""

import math

import numpy as np
from scipy.special import exprel

from bosevca.geometry.lattice import Lattice
from bosevca.linked.expansion import get_expansion
from bosevca.linked.extrapolation import rest
from bosevca.linked.lobes.section import open_lobe
from bosevca.linked.orders import REACH
from bosevca.linked.thermal.sums import ThermalSums

# The true error reaches about this many times their sum, by dimension; see
# benchmarks/thermal_accuracy.py.
_CAUTION = {1: 1.5, 2: 1.5, 3: 2.2}
_HIGHEST_CRITICAL = 2  # the chain converges more slowly than its distant tip suggests
_FASTEST = 3  # past x = 1 the error grows with x, up to this
# Shapes resolve a band down to this share of its half width, over the order.
_RESOLUTION = 0.75
_LOBE_TOLERANCE, _NO_HOPPING = 1e-3, 1e-100
_WEIGHT_GAIN = 2  # |δS| ≤ Σ p |ln p + S| δE/T ≤ 2S δE/T, and likewise for the compressibility


def thermal_errors(
    sums: ThermalSums, t: float, mu: np.ndarray, temperature: np.ndarray, by_order: dict
) -> dict[str, np.ndarray]:
    lattice, order = sums.expansion.lattice, sums.expansion.order
    if order < 2:
        return {name: np.full(len(mu), np.inf) for name in by_order}
    reach = REACH[lattice.name]
    # At a lobe's tip the mean field's Ztχ is the tip over the mean-field one. A bond adds t².
    critical = min(reach.typical_tip, _HIGHEST_CRITICAL)
    pace = (lattice.coordination * t * site_response(mu, temperature) / critical) ** 2
    caution = _CAUTION[lattice.dimension] * pace.clip(1, _FASTEST)
    # Where the orders alternate, the change over one of them and that over two both count.
    rests = {stride: rest(pace, order, stride) for stride in {1, reach.stride}}
    around = [by_order, *(sums.by_order(mu + s * temperature, temperature) for s in (-1, 1))]

    slope = 1 + abs(by_order["compressibility"][-1])  # an error in a level acts like one in μ
    # It moves a weight by a share of itself over T, so these two feel it only if they are not 0.
    largest = {
        name: np.max([abs(own[name]) for own in around], axis=(0, 1))
        for name in ("entropy", "compressibility")
    }
    gains = {
        "entropy": slope + (_WEIGHT_GAIN * largest["entropy"]).clip(max=1) / temperature,
        "compressibility": np.minimum(_WEIGHT_GAIN * largest["compressibility"], slope)
        / temperature,
    }
    unseen, width, outside = _unseen_density(lattice, order, t, mu, temperature)
    scales = {"grand_potential": width, "energy": abs(mu) + width}
    scales["entropy"] = 2 + (-outside / temperature).clip(0)  # of each particle in a dilute gas
    scales["compressibility"] = 1 / (temperature + unseen * width)
    errors = {}
    for name in by_order:
        values = np.stack([own[name] for own in around], axis=1)
        further = [x * abs(values[-1] - values[-1 - n]).max(axis=0) for n, x in rests.items()]
        noise = sums.numerical_error * gains.get(name, slope)
        errors[name] = caution * np.max(further, axis=0) + noise + unseen * scales.get(name, 1)
    return errors


def site_response(mu: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """χ = ∂⟨b⟩/∂f of one site: Σ (n + 1)(pₙ − pₙ₊₁)/(n − μ)."""
    likeliest, reach = np.ceil(mu).clip(0), math.ceil(1 + 6 * math.sqrt(temperature.max()))

    def weight(n: np.ndarray) -> np.ndarray:
        return np.exp(-(n - likeliest) * ((n + likeliest - 1) / 2 - mu) / temperature)

    total, response = np.zeros((2, len(mu)))
    for step in range(-reach, reach + 1):
        n, exists = (likeliest + step).clip(0), likeliest + step >= 0
        total += exists * weight(n)
        larger = np.maximum(weight(n), weight(n + 1))
        response += exists * (n + 1) * larger * exprel(-abs(n - mu) / temperature) / temperature
    return response / total


def _unseen_density(
    lattice: Lattice, order: int, t: float, mu: np.ndarray, temperature: np.ndarray
) -> tuple[np.ndarray, ...]:
    """What all orders may miss together, its band's half width, and how far μ lies in that band.

    A small shape has a wider gap than the lattice. Below the spacing of its levels it stays an
    insulator where the lattice has begun to fill a band, and its orders agree on a wrong result.
    """
    width = lattice.coordination * max(t, _NO_HOPPING) * (np.rint(mu).clip(0) + 1)
    coldness = (1 - temperature * order / (_RESOLUTION * width)).clip(0)
    outside = mu + lattice.coordination * t
    expansion = get_expansion(lattice, REACH[lattice.name].superfluid)
    for filling in np.unique(np.floor(mu[coldness > 0]) + 1).astype(int).tolist():
        if lobe := open_lobe(expansion, t, filling, _LOBE_TOLERANCE, 1):
            beyond = np.maximum(lobe.values["mu_minus"] - mu, mu - lobe.values["mu_plus"])
            outside = np.minimum(outside, beyond)
    filled = np.minimum(temperature * np.logaddexp(0, outside / temperature), width / 2)
    return coldness * filled / width, width, outside
