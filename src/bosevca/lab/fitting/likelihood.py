"""The likelihood of independent sites, with p = fidelity × parity(μ − V, T), and its maximum.

Each shot has its own μ. Fitting it would take noise for a smaller cloud or a larger one, and leave
the temperature too low, so it is summed over a grid. Shots with a similar μ share that grid's
nodes, which makes all the work products of matrices.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import softmax

from bosevca.geometry.sample import Sample
from bosevca.lab.trap import Trap
from bosevca.support.progress import tick

# The parity at these local chemical potentials, at a temperature.
Curve = Callable[[np.ndarray, float], np.ndarray]

# What is fitted. The fidelity follows them, but only its slope is taken.
CENTRE, STRETCH, LOG_TEMPERATURE, FIDELITY = slice(0, 2), slice(2, 4), 4, 5
_LONGEST_STEPS = np.array([1, 1, 0.1, 0.1, 0.3])
_MOST_STEPS, _SETTLED = 60, 0.03  # the last step, in errors
_NODE_STEP, _NODE_REACH = 1.2, 4  # in deviations of a shot's μ, and in nodes to each side
_NODES_A_GROUP, _SHOTS_A_GROUP = 16, 128
_POINTS_A_WIDTH, _FINER = 6, 24  # of a curve: those that are computed, and those interpolated
_DIFFERENCE = 0.01  # in ln T
LEAST_CHANCE = 1e-5  # of an atom or a hole anywhere, so that no single one decides a fit


@dataclass(frozen=True)
class Guess:
    numbers: np.ndarray  # the centre in sites, the two stretches, and ln T
    mu: np.ndarray  # of each shot
    mu_error: float  # of one
    background: float = LEAST_CHANCE  # the chance of seeing an atom far outside the cloud

    @property
    def temperature(self) -> float:
        return math.exp(self.numbers[LOG_TEMPERATURE])

    def at(self, temperature: float) -> "Guess":
        return replace(self, numbers=np.r_[self.numbers[:LOG_TEMPERATURE], math.log(temperature)])

    def of(self, shots: np.ndarray) -> "Guess":
        return replace(self, mu=self.mu[shots])


class Slopes(NamedTuple):
    """Of the logarithm of the likelihood, once each shot's μ has followed."""

    scores: np.ndarray  # [shot, parameter]
    information: np.ndarray  # of all shots
    guess: Guess  # with each shot's best μ
    mu_shifts: np.ndarray  # of that μ with each parameter

    def step(self, count: int = FIDELITY) -> np.ndarray:
        return self.inverse(count) @ self.scores[:, :count].sum(axis=0)

    def inverse(self, count: int = FIDELITY) -> np.ndarray:
        own = self.information[:count, :count]
        return np.linalg.inv(own + np.diag(1e-9 * own.diagonal() + 1e-6))

    def covariance(self, count: int = FIDELITY) -> np.ndarray:
        """From the shots' scatter, since neighbouring sites are not independent.

        It is the jackknife over the shots, to first order. A few shots tell little of their
        scatter, so for them twice the curvature's covariance takes over.
        """
        inverse, shots = self.inverse(count), len(self.scores)
        changes = (self.scores[:, :count] - self.scores[:, :count].mean(axis=0)) @ inverse
        weight = 1 / (1 + (shots / 10) ** 2)
        return (1 - weight) * changes.T @ changes * shots / max(shots - 1, 1) + 2 * weight * inverse


class Group(NamedTuple):
    shots: np.ndarray
    atoms: np.ndarray  # [shot, site], and 0 where masked
    seen: np.ndarray  # likewise; 1 where not masked
    nodes: np.ndarray  # of μ
    shares: np.ndarray  # [shot, node]
    chances: np.ndarray  # [node, site]
    slopes: np.ndarray  # [(μ, ln T, fidelity), node, site]

    def expected(self) -> np.ndarray:
        """By [shot, site]. Each node takes a step towards the shot, which undoes the sum's blur."""
        by_mu = self.slopes[0]
        gains = by_mu / (self.chances * (1 - self.chances))
        scores = self.atoms @ gains.T - self.seen @ (gains * self.chances).T
        steps = self.shares * scores / (self.seen @ (gains * by_mu).T + 1)
        return self.seen * (self.shares @ self.chances + steps @ by_mu).clip(0, 1)


