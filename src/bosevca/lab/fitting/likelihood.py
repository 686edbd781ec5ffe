"""The likelihood of independent sites, with p = fidelity × parity(μ − V, T), and its maximum.

Each shot has its own μ. Fitting it would take noise for a smaller cloud or a larger one, and leave
the temperature too low, so it is summed over a grid. Shots with a similar μ share that grid's
nodes, which makes all the work products of matrices.
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import softmax

from bosevca.lab.fitting.deadline import Deadline
from bosevca.lab.fitting.drift import log_prior
from bosevca.lab.fitting.potentials.base import Potential
from bosevca.lab.fitting.slopes import GEOMETRY, LOG_TEMPERATURE, MIN_CHANCE, Guess, Slopes
from bosevca.support.progress import tick

# No step of the search is longer than this in ln T, in the centre and in the stretches.
_LONGEST_STEPS = np.array([0.3, 1, 1, 0.1, 0.1])
_MAX_STEPS = 60  # A search that needs more is reported as not settled.
_SETTLED = 0.03  # The search ends on a step of this many errors.
_NODE_STEP = 1.2  # The nodes are this many deviations of a shot's μ apart.
_NODE_REACH = 4  # A shot is summed over at least this many nodes to each side.
# Shots that tell their μ no better than to this share of T are pooled, on nodes this far apart.
_VAGUE_MU = 0.1
_POOLED_REACH = 2  # Those nodes reach at most this many T past the shots.
# A group is small enough for its arrays to fit the processor's cache.
_NODES_PER_GROUP = 16
_SHOTS_PER_GROUP = 128
# The parity is computed at this many points across its narrowest step, and then interpolated.
_POINTS_PER_WIDTH = 6
_FINER = 24
_DIFFERENCE = 0.01  # The slope by ln T is taken over this distance to each side.
_MAX_BACKGROUND = 0.2  # Beyond it the atoms far from the cloud would leave no contrast.
_PASSES_TO_FINISH = 6  # This many passes over the images follow a search, and need time too.


class Parity(NamedTuple):
    """What a method predicts."""

    # The parity at these local chemical potentials, at a temperature.
    curve: Callable[[np.ndarray, float], np.ndarray]
    # What to add to it in clouds with these values of μ, as [μ, site of the frame]. It is None
    # where the potential is smooth.
    offsets: Callable[[np.ndarray], np.ndarray] | None = None


class Group(NamedTuple):
    """Shots with a similar μ, on the sites that the cloud reaches."""

    shots: np.ndarray
    atoms: np.ndarray  # As [shot, site], this is 1 for an atom, and 0 for a hole or a mask.
    seen: np.ndarray  # As [shot, site], this is 0 for a mask, and else 1.
    nodes: np.ndarray  # These are the values of μ that are summed over.
    shares: np.ndarray  # These are the nodes' probabilities, as [shot, node].
    chances: np.ndarray  # These chances of an atom, as [node, site], set each site's weight.
    means: np.ndarray  # These are the chances with their offsets, which may be noisy.
    slopes: np.ndarray  # The chances' derivatives by μ, ln T and the fidelity lie on a first axis.

    def expected(self) -> np.ndarray:
        """The fitted chance of an atom, as [shot, site].

        Each node takes a step in μ towards the shot, which undoes the blur of the sum over nodes.
        """
        by_mu = self.slopes[0]
        gains = by_mu / (self.chances * (1 - self.chances))
        scores = self.atoms @ gains.T - self.seen @ (gains * self.means).T
        steps = self.shares * scores / (self.seen @ (gains * by_mu).T + 1)
        return self.seen * (self.shares @ self.means + steps @ by_mu).clip(0, 1)


class Likelihood:
    """The likelihood of a stack of images, for any guess and any method's parity."""

    def __init__(
        self, images: np.ndarray, potential: Potential, fidelity: float, deadline: Deadline
    ) -> None:
        self.images = images
        self.potential = potential
        self.space = potential.space
        self.fidelity = fidelity
        self.deadline = deadline
        self._atoms = np.ma.filled(images, False).reshape(len(images), -1)
        self._seen = ~np.ma.getmaskarray(images).reshape(len(images), -1)
        self.atoms_by_site = self._atoms.sum(axis=0)
        self.shots_by_site = self._seen.sum(axis=0)
        self.seconds_per_pass = 0.0  # This is how long the last call of `slopes` took.

    def of(self, shots: np.ndarray) -> "Likelihood":
        """The likelihood of some of the shots."""
        return Likelihood(self.images[shots], self.potential, self.fidelity, self.deadline)

    def empty(self, guess: Guess) -> float:
        """The local μ at which the smallest of the clouds has died away."""
        return self.space.empty(guess.mu.min(), guess.temperature)

    def near(self, guess: Guess) -> np.ndarray:
        """The sites that the largest of the clouds reaches."""
        return self.potential.values(guess.geometry) < guess.mu.max() - self.empty(guess)

    def groups(self, guess: Guess, parity: Parity, reach: int = _NODE_REACH) -> Iterator[Group]:
        """Go through the shots in groups. Each is summed over `reach` nodes to either side."""
        near = self.near(guess)
        potential = self.potential.values(guess.geometry)[near]
        is_pooled = self.is_pooled(guess, reach)
        bands = [_common_band(guess)] if is_pooled else list(_bands(guess, reach))
        lowest = self.empty(guess)
        step, table = self._table(guess, parity, lowest, bands[-1].highest_mu)
        for members, nodes, _ in bands:
            local_mu = nodes[:, None] - potential
            nearest = ((local_mu - lowest) / step + 0.5).astype(np.intp)
            chances, log_odds, log_hole, *slopes = table.take(nearest, axis=1, mode="clip")
            means = chances
            if parity.offsets:
                offsets = self.fidelity * parity.offsets(nodes)[:, near]
                means = chances + offsets.astype(np.float32)
            # Only differences between the nodes count, and those keep their digits.
            log_odds = log_odds - log_odds[len(nodes) // 2]
            log_hole = log_hole - log_hole[len(nodes) // 2]
            group_count = 1 if is_pooled else math.ceil(len(members) / _SHOTS_PER_GROUP)
            for shots in np.array_split(members, group_count):
                atoms = self._atoms[shots][:, near].astype(np.float32)
                seen = self._seen[shots][:, near].astype(np.float32)
                log_likelihoods = atoms @ log_odds.T + seen @ log_hole.T
                if is_pooled:
                    log_likelihoods += log_prior(log_likelihoods)
                shares = softmax(log_likelihoods, axis=1)
                yield Group(shots, atoms, seen, nodes, shares, chances, means, np.array(slopes))
        tick()

    def is_pooled(self, guess: Guess, reach: int = _NODE_REACH) -> bool:
        """Whether the shots share a distribution of μ. In a smooth trap the edge tells each μ."""
        is_vague = guess.mu_error > _VAGUE_MU * guess.temperature
        return is_vague and not self.potential.is_smooth and reach == _NODE_REACH

    def _table(self, guess: Guess, parity: Parity, lowest: float, highest: float) -> tuple:
        """The step of a fine grid of the local μ, and a table with six rows on that grid.

        The rows are the chance p of an atom, ln(p/(1 − p)), ln(1 − p), and the derivatives of p by
        μ, by ln T and by the fidelity.
        """
        width = max(guess.temperature, -self.space.bottom / 4)
        span = max(highest - lowest, width)
        count = math.ceil(_POINTS_PER_WIDTH * span / width) + 1
        mu, step = np.linspace(lowest, lowest + span, _FINER * count + 1, retstep=True)

        def curve(log_warming: float) -> np.ndarray:
            coarse = parity.curve(mu[::_FINER], guess.temperature * math.exp(log_warming))
            return CubicSpline(mu[::_FINER], coarse)(mu).clip(0, 1)

        colder = curve(-_DIFFERENCE)
        warmer = curve(_DIFFERENCE)
        odd = (colder + warmer) / 2
        contrast = self.fidelity - MIN_CHANCE - guess.background
        chance = guess.background + contrast * odd
        by_log_temperature = contrast * (warmer - colder) / (2 * _DIFFERENCE)
        log_odds = np.log(chance / (1 - chance))
        log_hole = np.log1p(-chance)
        by_mu = np.gradient(chance, step)
        rows = [chance, log_odds, log_hole, by_mu, by_log_temperature, odd]
        return step, np.array(rows, np.float32)

    def slopes(
        self,
        guess: Guess,
        parity: Parity,
        reach: int = _NODE_REACH,
        deformations: np.ndarray | None = None,
    ) -> Slopes:
        """The derivatives of the likelihood at a guess, from one pass over the images.

        `deformations` are further terms in the local μ to be tested, as [term, near site].
        """
        start = time.monotonic()
        near = self.near(guess)
        by_geometry = self.potential.slopes(guess.geometry)[:, near].astype(np.float32)
        by_terms = by_geometry[:0] if deformations is None else deformations.astype(np.float32)
        count = len(guess.parameters) + 1 + len(by_terms)
        scores = np.zeros((len(guess.mu), count))
        mu_shifts = np.zeros_like(scores)
        mu = np.zeros(len(guess.mu))
        sharpness = np.zeros_like(mu)  # This is the inverse variance of each shot's μ.
        information = np.zeros((count, count))
        for group in self.groups(guess, parity, reach):
            score, fisher = _derivatives(group, by_geometry, by_terms)
            shots = group.shots
            shares = group.shares
            sharpness_by_node = fisher[:, 0, :1] + 1
            follows = -fisher[:, 0, 1:] / sharpness_by_node
            # At each node, what a change of μ could do is taken out. Else the sum over μ would
            # favour the temperatures at which more of the nodes fit.
            remaining_score = score[..., 1:] + score[..., :1] * follows
            remaining_fisher = fisher[:, 1:, 1:] + fisher[:, 1:, :1] * follows[:, None]
            scores[shots] = np.einsum("sn,snp->sp", shares, remaining_score)
            information += np.tensordot(shares.sum(axis=0), remaining_fisher, 1)
            sharpness[shots] = shares @ sharpness_by_node[:, 0]
            mu_shifts[shots] = shares @ follows
            # The mean score by μ is zero unless the best one lies outside the nodes.
            beyond = (shares * score[..., 0]).sum(axis=1) / sharpness[shots]
            if self.is_pooled(guess, reach):
                beyond[:] = np.average(beyond, weights=sharpness[shots])
            mu[shots] = shares @ group.nodes + beyond.clip(-guess.temperature, guess.temperature)
        # A hundred empty sites are added, since a tight frame may leave none.
        outside = self.atoms_by_site[~near].sum() / (self.shots_by_site[~near].sum() + 100)
        background = min(max(outside, MIN_CHANCE), _MAX_BACKGROUND)
        mu_error = float(np.median(sharpness)) ** -0.5
        placed = Guess(guess.parameters, mu, mu_error, background)
        self.seconds_per_pass = time.monotonic() - start
        return Slopes(scores, information, placed, mu_shifts)

    def maximum(
        self, guess: Guess, parity: Parity, coldest: float, warmest: float
    ) -> tuple[Slopes, bool]:
        """Climb to the maximum by Fisher's scoring, with T between `coldest` and `warmest`.

        It returns the slopes there, and whether the search has settled.
        """
        count = len(guess.parameters)
        last_step = np.zeros(count)
        damping = 1.0
        for _ in range(_MAX_STEPS):
            slopes = self.slopes(guess, parity)
            step = slopes.step()
            errors = np.sqrt(slopes.inverse().diagonal())
            down, up = np.log([coldest, warmest]) - guess.parameters[LOG_TEMPERATURE]
            allowed_warming = step[LOG_TEMPERATURE].clip(down, up)
            if allowed_warming != step[LOG_TEMPERATURE]:
                # T stops at its bound, and the geometry takes the best step at a fixed T.
                step = np.r_[allowed_warming, slopes.step(np.arange(count)[GEOMETRY])]
            mu_moved = abs(slopes.guess.mu - guess.mu).mean() / slopes.guess.mu_error
            step_in_errors = abs(damping * step / errors).max()
            if max(step_in_errors, mu_moved / 10) < _SETTLED:
                # Damping may have shrunk a step that is still long, which is no maximum.
                return slopes, bool(max(abs(step / errors)) < 1)
            if self.deadline.forbids(_PASSES_TO_FINISH * self.seconds_per_pass):
                break
            # A model that misses the images may overshoot.
            has_turned_back = step / errors @ last_step < -0.5 * last_step @ last_step
            damping *= 0.5 if has_turned_back else min(1.3, 1 / damping)
            last_step = step / errors
            overshoot = abs(step / _LONGEST_STEPS[:count]).max()
            step *= damping / max(1, overshoot)
            mu = slopes.guess.mu + slopes.mu_shifts[:, :count] @ step
            guess = replace(slopes.guess, parameters=guess.parameters + step, mu=mu)
        return slopes, False


class _Band(NamedTuple):
    """Shots that are summed over the same nodes of μ."""

    shots: np.ndarray
    nodes: np.ndarray
    highest_mu: float  # This lies a step past the last node.


def _bands(guess: Guess, reach: int) -> Iterator[_Band]:
    """The shots in bands of a similar μ, from the lowest."""
    spacing = _NODE_STEP * guess.mu_error
    nearest = np.rint(guess.mu / spacing)
    for band in np.unique(nearest // _NODES_PER_GROUP):
        shots = np.flatnonzero(nearest // _NODES_PER_GROUP == band)
        nodes = spacing * np.arange(nearest[shots].min() - reach, nearest[shots].max() + reach + 1)
        yield _Band(shots, nodes, nodes[-1] + spacing)


def _common_band(guess: Guess) -> _Band:
    """One band for all of the shots, when they are pooled."""
    spacing = _VAGUE_MU * guess.temperature
    margin = min(_NODE_REACH * _NODE_STEP * guess.mu_error, _POOLED_REACH * guess.temperature)
    first = math.floor((guess.mu.min() - margin) / spacing)
    last = math.ceil((guess.mu.max() + margin) / spacing)
    nodes = spacing * np.arange(first, last + 1)
    return _Band(np.arange(len(guess.mu)), nodes, nodes[-1] + spacing)


def _derivatives(
    group: Group, by_geometry: np.ndarray, by_terms: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The scores by [shot, node, parameter], and each node's Fisher matrix. μ comes first.

    `by_geometry` and `by_terms` have a row for each parameter that acts through the local μ.
    """
    noise = np.sqrt(group.chances * (1 - group.chances))[:, None]
    by_mu, by_log_temperature, by_fidelity = group.slopes[:, :, None] / noise
    rows = [by_mu, by_log_temperature, by_mu * by_geometry, by_fidelity, by_mu * by_terms]
    terms = np.concatenate(rows, axis=1)
    fisher = terms * group.seen.mean(axis=0) @ terms.swapaxes(1, 2)
    terms /= noise
    expected = np.tensordot(group.seen, terms * group.means[:, None], (1, 2))
    observed = np.tensordot(group.atoms, terms, (1, 2))
    return (observed - expected).astype(float), fisher.astype(float)
