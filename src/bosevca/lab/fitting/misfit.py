"""Whether the model describes the images, and if not, what seems to be wrong."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.stats import chi2

from bosevca.lab.fitting.likelihood import CENTRE, FIDELITY, LOG_TEMPERATURE, STRETCH, Likelihood
from bosevca.lab.fitting.outcome import Outcome

_SHELLS, _SECTORS, _SHELLS_A_RING = 30, 8, 6
_FALSE_ALARMS, _SIGMAS = 1e-5, 4.5  # of each test
# In the parity where it is ½: what the local density approximation or a smooth curve may miss.
_SHELL_FLOOR, _SECTOR_FLOOR = 0.002, 0.01
_FIDELITY_FLOOR, _RATIO_FLOOR = 0.002, 0.05
_MOST_CUT_OFF, _MOST_BACKGROUND = 0.005, 0.01
_MOST_SCATTER = 2.5  # over that of independent sites. Particle-hole pairs double it at most.


def residuals(likelihood: Likelihood, outcome: Outcome) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The mean parity in shells of the potential, and in sectors of wider rings."""
    guess = outcome.slopes.guess
    near = likelihood.near(guess)
    radii = np.sqrt(likelihood.potential(guess.numbers)[near] / likelihood.trap.curvature)
    x, y = (likelihood.places[near] - guess.numbers[CENTRE] @ likelihood.cell).T
    shell = (_SHELLS * radii / (1.001 * radii.max())).astype(int)
    sector = (np.arctan2(y, x) // (2 * math.pi / _SECTORS)).astype(int) % _SECTORS
    parts = np.r_[shell, _SHELLS + shell // _SHELLS_A_RING * _SECTORS + sector]
    members = sparse.csr_array(
        (np.ones(len(parts), np.float32), (np.tile(np.arange(len(x)), 2), parts))
    )
    sums = np.zeros((4, len(guess.mu), members.shape[1]))
    for group in likelihood.groups(guess, outcome.curve):
        chances = group.expected()
        by_site = group.seen, group.atoms, chances, chances * (1 - chances)
        sums[:, group.shots] = [values @ members for values in by_site]
    sites, atoms, expected, binomial = sums.sum(axis=1)
    variance = np.maximum(
        len(guess.mu) * (sums[1] - sums[2]).var(axis=0),
        binomial / 2 if len(guess.mu) > 20 else 2 * binomial,
    )
    table = pd.DataFrame(
        {"parity": atoms, "parity_error": np.sqrt(variance + 1), "fitted_parity": expected}
    )
    table = table.div(sites.clip(1), axis=0)
    table.insert(0, "radius_um", radii @ members / members.sum(axis=0).clip(1))
    is_shell = table.index < _SHELLS
    return table[is_shell & (sites > 0)].reset_index(drop=True), table[~is_shell & (sites > 0)]


def misfits(
    likelihood: Likelihood, outcome: Outcome, shells: pd.DataFrame, sectors: pd.DataFrame
) -> Iterator[str]:
    slopes, shots = outcome.slopes, len(outcome.slopes.scores)
    if (share := _cut_off(likelihood, outcome)) > _MOST_CUT_OFF:
        yield f"the frame cuts off the cloud, and {share:.1%} of it lies outside"
    if slopes.guess.background > _MOST_BACKGROUND:
        yield f"{slopes.guess.background:.1%} of the sites far from the cloud show an atom"

    given = max(likelihood.trap.frequencies) / min(likelihood.trap.frequencies)
    found = math.exp(math.asinh(math.hypot(*slopes.guess.numbers[STRETCH])))
    noise = slopes.covariance().diagonal()[STRETCH].max() ** 0.5
    if given > 1 and abs(math.log(found / given)) > _SIGMAS * noise + _RATIO_FLOOR:
        yield f"the trap's two frequencies have the ratio {found:.2f}, and not {given:.2f}"

    change, error = (
        slopes.step(FIDELITY + 1)[FIDELITY],
        slopes.covariance(FIDELITY + 1)[-1, -1] ** 0.5,
    )
    change = min(change, 1 - likelihood.fidelity + _FIDELITY_FLOOR)
    if abs(change) > _SIGMAS * math.hypot(error, outcome.parity_error / 3) + _FIDELITY_FLOOR:
        side = "above" if change > 0 else "below"
        yield f"they would fit a fidelity {side} {likelihood.fidelity:g} better"
    for table, floor, what in (
        (shells, _SHELL_FLOOR, "profile is not that of a cloud in equilibrium in this trap"),
        (sectors, _SECTOR_FLOOR, "outline is not that of a harmonic trap"),
    ):
        fitted = table["fitted_parity"]
        allowed = math.hypot(floor, outcome.parity_error) * 2 * np.sqrt(fitted * (1 - fitted))
        misfit = ((table["parity"] - fitted) ** 2 / (table["parity_error"] ** 2 + allowed**2)).sum()
        if misfit > chi2.isf(_FALSE_ALARMS, len(table)):
            yield f"their {what} (χ² = {misfit:.0f} for {len(table)} regions)"
            break

    scatter = shots * slopes.scores.var(axis=0) / (slopes.information.diagonal() + 1e-9)
    most = _MOST_SCATTER * chi2.isf(_FALSE_ALARMS, shots) / shots
    for which, name in ((LOG_TEMPERATURE, "temperature"), (CENTRE, "centre")):
        if np.max(scatter[which]) > most:
            yield f"the {name} varies from shot to shot"


def _cut_off(likelihood: Likelihood, outcome: Outcome) -> float:
    """The share of the mean cloud's odd sites that lies outside the frame."""
    guess, trap = outcome.slopes.guess, likelihood.trap
    mu = np.linspace(likelihood.empty(guess), guess.mu.mean(), 300)
    sample = trap.sample(np.ptp(mu), likelihood.form(guess.numbers))
    cells = np.indices(sample.size).reshape(2, -1).T - np.array(sample.size) // 2
    cells = cells + guess.numbers[CENTRE].round()
    local = mu[-1] - likelihood.potential(guess.numbers, cells @ likelihood.cell)
    parity = np.interp(local, mu, outcome.curve(mu, guess.temperature), left=0)
    is_outside = ((cells < 0) | (cells >= likelihood.images.shape[1:])).any(axis=1)
    return parity[is_outside].sum() / max(parity.sum(), 1e-9)
