"""The entry point for thermometry."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bosevca.errors import ConvergenceWarning, ModelWarning
from bosevca.lab.fitting import start
from bosevca.lab.fitting.by_expansion import Expansion
from bosevca.lab.fitting.by_sampling import Sampling
from bosevca.lab.fitting.likelihood import Guess, Likelihood
from bosevca.lab.fitting.misfit import misfits, residuals
from bosevca.lab.fitting.result import Fit
from bosevca.lab.images.files import Source
from bosevca.lab.images.reading import as_images
from bosevca.lab.optical_lattice import OpticalLattice, checked_lattice
from bosevca.lab.quantities import checked_fidelity
from bosevca.lab.trap import Trap, require_layer
from bosevca.qmc.running import checked_effort
from bosevca.support.checks import one_of
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress

_MOST_LEFT_OUT = 0.15  # of the shots that are not empty
_CLEANINGS = 2


def thermometry(
    images: np.ndarray | Source,
    optical: OpticalLattice,
    trap_hz: float | Sequence[float] | None = None,
    fidelity: float = 1.0,
    *,
    potential_hz: ArrayLike | None = None,
    method: str | None = None,
    seconds: float | None = None,
    seed: int | None = 0,
    threads: int | None = None,
) -> Fit:
    """The temperature of the cloud in a microscope's images of the parity, or in their files.

    `trap_hz` is the geometric mean of the trap's frequencies, and `fidelity` the chance that an
    atom is seen. Linked clusters serve where they converge, and else Monte Carlo; `method` may
    insist on "linked" or "qmc".

    >>> from bosevca import lab
    >>> optical = OpticalLattice("Rb-87", 1064, 15)
    >>> small = lab.cloud(optical, 50, 140, 3, method="qmc", sweeps=20_000, seed=1)
    >>> fit = thermometry(small.snapshots(500, 0.98, seed=1), optical, 140, fidelity=0.98)
    >>> round(fit.temperature_nk), fit.method
    (3, 'linked')
    """
    require_layer(checked_lattice(optical).lattice)
    if (trap_hz is None) == (potential_hz is None):
        raise ValueError(
            "give either trap_hz, for a harmonic trap, or potential_hz, for any other, and not both"
        )
    if potential_hz is not None:
        raise NotImplementedError("potential_hz cannot be fitted yet: give trap_hz")
    trap, fidelity = Trap(optical, trap_hz), checked_fidelity(fidelity)
    method = None if method is None else one_of("method", method, ("linked", "qmc"))
    effort = checked_effort(seconds, None, seed, threads)
    if method == "linked":
        optical._require_equal_bonds("the expansion", "leave out method")
    with serial_blas(), Progress("thermometry"):
        likelihood, guess, by_shot = _cleaned(as_images(images), trap, fidelity)
        outcome = Expansion(likelihood, guess, effort.threads).fit(guess)
        needs_sampling = outcome.doubt or isinstance(optical.hopping_hz, tuple)
        if method == "qmc" or (needs_sampling and not method):
            outcome = Sampling(likelihood, effort).fit(outcome.slopes.guess)
        shells, sectors = residuals(likelihood, outcome)
        doubts = list(misfits(likelihood, outcome, shells, sectors))
    if (share := 1 - len(guess.mu) / (by_shot["note"] != "empty").sum()) > _MOST_LEFT_OUT:
        doubts.append(f"{share:.0%} of the shots with a cloud are unlike the rest")
    if doubts:
        text = f"the model does not describe these images: {'; '.join(doubts)}"
        warnings.warn(text, ModelWarning, stacklevel=2)
    if outcome.doubt:
        doubts.append(outcome.doubt)
        text = f"this temperature is in doubt, since {outcome.doubt}"
        warnings.warn(text, ConvergenceWarning, stacklevel=2)
    return Fit(likelihood, outcome, shells, by_shot, "; ".join(doubts))


def _cleaned(
    images: np.ndarray, trap: Trap, fidelity: float
) -> tuple[Likelihood, Guess, pd.DataFrame]:
    """The fit in the atomic limit, of the shots that are alike; and the table of all."""
    notes = start.miscounted(images)
    if not (used := np.flatnonzero(notes == "")).size:
        raise ValueError(f"all {len(images)} shots are empty: do the files mark an atom with 1?")
    likelihood = Likelihood(images[used], trap, fidelity)
    for cleaning in range(_CLEANINGS + 1):
        bounds = start.COLDEST, start.WARMEST
        guess = start.approached(
            likelihood, start.first_guess(likelihood), start.atomic_parity, *bounds
        )
        is_odd = start.misshapen(likelihood, guess, start.atomic_parity)
        if cleaning == _CLEANINGS or not is_odd.any():
            break
        notes[used[is_odd]], used, likelihood = "shape", used[~is_odd], likelihood.of(~is_odd)
    if guess.temperature > 0.99 * start.WARMEST:
        raise ValueError(
            f"the images show no cloud, or one that is warmer than {start.WARMEST:g} U: check "
            "trap_hz, and that the files mark an atom with 1"
        )
    counts = np.ma.filled(images, False).sum(axis=(1, 2))
    columns = {"shot": np.arange(len(images)), "detected": counts, "mu": np.nan, "atoms": np.nan}
    return (
        likelihood,
        guess,
        pd.DataFrame(columns | {"used": notes == "", "note": notes.astype(str)}),
    )
