"""The superfluid as a ground state: which of its two methods serves a point, or both."""

from collections import ChainMap
from contextlib import suppress

import numpy as np

from bosevca.errors import NotConverged
from bosevca.linked.condensate import HELD, MEAN_FIELD, Guess
from bosevca.linked.ground import GroundState
from bosevca.linked.insulators import edge_doubt
from bosevca.linked.lobe import LobeSection
from bosevca.linked.orders import REACH
from bosevca.linked.superfluid_estimates import blend, estimate, highest_with_error
from bosevca.linked.superfluid_orders import Order, Superfluid

# Of the mean field's density from an integer: φ is held below the first, and not above the second.
_HOLD_BELOW, _MEAN_FIELD_ABOVE = 0.15, 0.25
_CONVERGED = 0.5  # the largest relative error of the superfluid density that needs no note
_LEAST_START = 0.02  # a smaller φ is a poor start
_NEAR = 0.05  # in μ, and as a share of t, for a neighbour to be of use


def superfluid_state(
    point: Superfluid, method: str | None, near: GroundState | None, lobe: LobeSection | None
) -> GroundState:
    lattice, stride = point.expansion.lattice, REACH[point.expansion.lattice.name].stride
    # New guesses go into the first map, so that none is handed on for more than one step.
    guesses = ChainMap({}, _guesses_from(near, point))
    share = _mean_field_share(point, guesses) if method is None else float(method == MEAN_FIELD)
    shares, orders = _solve_shares(
        point, share or 0.0, guesses, method is None and share is not None
    )
    each = [estimate(name, own, point.mu, stride) for name, own in orders.items()]
    best = blend(each[0], each[1], shares[MEAN_FIELD]) if len(each) == 2 else each[0]

    highest = [(shares[name], own[-1].values) for name, own in orders.items() if own[-1]]
    parity = sum(x * values["parity"] for x, values in highest)

    def occupations(k: np.ndarray, time_of_flight: bool, order: int | None) -> tuple:
        by_order = sum(
            shares[name] * np.array([_occupations(x, k, time_of_flight) for x in own])
            for name, own in orders.items()
        )
        depletion = sum(x * (values["density"] - values["sum_rule"]) for x, values in highest)
        return _with_error(np.asarray(by_order), order, stride, depletion, best.values)

    note = edge_doubt(lobe, point.mu) if lobe else ""
    stiffness, error = best.values["superfluid_density"], best.errors["superfluid_density"]
    if not best.values["sound_velocity"] > 0:
        note = f"order {point.expansion.order} is not stable here, and has no sound velocity"
    elif _CONVERGED * stiffness < error < np.inf:
        note = (
            note or f"the orders disagree: the superfluid density is {stiffness:.2g} ± {error:.1g}"
        )
    name = "blended" if len(shares) == 2 else next(iter(shares))
    return GroundState(
        lattice,
        point.t,
        point.mu,
        "superfluid",
        best,
        occupations,
        lambda: parity,
        name,
        note,
        guesses.maps[0],
    )


def _guesses_from(near: GroundState | None, point: Superfluid) -> dict[tuple[str, int], Guess]:
    if not (near and near.lattice == point.expansion.lattice.name):
        return {}
    scale = min(10 * point.t, 1)
    is_near = abs(near.mu - point.mu) < _NEAR * scale and abs(near.t - point.t) < _NEAR * point.t
    return dict(near._guesses or {}) if is_near else {}


def _solve_shares(
    point: Superfluid, share: float, guesses: ChainMap, may_fall_back: bool
) -> tuple[dict[str, float], dict[str, list[Order | None]]]:
    """On the honeycomb, holding can fail just before the mean field has taken over."""
    orders = {}
    if share < 1:
        try:
            orders[HELD] = _all_orders(point, HELD, guesses)
        except NotConverged:
            if not may_fall_back:
                raise
            share = 1.0
    if share > 0:
        orders[MEAN_FIELD] = _all_orders(point, MEAN_FIELD, guesses)
    return {name: share if name == MEAN_FIELD else 1 - share for name in orders}, orders


def _mean_field_share(point: Superfluid, guesses: ChainMap) -> float | None:
    """None if it has no root."""
    key = MEAN_FIELD, point.expansion.order
    found = None
    with suppress(NotConverged):
        found = point.rough(*key, guesses.get(key) or point.first_guess(MEAN_FIELD))
    if not found:
        return None
    guesses[key] = found.guess
    distance = abs(found.values["density"] - round(found.values["density"]))
    return float(np.interp(distance, [_HOLD_BELOW, _MEAN_FIELD_ABOVE], [0, 1]))


def _all_orders(point: Superfluid, method: str, guesses: ChainMap) -> list[Order | None]:
    """Each starts from the neighbouring point, or else from the order below."""
    orders, below = [], point.first_guess(method)
    for order in range(point.expansion.order + 1):
        own = None
        if (method, order) in guesses:
            with suppress(NotConverged):
                own = point.converge(method, order, guesses[method, order])
        orders.append(own := own or point.converge(method, order, below))
        if own and own.guess.phi > _LEAST_START:
            guesses[method, order] = own.guess
            below = Guess(max(own.guess.phi, 0.5 * below.phi))
    if not orders[-1]:
        raise NotConverged(
            f"the mean-field boundary finds no condensate at t = {point.t:g}, mu = {point.mu:g}, "
            "since its lobes are too large: use the method 'held'"
        )
    return orders


def _occupations(own: Order | None, k: np.ndarray, time_of_flight: bool) -> np.ndarray:
    if not (own and own.values["sound_velocity"] > 0):
        return np.full(len(k), np.nan)
    return own.green.occupations(k, own.values["sound_velocity"], time_of_flight)


def _with_error(
    by_order: np.ndarray, order: int | None, stride: int, depletion: float, best: dict
) -> tuple[np.ndarray, np.ndarray]:
    """The error includes the share by which the highest order misses n = n₀ + ⟨n(k)⟩."""
    is_peak = np.isinf(by_order[-1])
    finite = np.where(is_peak, 0, by_order)
    highest, error = highest_with_error(finite, stride, 0.0)
    error += abs(highest * (1 - (best["density"] - best["condensate_density"]) / depletion))
    if order is None:
        return by_order[-1], error
    return by_order[order], error + abs(finite[order] - highest)
