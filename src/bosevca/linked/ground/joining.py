"""Builds the superfluid ground state, from the held method, the mean field, or a blend."""

from collections import ChainMap
from contextlib import suppress
from functools import partial

import numpy as np

from bosevca.errors import NotConverged
from bosevca.linked.condensate import dilute
from bosevca.linked.condensate.estimates import Estimates, blend, estimate, highest_with_error
from bosevca.linked.condensate.orders import OrderSolution, SuperfluidPoint
from bosevca.linked.condensate.search import HELD, MEAN_FIELD, CondensateGuess
from bosevca.linked.ground.amplitude import Amplitude
from bosevca.linked.ground.state import GroundState, Occupations, guesses_from
from bosevca.linked.lobes.section import LobeSection
from bosevca.linked.orders import limits_of

# Holding φ fails near half-integer densities, and the mean field converges slowly near the lobes.
# So φ is held while the mean field's density is closer to a whole number than the first distance,
# and the mean field is used beyond the second. Between them the two are blended.
_HOLD_BELOW = 0.15
_MEAN_FIELD_ABOVE = 0.25
# If the superfluid density's relative error is above this, not even its first digit is known, and
# the state gets a note.
_MAX_RELATIVE_ERROR = 0.5
# Below this density such a note blames the diluteness. It changes only the note's words.
_DILUTE_DENSITY = 0.1
# A smaller φ is not handed on as a start, since a search needs many steps to grow from it.
_MIN_STARTING_PHI = 0.02

# One method's solutions from order 0 on. An order whose mean field has no root has None.
Orders = list[OrderSolution | None]


def superfluid_state(
    point: SuperfluidPoint,
    mu: float,
    method: str | None,
    near: GroundState | None,
    lobe: LobeSection | None,
) -> GroundState:
    """Return the superfluid at μ. `lobe` is the neighbouring Mott lobe, if there is one.

    `mu` is that of `point`, unless the gas is so dilute that it is scaled down from there.
    """
    lattice = point.model.lattice
    t = point.t
    order = point.expansion.order
    stride = limits_of(lattice).stride
    is_scaled = mu != point.mu

    # The result stores only the guesses made at this point, so those of `near` are not passed on.
    new_guesses: dict = {}
    old_guesses = dict(guesses_from(near, lattice, t, point.mu)) if near else {}
    shares, orders = _solve_methods(point, method, ChainMap(new_guesses, old_guesses))
    estimates = {name: estimate(name, orders[name], point.mu, stride) for name in orders}
    if len(estimates) == 2:
        used_method = "blended"
        best = blend(estimates[HELD], estimates[MEAN_FIELD], shares[MEAN_FIELD])
    else:
        (used_method,) = estimates
        best = estimates[used_method]

    occupations: Occupations
    if is_scaled:
        best = dilute.scaled(best, lattice, t, mu)
        occupations = partial(dilute.occupations, lattice, t, mu)
    else:
        occupations = partial(_blended_occupations, shares, orders, stride, best.values)
    best = dilute.with_ladder_errors(best, lattice, t, mu)

    # Only a held φ at this very μ gives an amplitude mode.
    held_orders: Orders = [None] * (order + 1)
    if HELD in orders and not is_scaled:
        held_orders = orders[HELD]
    greens = [solution.green if solution else np.nan for solution in held_orders]
    amplitude = Amplitude(point.model, order, t, mu, best.values["density"], greens, point.threads)
    return GroundState(
        lattice,
        t,
        mu,
        phase="superfluid",
        estimates=best,
        occupations=occupations,
        amplitude=amplitude,
        method=used_method,
        note=_note(best, order, mu, lobe),
        guesses=new_guesses,
    )


def _note(best: Estimates, order: int, mu: float, lobe: LobeSection | None) -> str:
    """Return the gravest reason to doubt this superfluid, or an empty string."""
    if not best.values["sound_velocity"] > 0:
        return f"order {order} is not stable here, and has no sound velocity"
    edge_doubt = lobe.edge_doubt(mu) if lobe else ""
    if edge_doubt:
        return edge_doubt
    superfluid_density = best.values["superfluid_density"]
    error = best.errors["superfluid_density"]
    if _MAX_RELATIVE_ERROR * superfluid_density < error < np.inf:
        is_dilute = best.values["density"] < _DILUTE_DENSITY
        cause = "the gas is too dilute" if is_dilute else "the orders disagree"
        return f"{cause}: the superfluid density is {superfluid_density:.2g} ± {error:.1g}"
    return ""


