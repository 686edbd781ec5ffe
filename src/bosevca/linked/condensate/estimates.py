"""From the superfluid's orders to best estimates, and from its two methods to one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bosevca.linked.condensate.orders import Order
from bosevca.linked.condensate.search import MEAN_FIELD
from bosevca.linked.extrapolation import extrapolate_gapless, rest

QUANTITIES = (
    "density",
    "condensate_density",
    "superfluid_density",
    "compressibility",
    "sound_velocity",
    "grand_potential",
    "energy",
    "kinetic_energy",
    "parity",
)
# Whether the rule adds anything can switch from one μ to the next. These change little with the
# order and must be smooth in μ, so they stay the highest order's, with the rest in their error.
_NOT_EXTRAPOLATED = "density", "superfluid_density", "compressibility", "sound_velocity", "parity"
# Their changes turn round often, so this share of the one before the last is in doubt as well.
_EARLIER_CHANGE = 0.5
_LEAST_CONDENSATE = 0.1  # of φ². Next to a lobe the extrapolation may leave none.


@dataclass(frozen=True, eq=False)
class Estimates:
    values: dict[str, float]
    errors: dict[str, float]
    by_order: dict[str, np.ndarray]  # from order 0


def highest_with_error(by_order: np.ndarray, stride: int, noise: float | np.ndarray) -> tuple:
    best = extrapolate_gapless(by_order, stride, noise)
    earlier = np.diff(by_order[::-stride][1:3], axis=0).sum(axis=0)
    return by_order[-1], best.error + abs(best.value - by_order[-1]) + _EARLIER_CHANGE * abs(
        np.nan_to_num(earlier)
    )


def estimate(method: str, orders: Sequence[Order | None], mu: float, stride: int) -> Estimates:
    """The highest order must have a solution."""
    assert orders[-1]
    noise = orders[-1].noise
    by_order = {n: np.array([x.values[n] if x else np.nan for x in orders]) for n in noise}
    found: dict = {
        name: extrapolate_gapless(by_order[name], stride, noise[name])[:2] for name in noise
    }
    found |= {n: highest_with_error(by_order[n], stride, noise[n]) for n in _NOT_EXTRAPOLATED}
    (potential, potential_error), (density, error) = found["grand_potential"], found["density"]
    found["energy"] = potential + mu * density, potential_error + (abs(mu) * error if mu else 0)
    found["condensate_density"] = _condensate(method, by_order, stride, *found["sum_rule"])
    values, errors = ({name: float(found[name][i]) for name in QUANTITIES} for i in (0, 1))
    return Estimates(values, errors, {name: by_order[name] for name in QUANTITIES})


def _condensate(
    method: str, by_order: dict, stride: int, sum_rule: float, error: float
) -> tuple[float, float]:
    """n − ⟨n(k)⟩ converges far faster than φ², except near hard cores. So it is taken, but held
    to the range in which φ² can end: at or below where changes like 1/m² would lead it.
    """
    squares = by_order["condensate_density"]
    if not np.isfinite(error):
        return squares[-1], np.inf
    added = float(rest(1.0, len(squares) - 1, stride)) * (squares[-1] - squares[-1 - stride])
    value = np.clip(sum_rule, squares[-1] + added - abs(added), squares[-1] + added)
    value = np.clip(value, _LEAST_CONDENSATE * squares[-1], by_order["density"][-1])
    return value, max(error + abs(value - sum_rule), abs(added) * (method == MEAN_FIELD))


def blend(held: Estimates, mean_field: Estimates, share: float) -> Estimates:
    """`share` is that of the mean field. The error also reaches to the further of the two."""

    def mixed(first: dict, second: dict) -> dict:
        return {name: (1 - share) * first[name] + share * second[name] for name in QUANTITIES}

    errors = mixed(held.errors, mean_field.errors)
    for name in QUANTITIES:
        errors[name] += max(share, 1 - share) * abs(held.values[name] - mean_field.values[name])
    values = mixed(held.values, mean_field.values)
    return Estimates(values, errors, mixed(held.by_order, mean_field.by_order))
