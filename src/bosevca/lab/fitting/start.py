"""The first fit, which ignores the hopping, and the removal of shots that are outliers."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import median_abs_deviation

from bosevca.lab.fitting.deadline import Deadline
from bosevca.lab.fitting.likelihood import Likelihood, Parity
from bosevca.lab.fitting.potentials.base import Potential
from bosevca.lab.fitting.slopes import Guess
from bosevca.model.thermal_site import ThermalSite

# Every fit stays between these temperatures, in units of U. Beyond them the parity hardly changes.
COLDEST = 0.002
WARMEST = 2.0
# The first scan tries these temperatures and values of μ, on this many shells of the potential.
# It need only start the search, so a finer scan would cost time and gain nothing.
_TEMPERATURES = np.geomspace(0.02, 1, 9)
_MU_STEP = 0.04
_MUS = np.arange(-2, 6.01, _MU_STEP)
_SHELLS = 200
# The scan is coarse, so it gives every atom and every hole at least this probability.
_MIN_CHANCE = 0.02
# Below this local μ, the parity is less than _MIN_CHANCE even at the highest T of the scan.
_LOWEST_LOCAL_MU = -4
# These two set the first grid of μ, which extends about 0.5 U to each side of the scan's result.
_FIRST_MU_ERROR = 0.02
_FIRST_REACH = 20
_FEW_SHOTS = 64  # This many shots are enough to bring a fit near its maximum.
# A shot counts as empty if it has less than this share of the atoms of a well-filled shot (the 90th
# percentile), or fewer than _MIN_ATOMS.
_EMPTY_SHARE = 0.15
_MIN_ATOMS = 3
# A shot is an outlier if it lies this many standard deviations from the median. That happens by
# chance to fewer than one shot in 10⁷.
_OUTLIER_SIGMAS = 5.5
# This is added to the variance of a shot's number of defects, so that a few defects in an almost
# perfect cloud do not make the shot an outlier.
_ADDED_VARIANCE = 2
# Independent sites would give a noise of 1. This floor leaves room for their correlations.
_MIN_SHAPE_NOISE = 1.3
_SAME_FIT = 0.01  # The scan cannot tell apart likelihoods whose logarithms differ by this share.
# Outliers are removed this many times, because they distort the first fit and may hide others.
_CLEANINGS = 2


def _atomic_parity(likelihood: Likelihood) -> Parity:
    """The parity of the model's sites without hopping."""
    site = likelihood.space.model.site
    return Parity(lambda mu, temperature: ThermalSite(site, mu, temperature).parity)


def first_fit(
    images: np.ndarray, potential: Potential, fidelity: float, deadline: Deadline
) -> tuple[Likelihood, Guess, pd.DataFrame]:
    """Leave out the outliers, and fit the other shots in the atomic limit.

    It returns their likelihood, their fit, and a table that says what became of every shot.
    """
    counts = np.ma.filled(images, False).sum(axis=(1, 2))
    notes = _miscounted(counts)
    used = np.flatnonzero(notes == "")
    if not used.size:
        raise ValueError(f"all {len(images)} shots are empty: do the files mark an atom with 1?")
    likelihood = Likelihood(images[used], potential, fidelity, deadline)
    parity = _atomic_parity(likelihood)
    for cleaning in range(_CLEANINGS + 1):
        guess = approached(likelihood, _first_guess(likelihood), parity, COLDEST, WARMEST)
        if cleaning == _CLEANINGS or deadline.forbids():
            break
        is_outlier = _misshapen(likelihood, guess)
        if not is_outlier.any():
            break
        notes[used[is_outlier]] = "shape"
        used = used[~is_outlier]
        likelihood = likelihood.of(~is_outlier)
    if guess.temperature > 0.99 * WARMEST:
        raise ValueError(
            f"the images show no cloud, or one that is warmer than {WARMEST:g} U: check "
            f"{potential.argument}, and that the files mark an atom with 1"
        )
    columns = {"shot": np.arange(len(images)), "detected": counts, "mu": np.nan, "atoms": np.nan}
    by_shot = pd.DataFrame(columns | {"used": notes == "", "note": notes.astype(str)})
    return likelihood, guess, by_shot


def approached(
    likelihood: Likelihood, guess: Guess, parity: Parity, coldest: float, warmest: float
) -> Guess:
    """A guess near the maximum, from a few of the shots."""
    stride = len(guess.mu) // _FEW_SHOTS + 1
    few = np.arange(0, len(guess.mu), stride)
    slopes, _ = likelihood.of(few).maximum(guess.of(few), parity, coldest, warmest)
    mu_shift = np.mean(slopes.guess.mu - guess.mu[few])
    moved = replace(slopes.guess, mu=guess.mu + mu_shift)
    return likelihood.slopes(moved, parity).guess


