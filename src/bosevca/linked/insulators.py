"""The vacuum and the Mott phase as ground states."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from bosevca.errors import OutsideMottPhase
from bosevca.linked.condensate import HELD
from bosevca.linked.expansion import Expansion
from bosevca.linked.extrapolation import extrapolate
from bosevca.linked.ground import GroundState
from bosevca.linked.lobe import LobeSection, converge
from bosevca.linked.mott_state import MottState
from bosevca.linked.shapes import Shapes
from bosevca.linked.superfluid_estimates import QUANTITIES, Estimates
from bosevca.linked.superfluid_orders import Superfluid
from bosevca.linked.thermal_sums import ThermalSums

MakeSuperfluid = Callable[[], Superfluid]
_COLD, _PARITY_TOLERANCE = 1e-3, 1e-5


@lru_cache(maxsize=8)  # a scan in μ meets each lobe many times
def section(
    expansion: Expansion, t: float, filling: int, tolerance: float, threads: int | None
) -> LobeSection | None:
    try:
        return converge(Shapes(expansion.lattice, filling, t, threads), expansion, tolerance)
    except OutsideMottPhase:
        return None


def _order_holds(lobe: LobeSection, order: int, mu: float) -> bool:
    return abs(mu - lobe.edges[order].middle) < lobe.edges[order].gap / 2


def holds(lobe: LobeSection, mu: float, extrapolated: bool = True) -> bool:
    inside = extrapolated and lobe.values["mu_minus"] < mu < lobe.values["mu_plus"]
    return inside or _order_holds(lobe, -1, mu)


def edge_doubt(lobe: LobeSection, mu: float) -> str:
    distance = min(abs(mu - lobe.values[edge]) for edge in ("mu_minus", "mu_plus"))
    if np.isfinite(error := lobe.errors["mu_plus"]) and distance < error:
        return f"the phase is in doubt: mu is within the error of lobe {lobe.shapes.filling}'s edge"
    return ""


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


def mott(lobe: LobeSection, mu: float, make_superfluid: MakeSuperfluid) -> GroundState:
    """Low orders have smaller lobes, so theirs may be a superfluid here."""
    expansion, filling = lobe.expansion, lobe.shapes.filling
    kinetic = _kinetic_energies(lobe)
    by_order = _values(filling, mu, lobe.green.energy, kinetic)
    by_order = {name: x + np.zeros(expansion.order + 1) for name, x in by_order.items()}
    outside = [m for m in range(1, expansion.order + 1) if not _order_holds(lobe, m, mu)]
    superfluid = make_superfluid() if outside and expansion.lattice.dimension > 1 else None
    for order in outside:
        own = superfluid and superfluid.converge(HELD, order, superfluid.first_guess(HELD))
        for name in QUANTITIES:
            by_order[name][order] = own.values[name] if own else np.nan

    best = extrapolate(kinetic, lobe.stride, lobe.pace, 10 * lobe.numerical_error)
    values = _values(filling, mu, lobe.values["energy"], float(best.value))
    errors = dict.fromkeys(QUANTITIES, 0.0) | {"kinetic_energy": float(best.error)}
    errors |= dict.fromkeys(("energy", "grand_potential"), lobe.errors["energy"])
    if note := edge_doubt(lobe, mu):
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
