"""Modulation and Bragg spectra: Lanczos for one pair on a large lattice, from the vertex.

The shapes' own spectra cannot be added and subtracted, since that leaves negative spikes. Their
Hamiltonians can, and the spectrum of a Hermitian sum is never negative.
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

_TOLERANCE = 1e-4  # of a pair's energy, from the shapes' bases
_LEFT = 3e-4  # of a wave that has gone round the lattice, and of one past the last Lanczos step
_BYTES_A_PLACE, _SECONDS_A_PLACE, _MOST_SECONDS = 160, 6e-8, 3600
_HIGHEST_MISSED = 4  # in U: three bosons on a site lie at 3, and little lies beyond


class Plan(NamedTuple):
    side: int  # of the periodic lattice, in cells
    steps: int


class PairSpectra:
    """`k` is a wave vector of the density, or None for the modulation."""

    def __init__(self, section: LobeSection) -> None:
        self._section, self._lattice = section, section.expansion.lattice
        self._carriers = Carriers(section.expansion, [solve.poles for solve in section.solves])

    def plan(self, eta: float, spectra: int) -> Plan:
        """A wave has died away after a time of several 1/η. Refuses what is too large for that."""
        carriers, time = self._carriers, math.log(1 / _LEFT) / eta
        side = 4 * carriers.reach + 4 + carriers.speed * time
        places = len(self._lattice.basis) ** 2 * min(side, 1e30) ** self._lattice.dimension
        steps = 2 * carriers.reach + 10 + 0.6 * carriers.half_width * time
        needed, seconds = _BYTES_A_PLACE * places, _SECONDS_A_PLACE * places * steps * spectra
        if needed > (free := free_memory()) or seconds > _MOST_SECONDS:
            raise ProblemTooLarge(
                f"eta = {eta:g} is too fine: it needs a lattice of {side:.0f} cells a side, with "
                f"{needed / 1e9:.2g} GB of memory ({free / 1e9:.3g} GB is free) and about "
                f"{seconds / 3600:.2g} hours. Raise eta" + ", or take fewer k" * (spectra > 1)
            )
        return Plan(fft.next_fast_len(math.ceil(side)), math.ceil(steps))

    @cached_property
    def _interactions(self) -> Interactions:
        shapes, expansion = self._section.shapes, self._section.expansion
        accuracy = accuracies(expansion, shapes.filling, _TOLERANCE)
        # A pair starts one shell above the ground state.
        cuts = [cut + 1 for cut in expected_cuts(expansion, shapes.filling, shapes.t, accuracy)]
        each = list(zip(expansion.graphs, self._section.solves, cuts, strict=True))
        needed = max(peak_memory(graph, shapes.filling, cut) for graph, _, cut in each)
        if needed > (free := free_memory()):
            raise ProblemTooLarge(
                f"the pairs of order {expansion.order} need about {needed / 1e9:.3g} GB of memory, "
                f"and {free / 1e9:.3g} GB is free: lower the order"
            )
        solved = [solve_pairs(shapes.resumed(g, solve), shapes.t, cut) for g, solve, cut in each]
        return Interactions(expansion, self._carriers, solved)

    def response(self, k: np.ndarray | None, z: np.ndarray, plan: Plan, order: int) -> np.ndarray:
        """iG/π, whose real part is the spectrum."""
        below = 0 * z
        for level, norm in reversed(self._lanczos(k, plan, order)):
            below = norm**2 / (z - level - below)
        return 1j * below / np.pi

    def missing(self, k: np.ndarray | None, order: int) -> tuple[float, float]:
        """The weight that one pair does not hold, and the whole weight."""
        whole = self._interactions.weight(order, k)
        return max(whole - np.linalg.norm(self._interactions.vertex(order, k)) ** 2, 0), whole

    def unseen(self, k: np.ndarray | None, z: np.ndarray, order: int) -> np.ndarray:
        """What that weight may add. It lies above twice the gap, spread over at least Zt."""
        section, eta = self._section, z.imag
        lowest, highest = 2 * section.values["gap"], _HIGHEST_MISSED + 2 * self._carriers.half_width
        outside = np.maximum(lowest - z.real, z.real - highest).clip(0)
        width = eta + self._lattice.coordination * section.shapes.t
        return self.missing(k, order)[0] / (np.pi * np.maximum(width, outside**2 / eta))

    def numerical_share(self, eta: float) -> float:
        """Of |G|, from the finite lattice, the Lanczos depth and the shapes' bases."""
        return (
            2 * self._lattice.dimension * _LEFT + (_TOLERANCE + self._section.numerical_error) / eta
        )

    def _lanczos(self, k: np.ndarray | None, plan: Plan, order: int) -> list[tuple[float, float]]:
        """Each step's level, and the norm that led to it."""
        tick()
        momentum = np.zeros(self._lattice.dimension) if k is None else k
        particle, hole = self._carriers.on_grid(order, momentum, plan.side)
        potential, near = (
            self._interactions.potential(order, momentum),
            tuple(self._interactions.places.T),
        )
        axes, own = range(2, particle.ndim), np.arange(len(particle))
        current, previous = np.zeros((2, *particle.shape), complex)
        current[near], steps = self._interactions.vertex(order, k), list[tuple]()
        while (norm := np.linalg.norm(current)) > 1e-12 * bool(steps) and len(steps) < plan.steps:
            current /= norm
            waves = fft.fftn(current, axes=axes)
            moved = sum(particle[:, [x]] * waves[x] + hole[:, x] * waves[:, [x]] for x in own)
            following = fft.ifftn(moved, axes=axes, overwrite_x=True)
            following[near] += potential @ current[near]
            following[own, own, *[0] * len(axes)] = 0  # the two cannot share a site
            steps.append((level := np.vdot(current, following).real, norm))
            previous, current = current, following - level * current - norm * previous
        return steps
