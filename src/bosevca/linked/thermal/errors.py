"""How far a thermal state may be from the exact model.

The further changes are taken to fall as A xᵐ/m², like those at zero temperature. But here a change
passes through zero as μ moves, and so says little of A or x. So A is from the largest last change
within a temperature of μ, and x from how near the point is to condensing.
"""

import numpy as np

from bosevca.linked.extrapolation import rest
from bosevca.linked.lobes.section import open_lobe
from bosevca.linked.orders import limits_of
from bosevca.linked.thermal.sums import ThermalSums
from bosevca.model.hamiltonian import Model
from bosevca.model.site import Site
from bosevca.model.thermal_site import ThermalSite

# The true error reaches about this many times their sum, by dimension; see
# benchmarks/thermal_accuracy.py.
_CAUTION = {1: 1.5, 2: 1.5, 3: 2.2}
_HIGHEST_CRITICAL = 2  # the chain converges more slowly than its distant tip suggests
_FASTEST = 3  # past x = 1 the error grows with x, up to this
# Shapes resolve a band down to this share of its half width, over the order.
_RESOLUTION = 0.75
_LOBE_TOLERANCE, _NO_HOPPING = 1e-3, 1e-100
_WEIGHT_GAIN = 2  # |δS| ≤ Σ p |ln p + S| δE/T ≤ 2S δE/T, and likewise for the compressibility
# A lone site holds ten or more occupations for each point, and a map may have millions of points.
_BATCH_POINTS = 20_000


def thermal_errors(
    sums: ThermalSums, t: float, mu: np.ndarray, temperature: np.ndarray, by_order: dict
) -> dict[str, np.ndarray]:
    lattice, order = sums.expansion.lattice, sums.expansion.order
    if order < 2:
        return {name: np.full(len(mu), np.inf) for name in by_order}
    limits = limits_of(lattice)
    # At a lobe's tip the mean field's Ztχ is the tip over the mean-field one. A bond adds t².
    critical = min(limits.typical_tip, _HIGHEST_CRITICAL)
    susceptibility = _site_susceptibility(sums.model.site, mu, temperature)
    pace = (lattice.coordination * t * susceptibility / critical) ** 2
    caution = _CAUTION[lattice.dimension] * pace.clip(1, _FASTEST)
    # Where the orders alternate, the change over one of them and that over two both count.
    rests = {stride: rest(pace, order, stride) for stride in {1, limits.stride}}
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
    unseen, width, outside = _unseen_density(sums.model, order, t, mu, temperature)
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


def _site_susceptibility(site: Site, mu: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """χ = ∂⟨b⟩/∂f of a lone site, at each point."""
    susceptibility = np.empty(len(mu))
    for start in range(0, len(mu), _BATCH_POINTS):
        batch = slice(start, start + _BATCH_POINTS)
        susceptibility[batch] = ThermalSite(site, mu[batch], temperature[batch]).susceptibility
    return susceptibility


def _unseen_density(
    model: Model, order: int, t: float, mu: np.ndarray, temperature: np.ndarray
) -> tuple[np.ndarray, ...]:
    """What all orders may miss together, its band's half width, and how far μ lies in that band.

    A small shape has a wider gap than the lattice. Below the spacing of its levels it stays an
    insulator where the lattice has begun to fill a band, and its orders agree on a wrong result.
    """
    lattice = model.lattice
    width = lattice.coordination * max(t, _NO_HOPPING) * (np.rint(mu).clip(0) + 1)
    coldness = (1 - temperature * order / (_RESOLUTION * width)).clip(0)
    outside = mu + lattice.coordination * t
    lobe_order = limits_of(lattice).superfluid_order
    # A μ on the border of two lobes counts to the upper one, so that μ = 0 has a lobe as well.
    fillings = model.site.ground_occupation(np.nextafter(mu[coldness > 0], np.inf))
    for filling in np.unique(fillings).tolist():
        if lobe := open_lobe(model, lobe_order, t, filling, _LOBE_TOLERANCE, 1):
            beyond = np.maximum(lobe.values["mu_minus"] - mu, mu - lobe.values["mu_plus"])
            outside = np.minimum(outside, beyond)
    filled = np.minimum(temperature * np.logaddexp(0, outside / temperature), width / 2)
    return coldness * filled / width, width, outside
