"""The superfluid as a ground state: which of its two methods serves a point, or both."""

from collections import ChainMap
from contextlib import suppress
from functools import partial

import numpy as np

from bosevca.errors import NotConverged
from bosevca.linked.condensate import dilute
from bosevca.linked.condensate.estimates import blend, estimate, highest_with_error
from bosevca.linked.condensate.orders import Order, SuperfluidPoint
from bosevca.linked.condensate.search import HELD, MEAN_FIELD, CondensateGuess
from bosevca.linked.ground.amplitude import Amplitude
from bosevca.linked.ground.state import GroundState, Occupations
from bosevca.linked.lobes.section import LobeSection
from bosevca.linked.orders import limits_of

# Of the mean field's density from an integer: φ is held below the first, and not above the second.
_HOLD_BELOW, _MEAN_FIELD_ABOVE = 0.15, 0.25
_CONVERGED = 0.5  # the largest relative error of the superfluid density that needs no note
_LEAST_START = 0.02  # a smaller φ is a poor start


def superfluid_state(
    point: SuperfluidPoint,
    mu: float,
    method: str | None,
    near: GroundState | None,
    lobe: LobeSection | None,
) -> GroundState:
    """`mu` is the point's own, unless the gas is so dilute that it is scaled from there."""
    lattice, t = point.expansion.lattice, point.t
    stride = limits_of(lattice).stride
    # New guesses go into the first map, so that none is handed on for more than one step.
    guesses = ChainMap({}, dict(near._guesses_for(lattice, t, point.mu)) if near else {})
    shares, orders = _solve_shares(point, method, guesses)
    each = [estimate(name, own, point.mu, stride) for name, own in orders.items()]
    best = blend(each[0], each[1], shares[MEAN_FIELD]) if len(each) == 2 else each[0]
    occupations: Occupations = partial(_blended_occupations, shares, orders, stride, best.values)
    if mu != point.mu:
        best = dilute.scaled(best, lattice, t, mu)
        occupations = partial(dilute.occupations, lattice, t, mu)
    best = dilute.with_ladder_errors(best, lattice, t, mu)

    note = lobe.edge_doubt(mu) if lobe else ""
    stiffness, error = best.values["superfluid_density"], best.errors["superfluid_density"]
    if not best.values["sound_velocity"] > 0:
        note = f"order {point.expansion.order} is not stable here, and has no sound velocity"
    elif _CONVERGED * stiffness < error < np.inf and not note:
        cause = "the gas is too dilute" if best.values["density"] < 0.1 else "the orders disagree"
        note = f"{cause}: the superfluid density is {stiffness:.2g} ± {error:.1g}"
    name = "blended" if len(shares) == 2 else next(iter(shares))
    held = orders.get(HELD) if mu == point.mu else None
    greens = [x.green if x else np.nan for x in held or [None] * (point.expansion.order + 1)]
    amplitude = Amplitude(
        point.model, point.expansion.order, t, mu, best.values["density"], greens, point.threads
    )
    return GroundState(
        lattice, t, mu, "superfluid", best, occupations, amplitude, name, note, guesses.maps[0]
    )


def _solve_shares(
    point: SuperfluidPoint, method: str | None, guesses: ChainMap
) -> tuple[dict[str, float], dict[str, list[Order | None]]]:
    """By method: its share in the result, and its orders."""
    if method or (density := _mean_field_density(point, guesses)) is None:
        only = method or HELD
        return {only: 1.0}, {only: _all_orders(point, only, guesses)}
    distance = abs(density - round(density))
    share, orders = float(np.interp(distance, [_HOLD_BELOW, _MEAN_FIELD_ABOVE], [0, 1])), {}
    if share < 1:
        try:
            orders[HELD] = _all_orders(point, HELD, guesses)
        except NotConverged:  # as on the honeycomb, just before the mean field has taken over
            share = 1.0
    if share > 0:
        orders[MEAN_FIELD] = _all_orders(point, MEAN_FIELD, guesses)
    return {name: share if name == MEAN_FIELD else 1 - share for name in orders}, orders


def _mean_field_density(point: SuperfluidPoint, guesses: ChainMap) -> float | None:
    """Roughly, or None if it has no root."""
    key = MEAN_FIELD, point.expansion.order
    with suppress(NotConverged):
        if found := point.rough(*key, guesses.get(key) or point.first_guess(MEAN_FIELD)):
            guesses[key] = found.guess
            return found.values["density"]
    return None


def _all_orders(point: SuperfluidPoint, method: str, guesses: ChainMap) -> list[Order | None]:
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
            below = CondensateGuess(max(own.guess.phi, 0.5 * below.phi))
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


def _blended_occupations(
    shares: dict[str, float],
    orders: dict[str, list[Order | None]],
    stride: int,
    best: dict[str, float],
    k: np.ndarray,
    time_of_flight: bool,
    order: int | None,
) -> tuple[np.ndarray, np.ndarray]:
    """The error includes the share by which the highest order misses n = n₀ + ⟨n(k)⟩."""
    by_order, depletion = np.zeros((len(next(iter(orders.values()))), len(k))), 0.0
    for name, own in orders.items():
        assert own[-1]
        by_order += shares[name] * np.array([_occupations(x, k, time_of_flight) for x in own])
        depletion += shares[name] * (own[-1].values["density"] - own[-1].values["sum_rule"])
    finite = np.where(np.isinf(by_order[-1]), 0, by_order)
    highest, error = highest_with_error(finite, stride, 0.0)
    error += abs(highest * (1 - (best["density"] - best["condensate_density"]) / depletion))
    if order is None:
        return by_order[-1], error
    return by_order[order], error + abs(finite[order] - highest)