def _solve_methods(
    point: SuperfluidPoint, method: str | None, guesses: ChainMap
) -> tuple[dict[str, float], dict[str, Orders]]:
    """Solve the methods that serve this point. Return each one's share, and its orders."""
    if method:
        return {method: 1.0}, {method: _all_orders(point, method, guesses)}
    density = _mean_field_density(point, guesses)
    if density is None:
        return {HELD: 1.0}, {HELD: _all_orders(point, HELD, guesses)}

    distance = abs(density - round(density))
    mean_field_share = float(np.interp(distance, [_HOLD_BELOW, _MEAN_FIELD_ABOVE], [0, 1]))
    shares = {}
    orders = {}
    if mean_field_share < 1:
        try:
            orders[HELD] = _all_orders(point, HELD, guesses)
            shares[HELD] = 1 - mean_field_share
        except NotConverged:
            # On the honeycomb, holding can fail just before the mean field has taken over.
            mean_field_share = 1.0
    if mean_field_share > 0:
        orders[MEAN_FIELD] = _all_orders(point, MEAN_FIELD, guesses)
        shares[MEAN_FIELD] = mean_field_share
    return shares, orders


def _mean_field_density(point: SuperfluidPoint, guesses: ChainMap) -> float | None:
    """Return a rough density from the mean field's highest order, or None if it has no root."""
    order = point.expansion.order
    guess = guesses.get((MEAN_FIELD, order)) or point.first_guess(MEAN_FIELD)
    try:
        condensate = point.rough(MEAN_FIELD, order, guess)
    except NotConverged:
        return None
    if condensate is None:
        return None
    guesses[MEAN_FIELD, order] = condensate.guess
    return condensate.values["density"]


def _all_orders(point: SuperfluidPoint, method: str, guesses: ChainMap) -> Orders:
    """Solve every order. Each starts from the neighbouring point, or else from the order below."""
    orders = []
    guess_from_below = point.first_guess(method)
    for order in range(point.expansion.order + 1):
        solution = None
        if (method, order) in guesses:
            with suppress(NotConverged):
                solution = point.converge(method, order, guesses[method, order])
        if solution is None:
            solution = point.converge(method, order, guess_from_below)
        orders.append(solution)
        if solution and solution.guess.phi > _MIN_STARTING_PHI:
            guesses[method, order] = solution.guess
            # The next order starts from this order's φ, but from no less than half the last start.
            guess_from_below = CondensateGuess(max(solution.guess.phi, 0.5 * guess_from_below.phi))
    if not orders[-1]:
        raise NotConverged(
            f"the mean-field boundary finds no condensate at t = {point.t:g}, mu = {point.mu:g}, "
            "since its lobes are too large: use the method 'held'"
        )
    return orders


def _occupations(solution: OrderSolution | None, k: np.ndarray, time_of_flight: bool) -> np.ndarray:
    """Return one order's n(k), or NaN if that order has no stable superfluid."""
    if not (solution and solution.values["sound_velocity"] > 0):
        return np.full(len(k), np.nan)
    return solution.green.occupations(k, solution.values["sound_velocity"], time_of_flight)


def _blended_occupations(
    shares: dict[str, float],
    orders: dict[str, Orders],
    stride: int,
    best: dict[str, float],
    k: np.ndarray,
    time_of_flight: bool,
    order: int | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return n(k) at one order and its error, averaged over the methods with their `shares`."""
    weighted_occupations = []
    depletion = 0.0
    for method, solutions in orders.items():
        n_k = np.array([_occupations(solution, k, time_of_flight) for solution in solutions])
        weighted_occupations.append(shares[method] * n_k)
        highest_solution = solutions[-1]
        assert highest_solution
        values = highest_solution.values
        depletion += shares[method] * (values["density"] - values["sum_rule"])
    by_order = np.sum(weighted_occupations, axis=0)

    # At k = 0 every order is infinite, and the error is taken to be 0.
    finite_by_order = np.where(np.isinf(by_order[-1]), 0, by_order)
    highest, error = highest_with_error(finite_by_order, stride, noise=0.0)
    # The highest order's n(k) does not satisfy n = n₀ + ⟨n(k)⟩ exactly, with n₀ the best condensate
    # density. The relative mismatch is added to the error.
    missed_share = 1 - (best["density"] - best["condensate_density"]) / depletion
    error += abs(highest * missed_share)
    if order is None:
        return by_order[-1], error
    return by_order[order], error + abs(finite_by_order[order] - highest)
