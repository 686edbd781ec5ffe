"""Thermal averages per site at every order, from one diagonalization of each shape."""

import itertools
import math

import numpy as np

from bosevca.errors import ProblemTooLarge
from bosevca.linked.budget import accuracies
from bosevca.linked.expansion import get_expansion
from bosevca.linked.orders import limits_of
from bosevca.linked.thermal.shape import ThermalShape, Window
from bosevca.model.hamiltonian import Model
from bosevca.support.machine import usable_threads

QUANTITIES = "grand_potential", "density", "energy", "entropy", "compressibility", "parity"
_USUAL_SECONDS, _MOST_SECONDS = 40, 3600
_TOLERANCES = 1e-5, 1e-4, 1e-3
_BATCH = 20_000


class ThermalSums:
    """Serves any point within the range of `mu` and up to the highest `temperature`."""

    def __init__(
        self,
        model: Model,
        t: float,
        mu: np.ndarray,
        temperature: np.ndarray,
        tolerance: float | None,
        order: int | None = None,
        threads: int | None = None,
        patience: float = _USUAL_SECONDS,
    ) -> None:
        """While the work would take over `patience` seconds on one core, a tolerance that was not
        given is loosened, and then an order that was not given is lowered.
        """
        self.model = model
        window = Window(mu.min(), mu.max(), temperature.max())
        orders = [order] if order else range(limits_of(model.lattice).thermal_order, 1, -1)
        for own, allowed in itertools.product(orders, [tolerance] if tolerance else _TOLERANCES):
            self.tolerance = allowed
            self.expansion = expansion = get_expansion(model.lattice, own)
            pairs = zip(expansion.graphs, accuracies(expansion, 1, allowed), strict=True)
            self._shapes = [ThermalShape(graph, model, t, window, x) for graph, x in pairs]
            seconds = 0.0
            for shape in reversed(self._shapes):
                seconds += shape.seconds if math.isfinite(seconds) else 0
            if seconds < patience:
                break
        if seconds > _MOST_SECONDS:
            cost = f"about {seconds / 3600:.2g} hours" if math.isfinite(seconds) else "years"
            raise ProblemTooLarge(
                f"order {own} would take {cost} up to mu = {window.highest_mu:g} and a temperature "
                f"of {window.temperature:g}, both in units of U: lower the order, or loosen the "
                "tolerance"
            )
        for shape in self._shapes:
            shape.solve(usable_threads(threads))
        self.numerical_error = float((expansion.spread @ [s.error for s in self._shapes]).max())

    def by_order(self, mu: np.ndarray, temperature: np.ndarray) -> dict[str, np.ndarray]:
        """For flat arrays of one length. Each quantity has the shape (orders, points)."""
        found = {name: np.empty((self.expansion.order + 1, len(mu))) for name in QUANTITIES}
        for part in np.array_split(np.argsort(temperature), len(mu) // _BATCH + 1):
            shapes = [shape.averages(mu[part], temperature[part]) for shape in self._shapes]
            for name, by_order in found.items():
                by_order[:, part] = self.expansion.total([shape[name] for shape in shapes])
        return found
