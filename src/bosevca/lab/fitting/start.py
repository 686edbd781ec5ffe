"""The first fit, in the atomic limit, and the shots that do not belong to the stack."""

from dataclasses import replace

import numpy as np
from scipy.stats import median_abs_deviation

from bosevca.lab.fitting.likelihood import Curve, Guess, Likelihood
from bosevca.qmc.entropy import atomic_limit

COLDEST, WARMEST = 0.002, 2.0  # in units of U
_TEMPERATURES, _MUS = np.geomspace(0.02, 1, 9), np.arange(-2, 6.01, 0.04)
_SHELLS, _LEAST_CHANCE = 200, 0.02
_FIRST_MU_ERROR, _FIRST_REACH = 0.02, 20  # so that a shot's μ is sought within 0.5
_FEW_SHOTS = 64  # with which a fit gets near its maximum
_EMPTY, _LEAST_ATOMS = 0.15, 3  # of the atoms in the fuller shots, and in all
_FAR = 5.5  # deviations from the median; chance gives that to one shot in 10⁷


def atomic_parity(mu: np.ndarray, temperature: float) -> np.ndarray:
    return atomic_limit(mu, temperature)["parity"]


def miscounted(images: np.ndarray) -> np.ndarray:
    """For each shot, why its count of atoms leaves it out, or else ""."""
    counts = np.ma.filled(images, False).sum(axis=(1, 2))
    notes = np.full(len(images), "", object)
    notes[counts < max(_EMPTY * np.quantile(counts, 0.9), _LEAST_ATOMS)] = "empty"
    if (rest := counts[notes == ""]).size:
        noise = max(median_abs_deviation(rest, scale="normal"), np.sqrt(np.median(rest)))
        notes[(notes == "") & (abs(counts - np.median(rest)) > _FAR * noise)] = "atom number"
    return notes


def misshapen(likelihood: Likelihood, guess: Guess, curve: Curve) -> np.ndarray:
    """The shots that lie much further from their model than the others do."""
    excess = np.zeros(len(guess.mu))
    for group in likelihood.groups(guess, curve):
        chances = group.shares @ group.chances
        sides = group.seen * (1 - 2 * chances)
        variance = (sides**2 * chances * (1 - chances)).sum(axis=1) + 2
        excess[group.shots] = ((group.atoms - chances) * sides).sum(axis=1) / np.sqrt(variance)
    return excess - np.median(excess) > _FAR * max(
        median_abs_deviation(excess, scale="normal"), 1.3
    )


def first_guess(likelihood: Likelihood) -> Guess:
    """The trap from the mean image's moments, then μ and T from a scan."""
    mean = likelihood.atoms_by_site / likelihood.shots_by_site.clip(1)
    weights = (mean - mean.max() / 10).clip(0)
    centre = np.average(likelihood.places, axis=0, weights=weights)
    moments = np.cov(
        likelihood.places.T, aweights=weights, ddof=0
    ) + likelihood.trap.site_volume / 12 * np.eye(2)
    stretch = np.array([moments[1, 1] - moments[0, 0], -2 * moments[0, 1]])
    numbers = np.r_[
        centre @ np.linalg.inv(likelihood.cell), stretch / (2 * np.linalg.det(moments) ** 0.5), 0
    ]
    potential = likelihood.potential(numbers)
    if np.average(potential, weights=weights) < COLDEST / 2:
        raise ValueError(
            "in this trap the cloud would be almost free: give trap_hz in hertz, as 50"
        )
    edges = np.linspace(0, min(potential.max(), 2 * np.ptp(_MUS)), _SHELLS + 1)
    atoms, sites = (
        np.histogram(potential, edges, weights=x)[0]
        for x in (likelihood.atoms_by_site, likelihood.shots_by_site)
    )

    def scan(temperature: float) -> np.ndarray:
        parity = atomic_parity(_MUS[:, None] - (edges[1:] + edges[:-1]) / 2, temperature)
        chances = (likelihood.fidelity * parity).clip(_LEAST_CHANCE, 1 - _LEAST_CHANCE)
        return np.log(chances) @ atoms + np.log1p(-chances) @ (sites - atoms)

    scans = np.array([scan(x) for x in _TEMPERATURES])
    temperature, mu = np.unravel_index(scans.argmax(), scans.shape)
    if _MUS[mu] > _MUS[-1] - 1:
        raise ValueError(
            f"in this trap a cloud of that size has over {_MUS[-1] - 1:.0f} atoms on its central "
            "site, or the images show no cloud: is trap_hz without the factor 2π, and a pixel "
            "one site?"
        )
    guess = Guess(numbers, np.full(len(likelihood.images), _MUS[mu]), _FIRST_MU_ERROR)
    return placed(likelihood, guess.at(_TEMPERATURES[temperature]), atomic_parity)


def placed(likelihood: Likelihood, guess: Guess, curve: Curve) -> Guess:
    """With each shot's μ sought afresh, on a coarse grid."""
    return likelihood.slopes(replace(guess, mu_error=_FIRST_MU_ERROR), curve, _FIRST_REACH).guess


def approached(likelihood: Likelihood, guess: Guess, curve: Curve, *bounds: float) -> Guess:
    """Near the maximum, from a few of the shots."""
    few = np.arange(0, len(guess.mu), len(guess.mu) // _FEW_SHOTS + 1)
    found = likelihood.of(few).maximum(guess.of(few), curve, *bounds)[0].guess
    moved = replace(found, mu=guess.mu + np.mean(found.mu - guess.mu[few]))
    return likelihood.slopes(moved, curve).guess
