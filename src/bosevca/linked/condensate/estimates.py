"""Extrapolates the superfluid's orders, and blends the results of its two methods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bosevca.linked.condensate.orders import OrderSolution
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
# Extrapolation can switch on or off from one μ to the next, which would make a curve jump. These
# quantities must be smooth in μ, and change little with the order. So they keep the value of the
# highest order, and what extrapolation would add goes into their error.
_NOT_EXTRAPOLATED = "density", "superfluid_density", "compressibility", "sound_velocity", "parity"
# The changes of those quantities often switch sign from one order to the next. So this share of the
# second-last change is added to the error as well.
_EARLIER_CHANGE_SHARE = 0.5
# The condensate is kept above this share of φ². Next to a lobe the extrapolation may leave none,
# though the state is a superfluid.
_MIN_CONDENSATE_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Estimates:
    """For each of `QUANTITIES`: its best value, its error, and its values from order 0 on."""

    values: dict[str, float]
    errors: dict[str, float]
    by_order: dict[str, np.ndarray]


def highest_with_error(by_order: np.ndarray, stride: int, noise: float | np.ndarray) -> tuple:
    """Return the highest order's value, and an error that includes what extrapolation would add."""
    highest = by_order[-1]
    best = extrapolate_gapless(by_order, stride, noise)
    error = best.error + abs(best.value - highest)
    if len(by_order) > 2 * stride:
        earlier_change = by_order[-1 - stride] - by_order[-1 - 2 * stride]
        error = error + _EARLIER_CHANGE_SHARE * abs(np.nan_to_num(earlier_change))
    return highest, error


def estimate(
    method: str, orders: Sequence[OrderSolution | None], mu: float, stride: int
) -> Estimates:
    """Return the best estimates from one method's orders. The highest must have a solution."""
    assert orders[-1]
    by_order = {}
    values: dict = {}
    errors: dict = {}
    for name, noise in orders[-1].noise.items():
        by_order[name] = np.array([order.values[name] if order else np.nan for order in orders])
        if name in _NOT_EXTRAPOLATED:
            values[name], errors[name] = highest_with_error(by_order[name], stride, noise)
        else:
            values[name], errors[name], _ = extrapolate_gapless(by_order[name], stride, noise)

    # The energy is rebuilt from Ω and n, so that the three agree with each other.
    values["energy"] = values["grand_potential"] + mu * values["density"]
    # At μ = 0 the density's error does not count, even if it is infinite.
    error_of_mu_term = abs(mu) * errors["density"] if mu else 0
    errors["energy"] = errors["grand_potential"] + error_of_mu_term
    values["condensate_density"], errors["condensate_density"] = _condensate(
        method, by_order, stride, values["sum_rule"], errors["sum_rule"]
    )
    return Estimates(
        values={name: float(values[name]) for name in QUANTITIES},
        errors={name: float(errors[name]) for name in QUANTITIES},
        by_order={name: by_order[name] for name in QUANTITIES},
    )


def _condensate(
    method: str, by_order: dict, stride: int, sum_rule: float, sum_rule_error: float
) -> tuple[float, float]:
    """Return the condensate density and its error.

    There are two estimates: φ², and the sum rule n − ⟨n(k)⟩. We use the sum rule, which converges
    far faster except near the hard-core limit. It is clipped to the range in which φ² can end up at
    infinite order. The top of that range is the limit of φ² if its changes fall like 1/m², and the
    width is the distance of that limit from the last φ².
    """
    phi_squared = by_order["condensate_density"]
    if not np.isfinite(sum_rule_error):
        return phi_squared[-1], np.inf
    order = len(phi_squared) - 1
    last_change = phi_squared[-1] - phi_squared[-1 - stride]
    further_change = float(rest(1.0, order, stride)) * last_change
    phi_squared_limit = phi_squared[-1] + further_change
    value = np.clip(sum_rule, phi_squared_limit - abs(further_change), phi_squared_limit)
    value = np.clip(value, _MIN_CONDENSATE_SHARE * phi_squared[-1], by_order["density"][-1])

    error = sum_rule_error + abs(value - sum_rule)
    if method == MEAN_FIELD:
        # This method's G is gapless only at infinite order, so its sum rule is trusted less.
        error = max(error, abs(further_change))
    return value, error


def blend(held: Estimates, mean_field: Estimates, share: float) -> Estimates:
    """Average the two methods, with the weight `share` for the mean field.

    The error includes the distance from this average to whichever method lies further from it.
    """

    def mixed(of_held: dict, of_mean_field: dict) -> dict:
        return {
            name: (1 - share) * of_held[name] + share * of_mean_field[name] for name in QUANTITIES
        }

    errors = mixed(held.errors, mean_field.errors)
    for name in QUANTITIES:
        errors[name] += max(share, 1 - share) * abs(held.values[name] - mean_field.values[name])
    values = mixed(held.values, mean_field.values)
    return Estimates(values, errors, mixed(held.by_order, mean_field.by_order))
