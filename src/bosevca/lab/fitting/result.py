"""The result of a fit."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bosevca.lab.fitting.likelihood import Likelihood
from bosevca.lab.fitting.misfit import Review
from bosevca.lab.fitting.outcome import Outcome, Total
from bosevca.lab.fitting.potentials.harmonic import HarmonicPotential
from bosevca.lab.fitting.slopes import GEOMETRY, LOG_TEMPERATURE
from bosevca.lab.optical_lattice import settings_of
from bosevca.qmc.interface import SeededResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In a single row, each pair of numbers that describes a harmonic trap takes two columns.
_PAIRS = {"centre": ("centre_row", "centre_column"), "trap_hz": ("trap_low_hz", "trap_high_hz")}


class Fit(SeededResult):
    """The fit of a stack of images, as `lab.thermometry` returns it.

    Attributes
    ----------
    lattice, method, fidelity
        The name of the lattice, the method that gave the parity, and the fidelity as given.
    temperature_nk, temperature
        The temperature, in nanokelvin and in units of U.
    atoms, mu
        The means over the shots of the atom number and the chemical potential. `mu` is in units
        of U, and is counted from the potential's minimum.
    entropy_per_atom
        The entropy per atom, in units of k_B.
    centre
        The trap's centre as (row, column). Like the next two, it is None with `potential_hz`.
    trap_hz
        The trap's two frequencies in hertz, with the lower one first.
    angle_deg
        The angle of the lower frequency's axis in degrees, from the first index to the second.
    errors
        The error of each attribute that has one, by its name. They do not include the uncertainty
        of the lattice, the trap and the fidelity that were given.
    shots, left_out
        The numbers of shots that were used, and that were not.
    by_shot
        A table with each shot's detected atoms, its fitted `mu` and `atoms`, and a `note` that
        says why it was left out, if it was.
    mean_image
        The mean of the shots that were used. It is NaN on sites that are always masked.
    profile
        A table of the measured and the fitted parity, in shells of the potential.
    seed
        The seed of the Monte Carlo, which matters only if `method` is "qmc".
    converged, note
        Whether the fit gave no warning, and else the reason for each warning.
    """

    _INPUTS = "lattice", "method", "fidelity", "shots", "left_out"
    _DETAILS = "temperature", "note"
    _ERRORS_ARE = "statistical and the method's, for the given lattice, trap and fidelity"

    centre: Any = None
    trap_hz: Any = None
    angle_deg: Any = None

    def __init__(
        self,
        likelihood: Likelihood,
        outcome: Outcome,
        review: Review,
        by_shot: pd.DataFrame,
        note: str,
    ) -> None:
        guess = outcome.slopes.guess
        totals = outcome.totals
        self._optical = likelihood.space.optical
        self.lattice = likelihood.space.lattice.name
        self.method = outcome.method
        self.fidelity = likelihood.fidelity
        self.note = note
        self.converged = not note
        self.shots = len(guess.mu)
        self.left_out = len(by_shot) - self.shots
        self.by_shot = by_shot
        by_shot.loc[by_shot["used"], "mu"] = guess.mu
        by_shot.loc[by_shot["used"], "atoms"] = totals.atoms_by_shot
        self.profile = review.regions.shells
        seen = np.where(likelihood.shots_by_site, likelihood.shots_by_site, np.nan)
        self.mean_image = (likelihood.atoms_by_site / seen).reshape(likelihood.images.shape[1:])

        self.temperature = guess.temperature
        self.temperature_nk = guess.temperature * self._optical.interaction_nk
        self.mu = float(guess.mu.mean())
        self.atoms = float(totals.atoms.value)
        self.entropy_per_atom = max(float(totals.entropy_per_atom.value), 0.0)
        is_pooled = likelihood.is_pooled(guess)
        self.errors = thermal_errors(outcome, self.temperature_nk, review.model_error, is_pooled)
        if isinstance(likelihood.potential, HarmonicPotential):
            covariance = outcome.slopes.covariance()[GEOMETRY, GEOMETRY]
            axes = likelihood.potential.axes(guess.geometry, covariance)
            for name, (value, error) in axes.items():
                setattr(self, name, value)
                self.errors[name] = error

    def plot(self) -> "Figure":
        """Draw the mean image, and the profile of the parity with the fit and its residuals.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, which a notebook shows and `savefig` saves.

        Examples
        --------
        >>> from bosevca import lab
        >>> optical = lab.OpticalLattice("Rb-87", 1064, 15)
        >>> small = lab.cloud(optical, 50, 140, 3, method="qmc", sweeps=20_000, seed=1)
        >>> lab.thermometry(small.snapshots(200, seed=1), optical, 140).plot().savefig("fit.png")
        """
        from bosevca.lab.fitting.picture import picture  # Matplotlib is slow to load

        return picture(self.mean_image, self.profile, summary_row(self))

    def _places(self) -> dict[str, np.ndarray]:
        return {} if self.centre is None else {"axis": np.arange(2)}

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"optical": settings_of(self._optical)}


def summary_row(fit: Fit) -> dict[str, Any]:
    """The fit as one row. Without a harmonic trap, the columns that would describe it are NaN."""
    frame = fit.to_frame()
    row = frame.drop(columns="axis", errors="ignore").iloc[0].to_dict()
    row.setdefault("angle_deg", math.nan)
    row.setdefault("angle_deg_error", math.nan)
    for name, (first_column, second_column) in _PAIRS.items():
        for ending in ("", "_error"):
            row.pop(name + ending, None)
            first, second = frame.get(name + ending, (math.nan, math.nan))
            row[first_column + ending] = first
            row[second_column + ending] = second
    return row


def thermal_errors(
    outcome: Outcome, temperature_nk: float, model_error: float, is_pooled: bool
) -> dict[str, Any]:
    """The errors of T and μ, and of the totals that follow from these two.

    `model_error` is in ln T. `is_pooled` says whether the shots share a distribution of μ.
    """
    slopes = outcome.slopes
    guess = slopes.guess
    shots = len(guess.mu)
    images_error = slopes.log_temperature_error()
    log_temperature_error = math.hypot(images_error, outcome.method_error, model_error)
    # The mean μ has an error at a fixed T, and it also moves when T does.
    mu_error = max(guess.mu.std(), guess.mu_error) / math.sqrt(shots)
    mu_shift = slopes.mu_shifts[:, LOG_TEMPERATURE].mean() * log_temperature_error
    # Summing over a poorly determined μ biases it by about this much. Pooling the shots removes the
    # bias, except for the part due to the relative error √(2/shots) of their fitted variance.
    mu_bias = guess.mu_error**2 / guess.temperature
    if is_pooled:
        mu_error = math.hypot(mu_error, mu_bias * math.sqrt(2 / shots))
        mu_bias = 0.0

    def error_of(total: Total) -> float:
        from_temperature = total.by_log_temperature * log_temperature_error + total.by_mu * mu_shift
        return math.hypot(total.error, from_temperature, total.by_mu * mu_error)

    return {
        "temperature_nk": log_temperature_error * temperature_nk,
        "entropy_per_atom": error_of(outcome.totals.entropy_per_atom),
        "atoms": error_of(outcome.totals.atoms),
        "mu": math.hypot(mu_error, mu_shift, mu_bias),
    }
