"""The entry point for thermometry."""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bosevca.errors import ConvergenceWarning, ModelWarning
from bosevca.lab.fitting.by_expansion import ExpansionFitter
from bosevca.lab.fitting.by_sampling import SamplingFitter
from bosevca.lab.fitting.deadline import Deadline
from bosevca.lab.fitting.likelihood import Likelihood
from bosevca.lab.fitting.misfit import Review, has_hard_edge, is_too_flat
from bosevca.lab.fitting.outcome import Outcome
from bosevca.lab.fitting.potentials.base import Potential
from bosevca.lab.fitting.potentials.given import GivenPotential
from bosevca.lab.fitting.potentials.harmonic import HarmonicPotential
from bosevca.lab.fitting.result import Fit
from bosevca.lab.fitting.slopes import Guess
from bosevca.lab.fitting.start import first_fit
from bosevca.lab.images.files import Source
from bosevca.lab.images.reading import as_images
from bosevca.lab.optical_lattice import (
    OpticalLattice,
    checked_lattice,
    has_equal_bonds,
    model_of,
    require_equal_bonds,
)
from bosevca.lab.quantities import checked_fidelity
from bosevca.lab.trap import LatticeInSpace, Trap, require_layer
from bosevca.qmc.interface import Effort, checked_effort
from bosevca.support.checks import one_of
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress

# If a larger share of the shots with a cloud are outliers, the others cannot be trusted either.
_MAX_LEFT_OUT = 0.15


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
    """Find the temperature of the cloud in a microscope's images of the parity.

    Parameters
    ----------
    images
        An array of the shape (shots, rows, columns), or the files for `lab.read_images`.
    optical
        The lattice, which must be square or triangular.
    trap_hz
        The geometric mean of a harmonic trap's frequencies, or both of them, in hertz. The trap's
        centre, ellipticity and angle are fitted.
    fidelity
        The chance that an atom is seen.
    potential_hz
        In place of `trap_hz`: V/h on each site, in hertz, with the shape of one image. A wall is
        `inf` or any very large value. The result's `mu` is counted from the lowest value.
    method
        "linked" or "qmc". By default linked clusters serve where they converge, and else Monte
        Carlo does.
    seconds
        The wall time that the call may take. A fit that it cuts short is not converged.
    seed
        The seed of the Monte Carlo. Without `seconds`, the same seed gives the same fit.
    threads
        The number of threads, by default one for each core.

    Returns
    -------
    Fit
        The temperature, the atoms and the entropy with their errors. If the call warns, with a
        `ModelWarning` or a `ConvergenceWarning`, `converged` is False and `note` says why.

    Raises
    ------
    ValueError
        If an argument is wrong, or the images show no cloud that the potential could hold.

    Warns
    -----
    ModelWarning
        If the model does not describe the images.
    ConvergenceWarning
        If the method has not converged, or `seconds` has cut the fit short.

    Examples
    --------
    >>> from bosevca import lab
    >>> optical = OpticalLattice("Rb-87", 1064, 15)
    >>> small = lab.cloud(optical, 50, 140, 3, method="qmc", sweeps=20_000, seed=1)
    >>> fit = thermometry(small.snapshots(500, 0.98, seed=1), optical, 140, fidelity=0.98)
    >>> round(fit.temperature_nk), fit.method
    (3, 'linked')
    """
    effort = checked_effort(seconds, sweeps=None, seed=seed, threads=threads)
    deadline = Deadline(effort.seconds)
    optical = checked_lattice(optical)
    require_layer(model_of(optical).lattice)
    if (trap_hz is None) == (potential_hz is None):
        raise ValueError(
            "give either trap_hz, for a harmonic trap, or potential_hz, for any other, and not both"
        )
    space = LatticeInSpace(optical) if trap_hz is None else Trap(optical, trap_hz)
    fidelity = checked_fidelity(fidelity)
    method = None if method is None else one_of("method", method, ("linked", "qmc"))
    if method == "linked":
        require_equal_bonds(optical, "the expansion", "leave out method")
    with serial_blas(), Progress("thermometry"):
        stack = as_images(images)
        potential = _potential(space, stack.shape[1:], potential_hz)
        likelihood, guess, by_shot = first_fit(stack, potential, fidelity, deadline)
        outcome, obstacles = _fitted(likelihood, guess, method, effort)
        review = Review(likelihood, outcome)

    misfits = obstacles
    # If the time limit stopped the fit early, a poor match is not the fault of the model.
    if not (deadline.has_cut_short and outcome.doubt):
        misfits += review.misfits
    shots_with_cloud = (by_shot["note"] != "empty").sum()
    left_out = 1 - len(guess.mu) / shots_with_cloud
    if left_out > _MAX_LEFT_OUT:
        misfits.append(f"{left_out:.0%} of the shots with a cloud are unlike the rest")
    if misfits:
        text = f"the model does not describe these images: {'; '.join(misfits)}"
        warnings.warn(text, ModelWarning, stacklevel=2)
    doubts = [outcome.doubt] if outcome.doubt else []
    if deadline.has_cut_short:
        doubts.insert(0, f"the limit of {deadline.seconds:g} seconds cut the fit short")
    if doubts:
        text = f"this temperature is in doubt, since {', and '.join(doubts)}"
        warnings.warn(text, ConvergenceWarning, stacklevel=2)
    fit = Fit(likelihood, outcome, review, by_shot, "; ".join(misfits + doubts))
    fit.seed = effort.first_seed
    return fit


def _potential(
    space: LatticeInSpace, frame: tuple[int, ...], potential_hz: ArrayLike | None
) -> Potential:
    if isinstance(space, Trap):
        return HarmonicPotential(space, frame)
    assert potential_hz is not None
    return GivenPotential(space, frame, potential_hz)


def _fitted(
    likelihood: Likelihood, guess: Guess, method: str | None, effort: Effort
) -> tuple[Outcome, list[str]]:
    """Fit with the suitable method. Also return any reasons why no method can fit these images."""
    obstacles = []
    if has_hard_edge(likelihood, guess):
        obstacles.append(
            "the cloud's edge is sharper than a harmonic trap allows, so give potential_hz in "
            "place of trap_hz"
        )
    if is_too_flat(likelihood, guess):
        obstacles.append("the potential is so flat that their parity cannot tell T from μ")
    expansion = ExpansionFitter(likelihood, guess, effort.threads)
    outcome = expansion.fit(guess)
    needs_monte_carlo = outcome.doubt or not has_equal_bonds(likelihood.space.optical)
    if method is None and needs_monte_carlo and not obstacles:
        method = "qmc"
    if method == "linked" and outcome.doubt and expansion.was_hurried:
        likelihood.deadline.has_cut_short = True
    if method == "qmc":
        # If no time is left for Monte Carlo, the fit from the expansion is kept.
        outcome = SamplingFitter(likelihood, effort).fit(outcome.slopes.guess) or outcome
    return outcome, obstacles
