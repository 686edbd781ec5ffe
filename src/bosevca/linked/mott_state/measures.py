"""What can be measured in a Mott state: at each order, extrapolated, and with its error."""

from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bosevca.errors import GapNotResolved
from bosevca.green import arguments
from bosevca.green.arguments import Dispersion, EffectiveMasses
from bosevca.green.dos import zone_average
from bosevca.green.edges import require_inside_lobe
from bosevca.green.masses import LEAST_RESOLVED_HOPPING, first_order_masses
from bosevca.green.momentum import occupations, per_site
from bosevca.green.quadrature import zone_rule
from bosevca.linked.extrapolation import OTHER, extrapolate, rest, root_of
from bosevca.linked.lobes.edges import Edges
from bosevca.linked.lobes.green import LinkedGreen
from bosevca.linked.lobes.section import LobeSection
from bosevca.linked.mott_state import bands
from bosevca.linked.pairs.spectra import PairSpectra
from bosevca.solver.counting import count_states
from bosevca.support.checks import real_number, whole_number
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress

# Up to this size a shape is solved again for spectra, to this depth.
_DEEPENED_STATES, _SPECTRAL_BLOCKS = 2_000_000, 24
_ZONE_LEVEL = 4
_NO_WEIGHT = 1e-10  # over t²: what rounding leaves of the structure factor at k = 0