class Likelihood:
    def __init__(self, images: np.ndarray, trap: Trap, fidelity: float) -> None:
        self.images, self.trap, self.fidelity = images, trap, fidelity
        self._atoms = np.ma.filled(images, False).reshape(len(images), -1)
        self._seen = ~np.ma.getmaskarray(images).reshape(len(images), -1)
        self.atoms_by_site, self.shots_by_site = self._atoms.sum(axis=0), self._seen.sum(axis=0)
        self.cell = np.array(trap.lattice.vectors) * trap.spacings  # from sites to µm
        self.places = Sample(trap.lattice, images.shape[1:], False).positions() * trap.spacings

    def of(self, shots: np.ndarray) -> "Likelihood":
        return Likelihood(self.images[shots], self.trap, self.fidelity)

    def form(self, numbers: np.ndarray) -> np.ndarray:
        """The potential's matrix. Any stretch keeps its determinant, and so the mean frequency."""
        along, across = numbers[STRETCH]
        mean = math.sqrt(1 + along**2 + across**2)
        return self.trap.curvature * np.array([[mean + along, across], [across, mean - along]])

    def potential(self, numbers: np.ndarray, places: np.ndarray | None = None) -> np.ndarray:
        apart = (self.places if places is None else places) - numbers[CENTRE] @ self.cell
        return (apart @ self.form(numbers) * apart).sum(axis=1)

    def empty(self, guess: Guess) -> float:
        return self.trap.empty(guess.mu.min(), guess.temperature)

    def near(self, guess: Guess) -> np.ndarray:
        """The sites that the largest of the clouds reaches."""
        return self.potential(guess.numbers) < guess.mu.max() - self.empty(guess)

    def groups(self, guess: Guess, curve: Curve, reach: int = _NODE_REACH) -> Iterator[Group]:
        near, spacing = self.near(guess), _NODE_STEP * guess.mu_error
        potential, nearest = self.potential(guess.numbers)[near], np.rint(guess.mu / spacing)
        ends = self.empty(guess), spacing * (nearest.max() + reach + 1)
        step, table = self._table(guess, curve, *ends)
        for band in np.unique(nearest // _NODES_A_GROUP):
            members = np.flatnonzero(nearest // _NODES_A_GROUP == band)
            nodes = spacing * np.arange(
                nearest[members].min() - reach, nearest[members].max() + reach + 1
            )
            rows = ((nodes[:, None] - potential - ends[0]) / step + 0.5).astype(np.intp)
            chances, with_atom, without, *slopes = table.take(rows, axis=1, mode="clip")
            # Only differences between the nodes count, and those keep their digits.
            with_atom, without = with_atom - with_atom[reach], without - without[reach]
            for shots in np.array_split(members, math.ceil(len(members) / _SHOTS_A_GROUP)):
                atoms, seen = (
                    x[shots][:, near].astype(np.float32) for x in (self._atoms, self._seen)
                )
                shares = softmax(atoms @ with_atom.T + seen @ without.T, axis=1)
                yield Group(shots, atoms, seen, nodes, shares, chances, np.array(slopes))
        tick()

    def _table(self, guess: Guess, curve: Curve, lowest: float, highest: float) -> tuple:
        width = max(guess.temperature, -self.trap.bottom / 4)
        count = math.ceil(_POINTS_A_WIDTH * max(highest - lowest, width) / width) + 1
        mu, step = np.linspace(
            lowest, max(highest, lowest + width), _FINER * count + 1, retstep=True
        )
        coarse = (
            curve(mu[::_FINER], guess.temperature * math.exp(x * _DIFFERENCE)) for x in (-1, 1)
        )
        colder, warmer = (CubicSpline(mu[::_FINER], x)(mu).clip(0, 1) for x in coarse)
        parity, contrast = (colder + warmer) / 2, self.fidelity - LEAST_CHANCE - guess.background
        chance = guess.background + contrast * parity
        by_heat = contrast * (warmer - colder) / (2 * _DIFFERENCE)
        logs = np.log(chance / (1 - chance)), np.log1p(-chance)
        return step, np.array(
            [chance, *logs, np.gradient(chance, step), by_heat, parity], np.float32
        )

    def slopes(self, guess: Guess, curve: Curve, reach: int = _NODE_REACH) -> Slopes:
        near, shifts = self.near(guess), 1e-4 * np.eye(len(guess.numbers))[:LOG_TEMPERATURE]
        # By μ, and then by the trap's four numbers.
        local = [np.ones(near.sum())]
        local += [
            (self.potential(guess.numbers - x) - self.potential(guess.numbers + x))[near] / 2e-4
            for x in shifts
        ]
        scores, mu_shifts = np.zeros((2, len(guess.mu), FIDELITY + 1))
        information, (mu, sharpness) = np.zeros((FIDELITY + 1,) * 2), np.zeros((2, len(guess.mu)))
        for group in self.groups(guess, curve, reach):
            score, fisher = _derivatives(group, np.array(local, np.float32))
            shots, shares, sharpness_by_node = group.shots, group.shares, fisher[:, 0, :1] + 1
            follows = -fisher[:, 0, 1:] / sharpness_by_node
            # At each node, what a change of μ could do is taken out. Else the sum over μ would
            # favour the temperatures at which more of the nodes fit.
            scores[shots] = np.einsum(
                "sn,snp->sp", shares, score[..., 1:] + score[..., :1] * follows
            )
            left = fisher[:, 1:, 1:] + fisher[:, 1:, :1] * follows[:, None]
            information += np.tensordot(shares.sum(axis=0), left, 1)
            sharpness[shots], mu_shifts[shots] = shares @ sharpness_by_node[:, 0], shares @ follows
            # The mean score by μ is zero unless the best one lies outside the nodes.
            beyond = (shares * score[..., 0]).sum(axis=1) / sharpness[shots]
            mu[shots] = shares @ group.nodes + beyond.clip(-guess.temperature, guess.temperature)
        # With a hundred empty sites more, since a tight frame may leave none.
        outside = self.atoms_by_site[~near].sum() / (self.shots_by_site[~near].sum() + 100)
        found = Guess(
            guess.numbers,
            mu,
            float(np.median(sharpness)) ** -0.5,
            min(max(outside, LEAST_CHANCE), 0.2),
        )
        return Slopes(scores, information, found, mu_shifts)

    def maximum(
        self, guess: Guess, curve: Curve, coldest: float, warmest: float
    ) -> tuple[Slopes, bool]:
        """By Fisher's scoring, and whether that has settled. T stays within its bounds."""
        last, damping = np.zeros(FIDELITY), 1.0
        for _ in range(_MOST_STEPS):
            found = self.slopes(guess, curve)
            step, errors = found.step(), np.sqrt(found.inverse().diagonal())
            room = np.log([coldest, warmest]) - guess.numbers[LOG_TEMPERATURE]
            if (heat := step[LOG_TEMPERATURE].clip(*room)) != step[LOG_TEMPERATURE]:
                step = np.r_[found.step(LOG_TEMPERATURE), heat]
            mu_moved = abs(found.guess.mu - guess.mu).mean() / found.guess.mu_error
            if max(*abs(damping * step / errors), mu_moved / 10) < _SETTLED:
                return found, bool(max(abs(step / errors)) < 1)
            # A model that misses the images may overshoot.
            damping *= 0.5 if step / errors @ last < -0.5 * last @ last else min(1.3, 1 / damping)
            last = step / errors
            step *= damping / max(1, *abs(step / _LONGEST_STEPS))
            mu = found.guess.mu + found.mu_shifts[:, :FIDELITY] @ step
            guess = replace(found.guess, numbers=guess.numbers + step, mu=mu)
        return found, False


def _derivatives(group: Group, local: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The scores by [shot, node, parameter], and each node's Fisher matrix. μ comes first.

    `local` has a row for each parameter that acts through the local μ.
    """
    noise = np.sqrt(group.chances * (1 - group.chances))[:, None]
    by_mu, *others = group.slopes[:, :, None] / noise
    terms = np.concatenate([by_mu * local, *others], axis=1)
    fisher = terms * group.seen.mean(axis=0) @ terms.swapaxes(1, 2)
    terms /= noise
    expected = np.tensordot(group.seen, terms * group.chances[:, None], (1, 2))
    return (np.tensordot(group.atoms, terms, (1, 2)) - expected).astype(float), fisher.astype(float)
