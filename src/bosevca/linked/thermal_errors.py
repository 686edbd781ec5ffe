"""How far a thermal state may be from the exact model."""

import numpy as np

from bosevca.geometry.lattice import Lattice
from bosevca.linked.expansion import get_expansion
from bosevca.linked.extrapolation import extrapolate
from bosevca.linked.lobe import open_lobe
from bosevca.linked.orders import REACH
from bosevca.linked.thermal_sums import ThermalSums

# Shapes resolve a band down to this share of its half width, over the order.
_RESOLUTION = 0.75
# The changes stop shrinking at a half width of about this many temperatures; see
# benchmarks/against_qmc.py.
_FIRST_PACE = 2
_LOBE_TOLERANCE = 1e-3


def thermal_errors(
    sums: ThermalSums, t: float, mu: np.ndarray, temperature: np.ndarray, by_order: dict
) -> dict[str, np.ndarray]:
    # Ω's changes keep their sign, so they tell the pace even where another's is small by chance.
    pace = extrapolate(by_order["grand_potential"], noise=sums.numerical_error).pace
    slope = 1 + abs(by_order["compressibility"][-1])  # an error in a level acts like one in μ
    gains = {"entropy": slope + 1 / temperature, "compressibility": slope / temperature}
    unseen, width = _unseen_density(
        sums.expansion.lattice, sums.expansion.order, t, mu, temperature
    )
    if sums.expansion.order == 2:
        # The first loops and the chains can cancel in Ω too, as on the cubic lattice.
        pace = np.fmax(pace, (width / (_FIRST_PACE * temperature)) ** 2)
    scales = {"grand_potential": width, "energy": abs(mu) + width}
    scales["compressibility"] = 1 / (temperature + unseen * width)
    errors = {}
    for name, values in by_order.items():
        best = extrapolate(values, 1, pace, sums.numerical_error * gains.get(name, slope))
        errors[name] = best.error + abs(best.value - values[-1]) + unseen * scales.get(name, 1)
    return errors


def _unseen_density(
    lattice: Lattice, order: int, t: float, mu: np.ndarray, temperature: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """What all orders may miss together, and the half width of the band that holds it.

    A small shape has a wider gap than the lattice. Below the spacing of its levels it stays an
    insulator where the lattice has begun to fill a band, and its orders agree on a wrong result.
    """
    width = lattice.coordination * max(t, 1e-300) * (np.rint(mu).clip(0) + 1)
    coldness = (1 - temperature * order / (_RESOLUTION * width)).clip(0)
    outside = mu + lattice.coordination * t  # how far μ lies beyond the nearest insulator's edge
    expansion = get_expansion(lattice, REACH[lattice.name].superfluid)
    for filling in np.unique(np.floor(mu[coldness > 0]) + 1).astype(int).tolist():
        if lobe := open_lobe(expansion, t, filling, _LOBE_TOLERANCE, 1):
            beyond = np.maximum(lobe.values["mu_minus"] - mu, mu - lobe.values["mu_plus"])
            outside = np.minimum(outside, beyond)
    filled = np.minimum(temperature * np.logaddexp(0, outside / temperature), width / 2)
    return coldness * filled / width, width