class Measures:
    """The methods of `MottState`, which describes them."""

    def __init__(self, section: LobeSection, lanczos_blocks: int | None) -> None:
        self._section, self._blocks = section, lanczos_blocks
        self._lattice, self._stride = section.expansion.lattice, section.stride
        self._t, self._filling = section.shapes.t, section.shapes.filling
        self._highest = section.expansion.order

    def momentum_distribution(
        self, k: ArrayLike, time_of_flight: bool, order: int | None, return_error: bool
    ) -> Any:
        k = arguments.wave_vectors(k, self._lattice.dimension)
        values = self._by_order(partial(self._occupations, k, time_of_flight), order, return_error)
        # n + ½ goes like one over the gap, whose square is what converges regularly.
        inverse, error = self._root((values + 0.5) ** -2)
        return _chosen(values, 1 / inverse - 0.5, _of_inverse(inverse, error), order, return_error)

    def density(self, order: int | None, return_error: bool) -> Any:
        stiffness = np.sqrt(max(self._t, 1e-12) * (2 * self._filling + 1))
        scale = np.nanmin([self._edges(order).gap, self._section.values["gap"]]) / (4 * stiffness)
        k, weights = zone_rule(self._lattice.reciprocal_vectors, scale, _ZONE_LEVEL)
        values = self._by_order(partial(self._occupations, k, False), order, return_error) @ weights
        best = extrapolate(values, self._stride, self._section.pace, self._section.numerical_error)
        return _chosen(values.tolist(), float(best.value), float(best.error), order, return_error)

    def spectral_function(
        self,
        k: ArrayLike,
        omega: ArrayLike,
        mu: float,
        eta: float,
        order: int | None,
        return_error: bool,
    ) -> Any:
        k = arguments.wave_vectors(k, self._lattice.dimension)
        z = self._frequencies(omega, mu, eta, order)
        return self._spectrum(partial(self._trace, self._deep, k, z), order, return_error)

    def dos(
        self, omega: ArrayLike, mu: float, eta: float, order: int | None, return_error: bool
    ) -> Any:
        z = self._frequencies(omega, mu, eta, order)
        zone = self._lattice.reciprocal_vectors, self._lattice.band_velocity(self._t, self._filling)

        def average(m: int) -> np.ndarray:
            return zone_average(lambda k, z: self._trace(self._deep, k, z, m), z, *zone)

        return self._spectrum(average, order, return_error)

    def depth_doubt(
        self, k: ArrayLike, omega: ArrayLike, mu: float, eta: float, order: int | None
    ) -> str:
        """Why the Lanczos runs are too shallow for the spectra at these k, or else ""."""
        k = arguments.wave_vectors(k, self._lattice.dimension)
        z = self._frequencies(omega, mu, eta, order)
        with serial_blas(), Progress("Mott state"):
            fine = self._trace(self._deep, k, z, self._order(order)).real
            rough = self._trace(self._shallower, k, z, self._order(order)).real
        blocks = min(solve.blocks for solve in self._deep_solves)
        return arguments.depth_doubt(fine, rough, eta, blocks)

    def pair_spectra(
        self, k: ArrayLike | None, omega: ArrayLike, eta: float, order: int | None, with_error: bool
    ) -> Any:
        """With a row for each k, or the one of the modulation."""
        z, probes, m = arguments.frequencies(omega, eta), self._probes(k), self._order(order)
        self._edges(order)
        plan = self._pairs.plan(eta, len(probes))

        # A change with the order can be small by chance, so the largest within η counts.
        around = z + eta * np.array([0, -1, 1])[:, None, None]

        @cache
        def responses(m: int) -> np.ndarray:
            each = [self._pairs.response(probe, around, plan, m) for probe in probes]
            return np.concatenate([around[:, :0], *each], axis=1)

        if not with_error:
            return self._spectrum(responses, order, False)[0]
        (values, *_), errors = self._spectrum(responses, order, True)
        unseen = np.reshape([self._pairs.unseen(probe, z, m) for probe in probes], values.shape)
        numerical = self._pairs.numerical_share(eta) * abs(responses(m)[0])
        return values, errors.max(axis=0) + unseen + numerical

    def missing_weight(self, k: ArrayLike | None, order: int | None) -> np.ndarray:
        with serial_blas(), Progress("Mott state"):
            each = [self._pairs.missing(probe, self._order(order)) for probe in self._probes(k)]
        return np.array(
            [lost / whole if whole > _NO_WEIGHT * self._t**2 else 0 for lost, whole in each]
        )

    def _probes(self, k: ArrayLike | None) -> list:
        return [None] if k is None else list(arguments.wave_vectors(k, self._lattice.dimension))

    @cached_property
    def _pairs(self) -> PairSpectra:
        return PairSpectra(self._section)

    def wrong_sign_weight(self, k: ArrayLike | None, eta: float, order: int | None) -> np.ndarray:
        given = self._lattice.corners if k is None else k
        options = self._order(order), self._edges(order), real_number("eta", eta, least=0)
        with serial_blas(), Progress("Mott state"):
            vectors = arguments.wave_vectors(given, self._lattice.dimension)
            return np.array([bands.wrong_sign_weight(self._deep, k, *options) for k in vectors])

    def dispersion(self, k: ArrayLike, mu: float, order: int | None, return_error: bool) -> Any:
        k, mu = arguments.wave_vectors(k, self._lattice.dimension), self._checked_mu(mu)

        def measure(m: int, edges: Edges) -> np.ndarray:
            return bands.quasiparticles(self._deep, k, m, edges, self._filling)

        values = self._by_order(measure, order, return_error)
        particle, particle_weight, hole, hole_weight = values.swapaxes(0, 1)
        middle = extrapolate((particle + hole) / 2, self._stride, self._section.pace)
        gap, gap_error = self._root((particle - hole) ** 2)
        inverse, inverse_error = self._root(np.stack([particle_weight, hole_weight], 1) ** -2)
        weights, weight_errors = 1 / inverse, _of_inverse(inverse, inverse_error)
        best = [middle.value + gap / 2, weights[0], middle.value - gap / 2, -weights[1]]
        error = middle.error + gap_error / 2
        errors = np.array([error, weight_errors[0], error, weight_errors[1]])
        shift = np.array([mu, 0, mu, 0])[:, None, None]
        found = _chosen(values - shift, np.array(best) - shift, errors, order, return_error)
        return tuple(Dispersion(*x) for x in found) if return_error else Dispersion(*found)

    def effective_masses(self, order: int | None, return_error: bool) -> Any:
        if self._t < LEAST_RESOLVED_HOPPING:
            masses = np.array(first_order_masses(self._lattice, self._t, self._filling))
            error = 8.0 * self._lattice.dimension  # twice the next term, in which t cancels
            found: Any = (masses, np.full(2, error * (self._t > 0))) if return_error else masses
        else:
            values = self._by_order(partial(bands.masses, self._section.green), order, return_error)
            found = _chosen(values, *self._root(values**2), order, return_error)
        if return_error:
            return tuple(EffectiveMasses(*x.tolist()) for x in found)
        return EffectiveMasses(*found.tolist())

    def _order(self, order: int | None) -> int:
        return (
            self._highest
            if order is None
            else whole_number("order", order, least=1, most=self._highest)
        )

    def _edges(self, order: int | None) -> Edges:
        edges = self._section.edges[m := self._order(order)]
        if not edges.is_open:
            raise GapNotResolved(
                f"order {m} has no gap left at t = {self._t:g}, and so no Green's function: raise "
                "the order, or lower t"
            )
        return edges

    def _by_order(
        self, measure: Callable[[int, Edges], np.ndarray], order: int | None, with_error: bool
    ) -> np.ndarray:
        """NaN for the orders that have no gap, or that the answer does not need."""
        needed = {self._order(order)}
        if order is None or with_error:
            needed |= {self._highest - self._stride * back for back in range(3)}
        self._edges(order)
        with serial_blas(), Progress("Mott state"):
            edges = enumerate(self._section.edges)
            found = {m: measure(m, own) for m, own in edges if m in needed and own.is_open}
        missing = np.full_like(found[self._order(order)], np.nan)
        return np.array([found.get(m, missing) for m in range(self._highest + 1)])

    def _root(self, squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        noise = 2 * self._section.numerical_error * abs(squares[-1]) / self._section.values["gap"]
        return root_of(extrapolate(squares, self._stride, self._section.pace, noise))

    def _occupations(self, k: np.ndarray, time_of_flight: bool, m: int, edges: Edges) -> np.ndarray:
        green = partial(self._section.green.matrix, k, order=m)
        return occupations(green, edges.middle, 0.4 * edges.gap, time_of_flight)

    @staticmethod
    def _trace(green: LinkedGreen, k: np.ndarray, z: np.ndarray, m: int) -> np.ndarray:
        """iG/π per site, whose real part is A."""
        return 1j * per_site(green.matrix(k, z, m)) / np.pi

    def _spectrum(
        self, trace: Callable[[int], np.ndarray], order: int | None, with_error: bool
    ) -> Any:
        """Peaks move with the order, so nothing is extrapolated. |ΔG| has no accidental zeros."""
        with serial_blas(), Progress("Mott state"):
            own = trace(m := self._order(order))
            if not with_error:
                return own.real
            if self._highest < 2 * self._stride:
                return own.real, np.full(own.shape, np.inf)
            highest = own if m == self._highest else trace(self._highest)
            change = abs(highest - trace(self._highest - self._stride))
        factor = max(OTHER * rest(self._section.pace, self._highest, self._stride), 1)
        return own.real, abs(own - highest) + factor * change

    def _checked_mu(self, mu: float) -> float:
        mu, best = real_number("mu", mu), self._section.values
        require_inside_lobe(mu, (best["mu_minus"], best["mu_plus"]), self._filling, self._t)
        return mu

    def _frequencies(
        self, omega: ArrayLike, mu: float, eta: float, order: int | None
    ) -> np.ndarray:
        z = arguments.frequencies(omega, eta) + self._checked_mu(mu)
        self._edges(order)  # This refuses an order that has no gap.
        return z

    @cached_property
    def _deep_solves(self) -> list:
        section, solves = self._section, []
        for graph, solve in zip(section.expansion.graphs, section.solves, strict=True):
            is_small = count_states(graph.size, self._filling, solve.cut) <= _DEEPENED_STATES
            blocks = self._blocks or (_SPECTRAL_BLOCKS if is_small else 0)
            is_deep = solve.shallower is not None and solve.blocks >= blocks
            solves.append(solve if is_deep else section.shapes.deepen(graph, solve, blocks))
        return solves

    @cached_property
    def _deep(self) -> LinkedGreen:
        return LinkedGreen(self._section.expansion, [s.poles for s in self._deep_solves], self._t)

    @cached_property
    def _shallower(self) -> LinkedGreen:
        return LinkedGreen(
            self._section.expansion, [s.shallower for s in self._deep_solves], self._t
        )


def _of_inverse(value: np.ndarray, error: np.ndarray) -> np.ndarray:
    """The larger error of 1/value."""
    with np.errstate(divide="ignore"):
        return 1 / np.maximum(value - error, 0) - 1 / value


def _chosen(by_order: Any, best: Any, error: Any, order: int | None, with_error: bool) -> Any:
    value = best if order is None else by_order[int(order)]
    return (value, error + abs(value - best)) if with_error else value
