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
# If the work would take more seconds than this, the default tolerance and order are relaxed.
_USUAL_SECONDS = 40
# Work of over an hour on one core is refused, since it most likely comes from a mistake in the
# input.
_MAX_SECONDS = 3600
# These are tried in turn if no tolerance is given. The last is still far below the error of the
# density at which a point counts as doubtful.
_DEFAULT_TOLERANCES = 1e-5, 1e-4, 1e-3
# Points are averaged this many at a time, which bounds the memory that a large map needs.
_BATCH_POINTS = 20_000


class ThermalSums:
    """The solved shapes for any point within the range of `mu`, up to the highest `temperature`.

    If the work would take over `patience` seconds on one core, a tolerance that was not given is
    loosened, and then an order that was not given is lowered.
    """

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
        self.model = model
        window = Window(mu.min(), mu.max(), temperature.max())
        orders = [order] if order else range(limits_of(model.lattice).thermal_order, 1, -1)
        tolerances = [tolerance] if tolerance else _DEFAULT_TOLERANCES
        for trial_order, trial_tolerance in itertools.product(orders, tolerances):
            self.tolerance = trial_tolerance
            self.expansion = get_expansion(model.lattice, trial_order)
            self._shapes = self._plan_shapes(t, window)
            seconds = _total_seconds(self._shapes)
            if seconds < patience:
                break
        if seconds > _MAX_SECONDS:
            cost = f"about {seconds / 3600:.2g} hours" if math.isfinite(seconds) else "years"
            raise ProblemTooLarge(
                f"order {self.expansion.order} would take {cost} up to mu = "
                f"{window.highest_mu:g} and a temperature of {window.temperature:g}, both in "
                "units of U: lower the order, or loosen the tolerance"
            )

        for shape in self._shapes:
            shape.solve(usable_threads(threads))
        error_by_order = self.expansion.spread @ [shape.error for shape in self._shapes]
        self.numerical_error = float(error_by_order.max())

    def _plan_shapes(self, t: float, window: Window) -> list[ThermalShape]:
        accuracy = accuracies(self.expansion, filling=1, allowed=self.tolerance)
        return [
            ThermalShape(graph, self.model, t, window, graph_accuracy)
            for graph, graph_accuracy in zip(self.expansion.graphs, accuracy, strict=True)
        ]

    def by_order(self, mu: np.ndarray, temperature: np.ndarray) -> dict[str, np.ndarray]:
        """Return each quantity per site, of shape (orders, points).

        `mu` and `temperature` are flat arrays of the same length.
        """
        totals = {name: np.empty((self.expansion.order + 1, len(mu))) for name in QUANTITIES}
        # Points of one temperature share most of the work, so they go into the same batch.
        batches = np.array_split(np.argsort(temperature), len(mu) // _BATCH_POINTS + 1)
        for batch in batches:
            by_shape = [shape.averages(mu[batch], temperature[batch]) for shape in self._shapes]
            for name, total in totals.items():
                total[:, batch] = self.expansion.total([averages[name] for averages in by_shape])
        return totals


def _total_seconds(shapes: list[ThermalShape]) -> float:
    """Estimate the time to solve all shapes.

    We start with the largest shape, and stop counting as soon as one estimate is infinite.
    """
    seconds = 0.0
    for shape in reversed(shapes):
        seconds += shape.seconds
        if math.isinf(seconds):
            break
    return seconds
