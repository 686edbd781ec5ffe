"""The vacuum and the Mott phase as ground states."""

from functools import partial

import numpy as np

from bosevca.linked.condensate import HELD
from bosevca.linked.expansion import Expansion
from bosevca.linked.extrapolation import extrapolate
from bosevca.linked.ground import GroundState
from bosevca.linked.lobe import LobeSection
from bosevca.linked.mott_state import MottState
from bosevca.linked.superfluid_estimates import QUANTITIES, Estimates
from bosevca.linked.superfluid_orders import Superfluid
from bosevca.linked.thermal_sums import ThermalSums

_COLD, _PARITY_TOLERANCE = 1e-3, 1e-5


def vacuum(expansion: Expansion, t: float, mu: float) -> GroundState:
    zeros = dict.fromkeys(QUANTITIES, 0.0)
    estimates = Estimates(zeros, zeros, dict.fromkeys(QUANTITIES, np.zeros(expansion.order + 1)))
    return GroundState(
        expansion.lattice,
        t,
        mu,
        "vacuum",
        estimates,
        lambda k, *_: (np.zeros(len(k)), np.zeros(len(k))),
        lambda: 0.0,
    )


def mott(lobe: LobeSection, mu: float, tolerance: float, threads: int | None) -> GroundState:
    """Low orders have smaller lobes, so theirs may be a superfluid here."""
    expansion, filling = lobe.expansion, lobe.shapes.filling
    kinetic = _kinetic_energies(lobe)
    by_order = _values(filling, mu, lobe.green.energy, kinetic)
    by_order = {name: x + np.zeros(expansion.order + 1) for name, x in by_order.items()}
    outside = [m for m in range(1, expansion.order + 1) if not lobe.order_holds(m, mu)]
    superfluid = None
    if outside and expansion.lattice.dimension > 1:
        superfluid = Superfluid(expansion, lobe.shapes.t, mu, tolerance, threads)
    for order in outside:
        own = superfluid and superfluid.converge(HELD, order, superfluid.first_guess(HELD))
        for name in QUANTITIES:
            by_order[name][order] = own.values[name] if own else np.nan

    best = extrapolate(kinetic, lobe.stride, lobe.pace, 10 * lobe.numerical_error)
    values = _values(filling, mu, lobe.values["energy"], float(best.value))
    errors = dict.fromkeys(QUANTITIES, 0.0) | {"kinetic_energy": float(best.error)}
    errors |= dict.fromkeys(("energy", "grand_potential"), lobe.errors["energy"])
    if note := lobe.edge_doubt(mu):
        for name in QUANTITIES:
            errors[name] += float(np.nanmax(abs(by_order[name][-2:] - values[name]), initial=0))

    def occupations(k: np.ndarray, time_of_flight: bool, order: int | None) -> tuple:
        state = MottState(lobe)
        return state.momentum_distribution(k, time_of_flight, order=order, return_error=True)

    estimates = Estimates(values, errors, by_order)
    return GroundState(
        expansion.lattice,
        lobe.shapes.t,
        mu,
        "mott",
        estimates,
        occupations,
        partial(_parity, lobe),
        note=note,
    )


def _values(
    filling: int, mu: float, energy: np.ndarray | float, kinetic: np.ndarray | float
) -> dict:
    own = {"density": float(filling), "grand_potential": energy - mu * filling}
    return dict.fromkeys(QUANTITIES, 0.0) | own | {"energy": energy, "kinetic_energy": kinetic}


def _kinetic_energies(lobe: LobeSection) -> np.ndarray:
    """Σ Tᵢⱼ ⟨b†ᵢbⱼ⟩ by order, where ⟨b†ᵢbⱼ⟩ is the sum of the hole residues."""
    kinetic = []
    for poles in (solve.poles for solve in lobe.solves):
        holes = poles.amplitudes[:, poles.signs < 0]
        kinetic.append(np.sum(poles.one_body * (holes @ holes.T)))
    return lobe.expansion.total(kinetic)


def _parity(lobe: LobeSection) -> float:
    """Deep in the gap a cold enough thermal state is the ground state of every shape."""
    mu = np.array([(lobe.values["mu_minus"] + lobe.values["mu_plus"]) / 2])
    cold = np.array([_COLD])
    sums = ThermalSums(
        lobe.expansion.lattice, lobe.shapes.t, mu, cold, _PARITY_TOLERANCE, patience=2
    )
    return sums.by_order(mu, cold)["parity"][-1].item()
