"""The vacuum and the Mott phase as ground states."""

from functools import partial

import numpy as np

from bosevca.linked.condensate.estimates import QUANTITIES, Estimates
from bosevca.linked.condensate.green import NambuGreen
from bosevca.linked.condensate.orders import OrderSolution, SuperfluidPoint
from bosevca.linked.condensate.search import HELD
from bosevca.linked.extrapolation import extrapolate
from bosevca.linked.ground.amplitude import Amplitude
from bosevca.linked.ground.state import GroundState
from bosevca.linked.lobes.section import LobeSection
from bosevca.linked.mott_state.state import MottState
from bosevca.model.hamiltonian import Model

# An expectation value has a larger numerical error than the energy, which is stationary. This
# factor allows for that, and a larger one would only widen the errors at loose tolerances.
_NOISE_GAIN = 10


def vacuum(model: Model, order: int, t: float, mu: float) -> GroundState:
    """Return the empty lattice, in which every quantity is exactly zero."""
    zeros = dict.fromkeys(QUANTITIES, 0.0)
    by_order = dict.fromkeys(QUANTITIES, np.zeros(order + 1))
    estimates = Estimates(values=zeros, errors=zeros, by_order=by_order)
    amplitude = Amplitude(model, order, t, mu, density=0, greens_or_gaps=[np.nan] * (order + 1))
    return GroundState(model.lattice, t, mu, "vacuum", estimates, _vacuum_occupations, amplitude)


def _vacuum_occupations(
    k: np.ndarray, _time_of_flight: bool, _order: int | None
) -> tuple[np.ndarray, np.ndarray]:
    return np.zeros(len(k)), np.zeros(len(k))


def mott(lobe: LobeSection, mu: float, tolerance: float, threads: int | None) -> GroundState:
    """Return the Mott insulator at a μ inside this lobe."""
    model = lobe.shapes.model
    t = lobe.shapes.t
    filling = lobe.shapes.filling
    highest_order = lobe.expansion.order
    averages = {"kinetic_energy": _kinetic_energies(lobe), "parity": lobe.parities}

    # Adding zeros gives each quantity an array of its own, with one entry for each order.
    mott_by_order = _mott_values(filling, mu, lobe.green.energy) | averages
    by_order = {name: value + np.zeros(highest_order + 1) for name, value in mott_by_order.items()}
    greens_or_gaps: list[NambuGreen | float] = [edges.gap for edges in lobe.edges]
    for order, superfluid in _superfluid_orders(lobe, mu, tolerance, threads).items():
        greens_or_gaps[order] = superfluid.green if superfluid else np.nan
        for name in QUANTITIES:
            by_order[name][order] = superfluid.values[name] if superfluid else np.nan

    values = _mott_values(filling, mu, lobe.values["energy"])
    errors = dict.fromkeys(QUANTITIES, 0.0)
    errors["energy"] = lobe.errors["energy"]
    errors["grand_potential"] = lobe.errors["energy"]
    for name, average in averages.items():
        best = extrapolate(average, lobe.stride, lobe.pace, _NOISE_GAIN * lobe.numerical_error)
        values[name] = float(best.value)
        errors[name] = float(best.error)

    note = lobe.edge_doubt(mu)
    if note:
        # The point may be a superfluid, so the error bars are widened to include the values of the
        # last two orders.
        for name in QUANTITIES:
            distances = abs(by_order[name][-2:] - values[name])
            errors[name] += float(np.nanmax(distances, initial=0))

    estimates = Estimates(values, errors, by_order)
    occupations = partial(_mott_occupations, lobe)
    mott_gap = lobe.values["gap"], lobe.errors["gap"]
    amplitude = Amplitude(model, highest_order, t, mu, filling, greens_or_gaps, mott_gap=mott_gap)
    return GroundState(model.lattice, t, mu, "mott", estimates, occupations, amplitude, note=note)


def _superfluid_orders(
    lobe: LobeSection, mu: float, tolerance: float, threads: int | None
) -> dict[int, OrderSolution | None]:
    """Solve the superfluid of each order for which μ lies outside that order's own lobe.

    Such orders exist because their lobes are smaller than the true one. On the chain each of them
    gets None, since its superfluid has no condensate.
    """
    model = lobe.shapes.model
    highest_order = lobe.expansion.order
    orders = [order for order in range(1, highest_order + 1) if not lobe.edges[order].holds(mu)]
    if not orders or model.lattice.dimension == 1:
        return dict.fromkeys(orders)
    point = SuperfluidPoint(model, highest_order, lobe.shapes.t, mu, tolerance, threads)
    return {order: point.converge(HELD, order, point.first_guess(HELD)) for order in orders}


def _mott_occupations(
    lobe: LobeSection, k: np.ndarray, time_of_flight: bool, order: int | None
) -> tuple[np.ndarray, np.ndarray]:
    return MottState(lobe).momentum_distribution(k, time_of_flight, order=order, return_error=True)


def _mott_values(filling: int, mu: float, energy: np.ndarray | float) -> dict:
    """Return the quantities that follow from the filling and the energy, and 0 for the others."""
    values: dict = dict.fromkeys(QUANTITIES, 0.0)
    values["density"] = float(filling)
    values["grand_potential"] = energy - mu * filling
    values["energy"] = energy
    return values


def _kinetic_energies(lobe: LobeSection) -> np.ndarray:
    """Return Σ Tᵢⱼ ⟨b†ᵢbⱼ⟩ per site at each order. ⟨b†ᵢbⱼ⟩ is the sum of the hole residues."""
    by_graph = []
    for solve in lobe.solves:
        poles = solve.poles
        hole_amplitudes = poles.amplitudes[:, poles.signs < 0]
        density_matrix = hole_amplitudes @ hole_amplitudes.T
        by_graph.append(np.sum(poles.one_body * density_matrix))
    return lobe.expansion.total(by_graph)
