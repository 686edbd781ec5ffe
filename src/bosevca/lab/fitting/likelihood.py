"""The likelihood of the images, and the search for its maximum.

The sites are treated as independent. Each shows an atom with the probability p = fidelity ×
parity(μ − V, T).

Each shot has its own μ. Fitting that μ freely would mistake thermal noise for a change in the size
of the cloud, and so bias T downwards. Instead, the likelihood is summed over a grid of μ, whose
points are called nodes. Shots with a similar μ use the same nodes, so that all the work can be done
by matrix products.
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
_SETTLED = 0.03  # The search ends when a step is below this many standard errors.
_NODE_STEP = 1.2  # The spacing of the nodes is this many standard errors of one shot's μ.
_NODE_REACH = 4  # A shot is summed over at least this many nodes to each side.
# If the error of one shot's μ exceeds this share of T, the shots are pooled: they share one
# distribution of μ (see drift.py). The same share of T is then the spacing of the nodes.
_VAGUE_MU = 0.1
# The nodes of pooled shots extend at most this many times T beyond the shots' range of μ.
_POOLED_REACH = 2
# A group is small enough for its arrays to fit the processor's cache.
_NODES_PER_GROUP = 16
_SHOTS_PER_GROUP = 128
# The parity is computed at this many points across the narrowest step in its curve. It is then
# interpolated onto a grid that is _FINER times finer.
_POINTS_PER_WIDTH = 6
_FINER = 24
_DIFFERENCE = 0.01  # The derivative with respect to ln T is a central difference with this step.
# This is the highest allowed probability of a stray atom. With more, the cloud would not stand out
# from the background.
_MAX_BACKGROUND = 0.2
# After the search, the fit needs time for about this many more passes over the images.
_PASSES_TO_FINISH = 6


class Parity(NamedTuple):
    """The parity that a method predicts."""

    # This function gives the parity from the local chemical potentials and the temperature.
    curve: Callable[[np.ndarray, float], np.ndarray]
    # This function gives corrections to the curve, as [μ, site of the frame], for clouds with the
    # given values of μ. It is None if the potential is smooth.
    offsets: Callable[[np.ndarray], np.ndarray] | None = None


class Group(NamedTuple):
    """Shots with a similar μ, on the sites that the cloud reaches."""

    shots: np.ndarray
    atoms: np.ndarray  # As [shot, site], this is 1 for an atom, and 0 for a hole or a mask.
    seen: np.ndarray  # As [shot, site], this is 0 for a mask, and else 1.
    nodes: np.ndarray  # These are the values of μ that are summed over.
    shares: np.ndarray  # These are the nodes' probabilities, as [shot, node].
    # These are the probabilities of an atom from the smooth curve, as [node, site]. They set the
    # statistical weight of each site.
    chances: np.ndarray
    # These are the same probabilities plus `Parity.offsets`, which may contain Monte Carlo noise.
    means: np.ndarray
    # These are the derivatives of `chances` with respect to μ, ln T and the fidelity, as
    # [parameter, node, site].
    slopes: np.ndarray

    def expected(self) -> np.ndarray:
        """The fitted probability of an atom, as [shot, site].

        Averaging over the nodes would blur the cloud. To undo that, the prediction of each node is
        first moved by one Newton step in μ towards the value that fits the shot best.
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
        """The local μ below which the sites count as empty, even in the smallest cloud."""
        return self.space.empty(guess.mu.min(), guess.temperature)

    def near(self, guess: Guess) -> np.ndarray:
        """For each site, whether it lies within the largest of the clouds."""
        return self.potential.values(guess.geometry) < guess.mu.max() - self.empty(guess)

    def groups(self, guess: Guess, parity: Parity, reach: int = _NODE_REACH) -> Iterator[Group]:
        """Go through the shots in groups. Each is summed over `reach` nodes to either side."""
        is_in_cloud = self.near(guess)
        potential = self.potential.values(guess.geometry)[is_in_cloud]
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
                offsets = self.fidelity * parity.offsets(nodes)[:, is_in_cloud]
                means = chances + offsets.astype(np.float32)
            # Only differences between the nodes matter. Subtracting the middle node keeps them
            # accurate in single precision.
            log_odds = log_odds - log_odds[len(nodes) // 2]
            log_hole = log_hole - log_hole[len(nodes) // 2]
            group_count = 1 if is_pooled else math.ceil(len(members) / _SHOTS_PER_GROUP)
            for shots in np.array_split(members, group_count):
                atoms = self._atoms[shots][:, is_in_cloud].astype(np.float32)
                seen = self._seen[shots][:, is_in_cloud].astype(np.float32)
                log_likelihoods = atoms @ log_odds.T + seen @ log_hole.T
                if is_pooled:
                    log_likelihoods += log_prior(log_likelihoods)
                shares = softmax(log_likelihoods, axis=1)
                yield Group(shots, atoms, seen, nodes, shares, chances, means, np.array(slopes))
        tick()

    def is_pooled(self, guess: Guess, reach: int = _NODE_REACH) -> bool:
        """Whether the shots are fitted with a common distribution of μ.

        A smooth trap never needs that, because the radius of the cloud determines each shot's μ.
        """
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
        mean_parity = (colder + warmer) / 2
        contrast = self.fidelity - MIN_CHANCE - guess.background
        chance = guess.background + contrast * mean_parity
        by_log_temperature = contrast * (warmer - colder) / (2 * _DIFFERENCE)
        log_odds = np.log(chance / (1 - chance))
        log_hole = np.log1p(-chance)
        by_mu = np.gradient(chance, step)
        rows = [chance, log_odds, log_hole, by_mu, by_log_temperature, mean_parity]
        return step, np.array(rows, np.float32)

    def slopes(
        self,
        guess: Guess,
        parity: Parity,
        reach: int = _NODE_REACH,
        deformations: np.ndarray | None = None,
    ) -> Slopes:
        """The derivatives of the likelihood at a guess, from one pass over the images.

        `deformations` are further terms in the local μ to be tested, as [term, site in cloud].
        """
        start = time.monotonic()
        is_in_cloud = self.near(guess)
        by_geometry = self.potential.slopes(guess.geometry)[:, is_in_cloud].astype(np.float32)
        by_terms = by_geometry[:0] if deformations is None else deformations.astype(np.float32)
        count = len(guess.parameters) + 1 + len(by_terms)
        scores = np.zeros((len(guess.mu), count))
        mu_shifts = np.zeros_like(scores)
        mu = np.zeros(len(guess.mu))
        mu_precision = np.zeros_like(mu)  # This is the inverse variance of each shot's μ.
        information = np.zeros((count, count))
        for group in self.groups(guess, parity, reach):
            score, fisher = _derivatives(group, by_geometry, by_terms)
            shots = group.shots
            shares = group.shares
            mu_precision_by_node = fisher[:, 0, :1] + 1
            # This says how the best μ changes with each of the other parameters.
            mu_response = -fisher[:, 0, 1:] / mu_precision_by_node
            # At each node, remove the part of the score and of the information that a change of μ
            # could absorb. Otherwise the sum over μ would favour temperatures at which more nodes
            # fit.
            remaining_score = score[..., 1:] + score[..., :1] * mu_response
            remaining_fisher = fisher[:, 1:, 1:] + fisher[:, 1:, :1] * mu_response[:, None]
            scores[shots] = np.einsum("sn,snp->sp", shares, remaining_score)
            information += np.tensordot(shares.sum(axis=0), remaining_fisher, 1)
            mu_precision[shots] = shares @ mu_precision_by_node[:, 0]
            mu_shifts[shots] = shares @ mu_response
            # The mean derivative with respect to μ vanishes unless the best μ lies outside the
            # nodes. In that case this Newton step moves towards it.
            mu_correction = (shares * score[..., 0]).sum(axis=1) / mu_precision[shots]
            if self.is_pooled(guess, reach):
                mu_correction[:] = np.average(mu_correction, weights=mu_precision[shots])
            mu[shots] = shares @ group.nodes + mu_correction.clip(
                -guess.temperature, guess.temperature
            )
        # The background is the filling outside the cloud. The count includes 100 extra empty sites,
        # because a small image may have no sites outside the cloud.
        stray_filling = self.atoms_by_site[~is_in_cloud].sum() / (
            self.shots_by_site[~is_in_cloud].sum() + 100
        )
        background = min(max(stray_filling, MIN_CHANCE), _MAX_BACKGROUND)
        mu_error = float(np.median(mu_precision)) ** -0.5
        updated_guess = Guess(guess.parameters, mu, mu_error, background)
        self.seconds_per_pass = time.monotonic() - start
        return Slopes(scores, information, updated_guess, mu_shifts)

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
            lowest_step, highest_step = (
                np.log([coldest, warmest]) - guess.parameters[LOG_TEMPERATURE]
            )
            allowed_warming = step[LOG_TEMPERATURE].clip(lowest_step, highest_step)
            if allowed_warming != step[LOG_TEMPERATURE]:
                # T stops at its bound, and the geometry takes the best step at a fixed T.
                step = np.r_[allowed_warming, slopes.step(np.arange(count)[GEOMETRY])]
            mu_moved = abs(slopes.guess.mu - guess.mu).mean() / slopes.guess.mu_error
            step_in_errors = abs(damping * step / errors).max()
            if max(step_in_errors, mu_moved / 10) < _SETTLED:
                # The damping can make a long step look short. So the search counts as settled only
                # if the undamped step is below one standard error.
                return slopes, bool(max(abs(step / errors)) < 1)
            if self.deadline.forbids(_PASSES_TO_FINISH * self.seconds_per_pass):
                break
            # If the model fits poorly, the steps may overshoot and oscillate. The step is halved
            # whenever it reverses direction.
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
    """The scores as [shot, node, parameter], and the Fisher information matrix of each node.

    A score is a first derivative of the log-likelihood. The first parameter is μ. `by_geometry` and
    `by_terms` hold derivatives of the local μ, with one row for each parameter.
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
