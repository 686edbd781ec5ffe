"""Modulation and Bragg spectra, by the Lanczos method for one pair on a large lattice.

Adding and subtracting the shapes' spectra would leave negative spikes. So we add and subtract their
Hamiltonians instead. That sum is Hermitian, so its spectrum is never negative.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft

from bosevca.errors import ProblemTooLarge
from bosevca.linked.budget import accuracies, expected_cuts
from bosevca.linked.lobes.section import LobeSection
from bosevca.linked.pairs.hamiltonian import Carriers, Interactions
from bosevca.solver.pairs import peak_memory, solve_pairs
from bosevca.support.machine import free_memory
from bosevca.support.progress import tick

# The shapes' bases leave this error in a pair's energy. It is far below the usual eta.
_TOLERANCE = 1e-4
# The broadening damps the pair's wave as it travels. We make the lattice so large, and the Lanczos
# run so long, that only this share of the wave is left when it reaches either limit. Both sizes
# grow with the logarithm of one over this share.
_WAVE_REMAINDER = 3e-4
# A Lanczos step holds about ten complex arrays over the places of the pair.
_BYTES_PER_PLACE = 160
# This is about the time of one step for each place. It only serves to refuse long work.
_SECONDS_PER_PLACE = 6e-8
# Work of over an hour is refused, since it most likely comes from a mistake in the input.
_MAX_SECONDS = 3600
# The weight of states with more than one pair lies below about this energy. Three bosons on a site
# cost 3U, and little weight lies above that.
_HIGHEST_MISSED_ENERGY = 4
# A Lanczos vector with a smaller norm is rounding, which means that the spectrum is complete.
_MIN_NORM = 1e-12


class Plan(NamedTuple):
    """The side of the periodic lattice in cells, and the number of Lanczos steps."""

    side: int
    steps: int


class PairSpectra:
    """The spectra of one pair in a Mott state.

    In each method, `k` is the wave vector of the density, or None for the modulation.
    """

    def __init__(self, section: LobeSection) -> None:
        self._section = section
        self._lattice = section.expansion.lattice
        self._carriers = Carriers(section.expansion, [solve.poles for solve in section.solves])

    def plan(self, eta: float, spectrum_count: int) -> Plan:
        """Choose a lattice and a depth that resolve η. Raise ProblemTooLarge if they cost too much.

        The broadening damps a wave like exp(−ηt), so the pair is followed only for several 1/η.
        """
        carriers = self._carriers
        decay_time = math.log(1 / _WAVE_REMAINDER) / eta
        # In both lines, the terms with `reach` cover the range of the interaction V. The last term
        # covers the pair's motion during `decay_time`.
        side = 4 * carriers.reach + 4 + carriers.speed * decay_time
        steps = 2 * carriers.reach + 10 + 0.6 * carriers.half_width * decay_time
        # The cap keeps the power from overflowing at an absurdly small eta.
        places = len(self._lattice.basis) ** 2 * min(side, 1e30) ** self._lattice.dimension
        needed_bytes = _BYTES_PER_PLACE * places
        seconds = _SECONDS_PER_PLACE * places * steps * spectrum_count
        free_bytes = free_memory()
        if needed_bytes > free_bytes or seconds > _MAX_SECONDS:
            advice = "Raise eta, or take fewer k" if spectrum_count > 1 else "Raise eta"
            raise ProblemTooLarge(
                f"eta = {eta:g} is too fine: it needs a lattice of {side:.0f} cells a side, with "
                f"{needed_bytes / 1e9:.2g} GB of memory ({free_bytes / 1e9:.3g} GB is free) and "
                f"about {seconds / 3600:.2g} hours. {advice}"
            )
        return Plan(side=fft.next_fast_len(math.ceil(side)), steps=math.ceil(steps))

    @cached_property
    def _interactions(self) -> Interactions:
        """V and the vertices. Solving the shapes' pairs is costly, so it waits until needed."""
        shapes = self._section.shapes
        expansion = self._section.expansion
        accuracy = accuracies(expansion, shapes.filling, _TOLERANCE)
        # A pair starts one shell above the ground state.
        cuts = [cut + 1 for cut in expected_cuts(expansion, shapes.filling, shapes.t, accuracy)]
        needed_bytes = max(
            peak_memory(graph, shapes.filling, cut)
            for graph, cut in zip(expansion.graphs, cuts, strict=True)
        )
        free_bytes = free_memory()
        if needed_bytes > free_bytes:
            raise ProblemTooLarge(
                f"the pairs of order {expansion.order} need about {needed_bytes / 1e9:.3g} GB of "
                f"memory, and {free_bytes / 1e9:.3g} GB is free: lower the order"
            )
        solved = [
            solve_pairs(shapes.resumed(graph, solve), shapes.t, cut)
            for graph, solve, cut in zip(expansion.graphs, self._section.solves, cuts, strict=True)
        ]
        return Interactions(expansion, self._carriers, solved)

    def response(self, k: np.ndarray | None, z: np.ndarray, plan: Plan, order: int) -> np.ndarray:
        """Return iG/π, whose real part is the spectrum. G is Lanczos's continued fraction."""
        fraction = 0 * z
        for level, norm in reversed(self._lanczos(k, plan, order)):
            fraction = norm**2 / (z - level - fraction)
        return 1j * fraction / np.pi

    def missing(self, k: np.ndarray | None, order: int) -> tuple[float, float]:
        """Return the weight that one pair does not hold, and the whole weight."""
        whole = self._interactions.weight(order, k)
        in_one_pair = np.linalg.norm(self._interactions.vertex(order, k)) ** 2
        return max(whole - in_one_pair, 0), whole

    def unseen(self, k: np.ndarray | None, z: np.ndarray, order: int) -> np.ndarray:
        """Return how much the missing weight may add to the spectrum at each z.

        That weight lies above twice the gap, and is spread over at least Zt. Outside its range
        only the tail of its Lorentzian counts.
        """
        omega = z.real
        eta = z.imag
        lowest = 2 * self._section.values["gap"]
        highest = _HIGHEST_MISSED_ENERGY + 2 * self._carriers.half_width
        distance_outside = np.maximum(lowest - omega, omega - highest).clip(0)
        width = eta + self._lattice.coordination * self._section.shapes.t
        missing_weight, _ = self.missing(k, order)
        return missing_weight / (np.pi * np.maximum(width, distance_outside**2 / eta))

    def numerical_share(self, eta: float) -> float:
        """Return the numerical error of a spectrum, as a share of |G|."""
        # A wave can come round the finite lattice in either direction along each axis.
        from_finite_lattice = 2 * self._lattice.dimension * _WAVE_REMAINDER
        # An error δ in a pole's energy changes G by up to δ/η of itself.
        from_bases = (_TOLERANCE + self._section.numerical_error) / eta
        return from_finite_lattice + from_bases

    def _lanczos(self, k: np.ndarray | None, plan: Plan, order: int) -> list[tuple[float, float]]:
        """Run Lanczos from the vertex. Return each step's level, and the norm that led to it.

        A vector's axes are the particle's sublattice, the hole's, and the cell between the two.
        """
        tick()
        momentum = np.zeros(self._lattice.dimension) if k is None else k
        particle_hopping, hole_hopping = self._carriers.on_grid(order, momentum, plan.side)
        potential = self._interactions.potential(order, momentum)
        near_places = tuple(self._interactions.places.T)
        cell_axes = range(2, particle_hopping.ndim)
        sublattices = np.arange(len(self._lattice.basis))
        origin = (0,) * self._lattice.dimension

        def apply_hamiltonian(vector: np.ndarray) -> np.ndarray:
            # The free motion is diagonal in the wave vector, and V is short in real space.
            waves = fft.fftn(vector, axes=cell_axes)
            moved_waves = sum(
                particle_hopping[:, [start]] * waves[start]
                + hole_hopping[:, start] * waves[:, [start]]
                for start in sublattices
            )
            product = fft.ifftn(moved_waves, axes=cell_axes, overwrite_x=True)
            product[near_places] += potential @ vector[near_places]
            # The particle and the hole cannot share a site.
            product[sublattices, sublattices, *origin] = 0
            return product

        previous = np.zeros(particle_hopping.shape, complex)
        current = np.zeros(particle_hopping.shape, complex)
        current[near_places] = self._interactions.vertex(order, k)
        steps: list[tuple] = []
        while len(steps) < plan.steps:
            norm = np.linalg.norm(current)
            # The first norm is that of the vertex. At small t it is tiny, and is no rounding error.
            smallest_norm = _MIN_NORM if steps else 0
            if not norm > smallest_norm:
                break
            current /= norm
            product = apply_hamiltonian(current)
            level = np.vdot(current, product).real
            steps.append((level, norm))
            following = product - level * current - norm * previous
            previous = current
            current = following
        return steps
