"""The vacuum and the Mott phase as ground states."""

from functools import partial
from typing import Any

import numpy as np

from bosevca.linked.condensate.estimates import QUANTITIES, Estimates
from bosevca.linked.condensate.orders import SuperfluidPoint
from bosevca.linked.condensate.search import HELD
from bosevca.linked.extrapolation import extrapolate
from bosevca.linked.ground.amplitude import Amplitude
from bosevca.linked.ground.state import GroundState
from bosevca.linked.lobes.section import LobeSection
from bosevca.linked.mott_state.state import MottState
from bosevca.model.hamiltonian import Model

_NOISE_GAIN = 10  # an expectation value errs by more than the energy, which is stationary


def vacuum(model: Model, order: int, t: float, mu: float) -> GroundState:
    zeros = dict.fromkeys(QUANTITIES, 0.0)
    estimates = Estimates(zeros, zeros, dict.fromkeys(QUANTITIES, np.zeros(order + 1)))
    amplitude = Amplitude(model, order, t, mu, 0, [np.nan] * (order + 1))
    return GroundState(model.lattice, t, mu, "vacuum", estimates, _no_occupations, amplitude)


def _no_occupations(k: np.ndarray, *_: object) -> tuple[np.ndarray, np.ndarray]:
    return np.zeros(len(k)), np.zeros(len(k))


def mott(lobe: LobeSection, mu: float, tolerance: float, threads: int | None) -> GroundState:
    """Low orders have smaller lobes, so theirs may be a superfluid here."""
    model = lobe.shapes.model
    expansion, filling = lobe.expansion, lobe.shapes.filling
    means = {"kinetic_energy": _kinetic_energies(lobe), "parity": lobe.parities}
    by_order = _values(filling, mu, lobe.green.energy) | means
    by_order = {name: x + np.zeros(expansion.order + 1) for name, x in by_order.items()}
    outside = [m for m in range(1, expansion.order + 1) if not lobe.order_holds(m, mu)]
    superfluid, modes = None, list[Any](edges.gap for edges in lobe.edges)
    if outside and expansion.lattice.dimension > 1:
        superfluid = SuperfluidPoint(model, expansion.order, lobe.shapes.t, mu, tolerance, threads)
    for order in outside:
        own = superfluid and superfluid.converge(HELD, order, superfluid.first_guess(HELD))
        modes[order] = own.green if own else np.nan
        for name in QUANTITIES:
            by_order[name][order] = own.values[name] if own else np.nan

    values, errors = _values(filling, mu, lobe.values["energy"]), dict.fromkeys(QUANTITIES, 0.0)
    errors |= dict.fromkeys(("energy", "grand_potential"), lobe.errors["energy"])
    for name, mean in means.items():
        best = extrapolate(mean, lobe.stride, lobe.pace, _NOISE_GAIN * lobe.numerical_error)
        values[name], errors[name] = float(best.value), float(best.error)
    if note := lobe.edge_doubt(mu):
        for name in QUANTITIES:
            errors[name] += float(np.nanmax(abs(by_order[name][-2:] - values[name]), initial=0))
    estimates, occupations = Estimates(values, errors, by_order), partial(_occupations, lobe)
    t, gap = lobe.shapes.t, (lobe.values["gap"], lobe.errors["gap"])
    amplitude = Amplitude(model, expansion.order, t, mu, filling, modes, mott_gap=gap)
    return GroundState(
        expansion.lattice, t, mu, "mott", estimates, occupations, amplitude, note=note
    )


def _occupations(
    lobe: LobeSection, k: np.ndarray, time_of_flight: bool, order: int | None
) -> tuple:
    return MottState(lobe).momentum_distribution(k, time_of_flight, order=order, return_error=True)


def _values(filling: int, mu: float, energy: np.ndarray | float) -> dict:
    own = {"density": float(filling), "grand_potential": energy - mu * filling, "energy": energy}
    return dict.fromkeys(QUANTITIES, 0.0) | own


def _kinetic_energies(lobe: LobeSection) -> np.ndarray:
    """Σ Tᵢⱼ ⟨b†ᵢbⱼ⟩ by order, where ⟨b†ᵢbⱼ⟩ is the sum of the hole residues."""
    kinetic = []
    for poles in (solve.poles for solve in lobe.solves):
        holes = poles.amplitudes[:, poles.signs < 0]
        kinetic.append(np.sum(poles.one_body * (holes @ holes.T)))
    return lobe.expansion.total(kinetic)