def _miscounted(counts: np.ndarray) -> np.ndarray:
    """For each shot, the reason to leave it out for its atom count, or an empty string."""
    notes = np.full(len(counts), "", object)
    notes[counts < max(_EMPTY_SHARE * np.quantile(counts, 0.9), _MIN_ATOMS)] = "empty"
    has_cloud = notes == ""
    if has_cloud.any():
        usual_count = np.median(counts[has_cloud])
        # The scatter is taken to be at least √N, as for a Poisson distribution.
        noise = max(median_abs_deviation(counts[has_cloud], scale="normal"), np.sqrt(usual_count))
        notes[has_cloud & (abs(counts - usual_count) > _OUTLIER_SIGMAS * noise)] = "atom number"
    return notes


def _misshapen(likelihood: Likelihood, guess: Guess) -> np.ndarray:
    """The shots that lie much further from their model than the others do."""
    excess = np.zeros(len(guess.mu))
    for group in likelihood.groups(guess, _atomic_parity(likelihood)):
        chances = group.shares @ group.chances
        # With these weights, both an unlikely atom and an unlikely hole add to `surprise`.
        weights = group.seen * (1 - 2 * chances)
        surprise = ((group.atoms - chances) * weights).sum(axis=1)
        variance = (weights**2 * chances * (1 - chances)).sum(axis=1) + _ADDED_VARIANCE
        excess[group.shots] = surprise / np.sqrt(variance)
    noise = max(median_abs_deviation(excess, scale="normal"), _MIN_SHAPE_NOISE)
    return excess - np.median(excess) > _OUTLIER_SIGMAS * noise


def _first_guess(likelihood: Likelihood) -> Guess:
    """The geometry from the mean image, then μ and T from a scan, and then each shot's μ."""
    mean_image = likelihood.atoms_by_site / likelihood.shots_by_site.clip(1)
    # Cutting off the faintest tenth keeps stray atoms from widening the outline.
    outline = (mean_image - mean_image.max() / 10).clip(0)
    geometry = likelihood.potential.first_geometry(outline)
    temperature, mu = _scanned(likelihood, likelihood.potential.values(geometry))
    if mu > _MUS[-1] - 1:
        raise ValueError(
            f"in this trap a cloud of that size has over {_MUS[-1] - 1:.0f} atoms on its central "
            f"site, or the images show no cloud: {likelihood.potential.advice}"
        )
    each_mu = np.full(len(likelihood.images), mu)
    guess = Guess(np.r_[math.log(temperature), geometry], each_mu, _FIRST_MU_ERROR)
    return likelihood.slopes(guess, _atomic_parity(likelihood), _FIRST_REACH).guess


def _scanned(likelihood: Likelihood, potential: np.ndarray) -> tuple[float, float]:
    """The T and μ of a coarse grid that fit the mean image best."""
    highest = potential[potential < 2 * np.ptp(_MUS)].max(initial=COLDEST)
    edges = np.linspace(0, highest, _SHELLS + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    atoms = np.histogram(potential, edges, weights=likelihood.atoms_by_site)[0]
    sites = np.histogram(potential, edges, weights=likelihood.shots_by_site)[0]
    local_mu = _MUS[:, None] - middles
    grid = np.arange(_LOWEST_LOCAL_MU, _MUS[-1] + _MU_STEP, _TEMPERATURES[0] / 4)

    atomic_curve = _atomic_parity(likelihood).curve

    def scan(temperature: float) -> np.ndarray:
        """The logarithm of the likelihood at each μ of the scan."""
        parity = np.interp(local_mu, grid, atomic_curve(grid, temperature))
        chances = (likelihood.fidelity * parity).clip(_MIN_CHANCE, 1 - _MIN_CHANCE)
        return np.log(chances) @ atoms + np.log1p(-chances) @ (sites - atoms)

    scans = np.array([scan(temperature) for temperature in _TEMPERATURES])
    row, column = np.unravel_index(scans.argmax(), scans.shape)
    # Raising μ by 2 U adds two atoms to each site and leaves the parity unchanged. Only the dilute
    # edge of a cloud reveals the difference. A cloud in a box may have no such edge, so we take the
    # lowest filling that fits.
    two_atoms = round(2 / _MU_STEP)
    margin = _SAME_FIT * abs(scans.max())
    while column >= two_atoms and scans[row, column - two_atoms] > scans.max() - margin:
        column -= two_atoms
    return _TEMPERATURES[row], _MUS[column]
