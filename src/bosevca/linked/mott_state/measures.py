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
from bosevca.green.masses import MIN_RESOLVED_HOPPING, first_order_masses
from bosevca.green.momentum import occupations, per_site
from bosevca.green.quadrature import zone_rule
from bosevca.linked.extrapolation import DEFAULT_CAUTION, extrapolate, rest, root_with_error
from bosevca.linked.lobes.edges import Edges
from bosevca.linked.lobes.green import LinkedGreen
from bosevca.linked.lobes.section import LobeSection
from bosevca.linked.mott_state import bands
from bosevca.linked.mott_state.spectral_green import SpectralGreen
from bosevca.linked.pairs.spectra import PairSpectra
from bosevca.support.checks import real_number, whole_number
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress

# This sets how fine the rule for the zone average of n(k) is. A higher level takes more points.
_ZONE_LEVEL = 4
# The structure factor vanishes at k = 0 up to rounding. A weight below this times t² counts as
# zero.
_NO_WEIGHT = 1e-10
# Every pole of G is half a gap or more from the gap's middle. This share leaves a margin.
_POLE_CLEARANCE = 0.4


class Measures:
    """The work behind the methods of `MottState`, whose docstrings describe the arguments."""

    def __init__(self, section: LobeSection, lanczos_blocks: int | None) -> None:
        self._section = section
        self._spectral_green = SpectralGreen(section, lanczos_blocks)
        self._lattice = section.expansion.lattice
        self._highest_order = section.expansion.order
        self._stride = section.stride
        self._t = section.shapes.t
        self._filling = section.shapes.filling

    def momentum_distribution(
        self, k: ArrayLike, time_of_flight: bool, order: int | None, return_error: bool
    ) -> Any:
        k = arguments.wave_vectors(k, self._lattice.dimension)
        measure = partial(self._occupations, k, time_of_flight)
        by_order = self._by_order(measure, order, return_error)
        # n(k) + ½ goes like one over the gap. The square of the gap converges regularly with the
        # order, so we extrapolate (n(k) + ½)⁻².
        inverse, inverse_error = self._extrapolated_root((by_order + 0.5) ** -2)
        best = 1 / inverse - 0.5
        error = _error_of_reciprocal(inverse, inverse_error)
        return _answer(by_order, best, error, order, return_error)

    def density(self, order: int | None, return_error: bool) -> Any:
        # The peak of n(k) is about as wide as the gap over the velocity of the excitations.
        velocity = np.sqrt(max(self._t, 1e-12) * (2 * self._filling + 1))
        gap = np.nanmin([self._open_edges(order).gap, self._section.values["gap"]])
        k, weights = zone_rule(self._lattice.reciprocal_vectors, gap / (4 * velocity), _ZONE_LEVEL)
        measure = partial(self._occupations, k, False)
        by_order = self._by_order(measure, order, return_error) @ weights
        noise = self._section.numerical_error
        best = extrapolate(by_order, self._stride, self._section.pace, noise)
        return _answer(by_order.tolist(), float(best.value), float(best.error), order, return_error)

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
        spectrum_of = partial(_complex_spectrum, self._spectral_green.deep, k, z)
        return self._spectrum(spectrum_of, order, return_error)

    def dos(
        self, omega: ArrayLike, mu: float, eta: float, order: int | None, return_error: bool
    ) -> Any:
        z = self._frequencies(omega, mu, eta, order)
        velocity = self._lattice.band_velocity(self._t, self._filling)

        def dos_of(order: int) -> np.ndarray:
            spectrum = partial(_complex_spectrum, self._spectral_green.deep, order=order)
            return zone_average(spectrum, z, self._lattice.reciprocal_vectors, velocity)

        return self._spectrum(dos_of, order, return_error)

    def depth_doubt(
        self, k: ArrayLike, omega: ArrayLike, mu: float, eta: float, order: int | None
    ) -> str:
        """Say why the Lanczos runs are too shallow for the spectra at these k, or return ""."""
        k = arguments.wave_vectors(k, self._lattice.dimension)
        z = self._frequencies(omega, mu, eta, order)
        order = self._checked_order(order)
        with serial_blas(), Progress("Mott state"):
            fine = _complex_spectrum(self._spectral_green.deep, k, z, order).real
            rough = _complex_spectrum(self._spectral_green.shallower, k, z, order).real
        return arguments.depth_doubt(fine, rough, eta, self._spectral_green.fewest_blocks)

    def pair_spectra(
        self, k: ArrayLike | None, omega: ArrayLike, eta: float, order: int | None, with_error: bool
    ) -> Any:
        """Return S(k, ω) with a row for each k, or the modulation spectrum as a single row."""
        z = arguments.frequencies(omega, eta)
        probes = self._probes(k)
        order = self._checked_order(order)
        self._open_edges(order)
        plan = self._pairs.plan(eta, len(probes))
        # A change with the order can be small by chance, so the largest at ω and ω ± η counts.
        nearby_z = z + eta * np.array([0, -1, 1])[:, None, None]

        @cache
        def responses_of(order: int) -> np.ndarray:
            responses = np.empty((len(nearby_z), len(probes), len(z)), complex)
            for row, probe in enumerate(probes):
                responses[:, [row]] = self._pairs.response(probe, nearby_z, plan, order)
            return responses

        if not with_error:
            return self._spectrum(responses_of, order, with_error=False)[0]
        nearby_values, nearby_errors = self._spectrum(responses_of, order, with_error=True)
        values = nearby_values[0]
        unseen = np.reshape([self._pairs.unseen(probe, z, order) for probe in probes], values.shape)
        numerical_error = self._pairs.numerical_share(eta) * abs(responses_of(order)[0])
        return values, nearby_errors.max(axis=0) + unseen + numerical_error

    def missing_weight(self, k: ArrayLike | None, order: int | None) -> np.ndarray:
        shares = []
        with serial_blas(), Progress("Mott state"):
            for probe in self._probes(k):
                missing, whole = self._pairs.missing(probe, self._checked_order(order))
                shares.append(missing / whole if whole > _NO_WEIGHT * self._t**2 else 0)
        return np.array(shares)

    def _probes(self, k: ArrayLike | None) -> list:
        """Return the wave vectors as a list, or [None], which stands for the modulation."""
        return [None] if k is None else list(arguments.wave_vectors(k, self._lattice.dimension))

    @cached_property
    def _pairs(self) -> PairSpectra:
        return PairSpectra(self._section)

    def wrong_sign_weight(self, k: ArrayLike | None, eta: float, order: int | None) -> np.ndarray:
        order = self._checked_order(order)
        edges = self._open_edges(order)
        eta = real_number("eta", eta, least=0)
        if k is None:
            k = self._lattice.corners
        with serial_blas(), Progress("Mott state"):
            weights = [
                bands.wrong_sign_weight(self._spectral_green.deep, wave_vector, order, edges, eta)
                for wave_vector in arguments.wave_vectors(k, self._lattice.dimension)
            ]
        return np.array(weights)

    def dispersion(self, k: ArrayLike, mu: float, order: int | None, return_error: bool) -> Any:
        k = arguments.wave_vectors(k, self._lattice.dimension)
        mu = self._checked_mu(mu)

        def measure(order: int, edges: Edges) -> np.ndarray:
            return bands.quasiparticles(self._spectral_green.deep, k, order, edges, self._filling)

        by_order = self._by_order(measure, order, return_error)
        best, errors = self._extrapolated_bands(by_order)
        # The two energies are counted from μ, and the two weights stay as they are.
        shift = np.array([mu, 0, mu, 0])[:, None, None]
        answer = _answer(by_order - shift, best - shift, errors, order, return_error)
        if return_error:
            values, errors = answer
            return Dispersion(*values), Dispersion(*errors)
        return Dispersion(*answer)

    def _extrapolated_bands(self, by_order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Extrapolate the four rows of `bands.quasiparticles`, and return them and their errors."""
        particle, particle_weight, hole, hole_weight = by_order.swapaxes(0, 1)
        # As for a lobe's edges, the middle and the square of the distance converge regularly.
        middle = extrapolate((particle + hole) / 2, self._stride, self._section.pace)
        gap, gap_error = self._extrapolated_root((particle - hole) ** 2)
        energy_error = middle.error + gap_error / 2
        # A weight goes like one over the gap.
        inverse_squares = np.stack([particle_weight, hole_weight], axis=1) ** -2
        inverse, inverse_error = self._extrapolated_root(inverse_squares)
        weights = 1 / inverse
        weight_errors = _error_of_reciprocal(inverse, inverse_error)
        best = [middle.value + gap / 2, weights[0], middle.value - gap / 2, -weights[1]]
        errors = [energy_error, weight_errors[0], energy_error, weight_errors[1]]
        return np.array(best), np.array(errors)

    def effective_masses(self, order: int | None, return_error: bool) -> Any:
        answer: Any
        if self._t < MIN_RESOLVED_HOPPING:
            masses = np.array(first_order_masses(self._lattice, self._t, self._filling))
            # The mass goes like 1/t, and the next term of its series does not depend on t. The
            # error is twice that term.
            error = 8.0 * self._lattice.dimension if self._t > 0 else 0.0
            answer = (masses, np.full(2, error)) if return_error else masses
        else:
            measure = partial(bands.masses, self._section.green)
            by_order = self._by_order(measure, order, return_error)
            # A mass goes like the gap.
            best, errors = self._extrapolated_root(by_order**2)
            answer = _answer(by_order, best, errors, order, return_error)
        if return_error:
            masses, errors = answer
            return EffectiveMasses(*masses.tolist()), EffectiveMasses(*errors.tolist())
        return EffectiveMasses(*answer.tolist())

    def _checked_order(self, order: int | None) -> int:
        if order is None:
            return self._highest_order
        return whole_number("order", order, least=1, most=self._highest_order)

    def _open_edges(self, order: int | None) -> Edges:
        """Return an order's edges. Raise GapNotResolved if it has no gap."""
        order = self._checked_order(order)
        edges = self._section.edges[order]
        if not edges.is_open:
            raise GapNotResolved(
                f"order {order} has no gap left at t = {self._t:g}, and so no Green's function: "
                "raise the order, or lower t"
            )
        return edges

    def _by_order(
        self, measure: Callable[[int, Edges], np.ndarray], order: int | None, with_error: bool
    ) -> np.ndarray:
        """Measure the orders that the answer needs. Others, and those without a gap, get NaN."""
        wanted_order = self._checked_order(order)
        self._open_edges(wanted_order)
        needed_orders = {wanted_order}
        if order is None or with_error:
            # The extrapolation uses the last two changes, and so three orders.
            needed_orders |= {self._highest_order - steps * self._stride for steps in range(3)}
        measured = {}
        with serial_blas(), Progress("Mott state"):
            for m, edges in enumerate(self._section.edges):
                if m in needed_orders and edges.is_open:
                    measured[m] = measure(m, edges)
        missing = np.full_like(measured[wanted_order], np.nan)
        return np.array([measured.get(m, missing) for m in range(self._highest_order + 1)])

    def _extrapolated_root(self, squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Extrapolate the square of something that goes like the gap. Return its root and error."""
        # The square has twice the relative noise of the gap.
        noise = 2 * self._section.numerical_error * abs(squares[-1]) / self._section.values["gap"]
        square = extrapolate(squares, self._stride, self._section.pace, noise)
        return root_with_error(square.value, square.error)

    def _occupations(
        self, k: np.ndarray, time_of_flight: bool, order: int, edges: Edges
    ) -> np.ndarray:
        green = partial(self._section.green.matrix, k, order=order)
        return occupations(green, edges.middle, _POLE_CLEARANCE * edges.gap, time_of_flight)

    def _spectrum(
        self, spectrum_of: Callable[[int], np.ndarray], order: int | None, with_error: bool
    ) -> Any:
        """Return one order's spectrum. Peaks move with the order, so nothing is extrapolated.

        `spectrum_of` gives an order's iG/π. The error uses the change of this complex number,
        since the change of its real part passes through zero at every peak.
        """
        order = self._checked_order(order)
        with serial_blas(), Progress("Mott state"):
            wanted = spectrum_of(order)
            if not with_error:
                return wanted.real
            if self._highest_order < 2 * self._stride:
                return wanted.real, np.full(wanted.shape, np.inf)
            highest = wanted if order == self._highest_order else spectrum_of(self._highest_order)
            last_change = abs(highest - spectrum_of(self._highest_order - self._stride))
        rest_factor = rest(self._section.pace, self._highest_order, self._stride)
        error_of_highest = max(DEFAULT_CAUTION * rest_factor, 1) * last_change
        return wanted.real, abs(wanted - highest) + error_of_highest

    def _checked_mu(self, mu: float) -> float:
        mu = real_number("mu", mu)
        edges = self._section.values["mu_minus"], self._section.values["mu_plus"]
        require_inside_lobe(mu, edges, self._filling, self._t)
        return mu

    def _frequencies(
        self, omega: ArrayLike, mu: float, eta: float, order: int | None
    ) -> np.ndarray:
        """Check the arguments of a spectrum, and return z = ω + μ + iη."""
        z = arguments.frequencies(omega, eta) + self._checked_mu(mu)
        self._open_edges(order)  # This refuses an order that has no gap.
        return z


def _complex_spectrum(green: LinkedGreen, k: np.ndarray, z: np.ndarray, order: int) -> np.ndarray:
    """Return iG/π per site, whose real part is A(k, ω)."""
    return 1j * per_site(green.matrix(k, z, order)) / np.pi


def _error_of_reciprocal(value: np.ndarray, error: np.ndarray) -> np.ndarray:
    """Return the upper error bar of 1/value, which is larger than the lower one."""
    with np.errstate(divide="ignore"):
        return 1 / np.maximum(value - error, 0) - 1 / value


def _answer(by_order: Any, best: Any, error: Any, order: int | None, with_error: bool) -> Any:
    """Return the best estimate or one order's value, and if asked its error.

    The error of one order's value includes its distance from the best estimate.
    """
    value = best if order is None else by_order[int(order)]
    return (value, error + abs(value - best)) if with_error else value
