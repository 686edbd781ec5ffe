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
from bosevca.support.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In a single row, each pair of numbers that describes a harmonic trap takes two columns.
_PAIRS = {"centre": ("centre_row", "centre_column"), "trap_hz": ("trap_low_hz", "trap_high_hz")}


class Fit(Result):
    """Made by `lab.thermometry`. `mu` and `atoms` are means over the shots.

    `mu` is in units of U, and is counted from the potential's minimum. `centre` is (row, column).
    `trap_hz` has the lower frequency first, whose axis is turned by `angle_deg` from the first
    index towards the second. Those three are None if `potential_hz` was given. `note` holds every
    warning's reason.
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
        self._optical = likelihood.layout.optical
        self.lattice = likelihood.layout.lattice.name
        self.method = outcome.method
        self.fidelity = likelihood.fidelity
        self.note = note
        self.converged = not note
        self.shots = len(guess.mu)
        self.left_out = len(by_shot) - self.shots
        self.by_shot = by_shot
        by_shot.loc[by_shot["used"], ["mu", "atoms"]] = np.c_[guess.mu, totals.atoms_by_shot]
        self.profile = review.regions.shells
        seen = np.where(likelihood.shots_by_site, likelihood.shots_by_site, np.nan)
        self.mean_image = (likelihood.atoms_by_site / seen).reshape(likelihood.images.shape[1:])

        self.temperature = guess.temperature
        self.temperature_nk = guess.temperature * self._optical.interaction_nk
        self.mu = float(guess.mu.mean())
        self.atoms = float(totals.atoms.value)
        self.entropy_per_atom = max(float(totals.entropy_per_atom.value), 0.0)
        self.errors = self._thermal_errors(outcome, review.model_error, likelihood.is_pooled(guess))
        if isinstance(likelihood.potential, HarmonicPotential):
            covariance = outcome.slopes.covariance()[GEOMETRY, GEOMETRY]
            axes = likelihood.potential.axes(guess.geometry, covariance)
            for name, (value, error) in axes.items():
                setattr(self, name, value)
                self.errors[name] = error

    def _thermal_errors(
        self, outcome: Outcome, model_error: float, is_pooled: bool
    ) -> dict[str, Any]:
        """The errors that follow from those of ln T and of the mean μ at a fixed T."""
        slopes = outcome.slopes
        guess = slopes.guess
        heat = math.hypot(slopes.log_temperature_error(), outcome.method_error, model_error)
        mu_error = max(guess.mu.std(), guess.mu_error) / math.sqrt(self.shots)
        mu_shift = slopes.mu_shifts[:, LOG_TEMPERATURE].mean() * heat
        # The sum over a vague μ has this bias. Pooled shots keep the share of it by which their
        # spread is uncertain.
        skew = guess.mu_error**2 / guess.temperature
        if is_pooled:
            mu_error = math.hypot(mu_error, skew * math.sqrt(2 / self.shots))
            skew = 0.0

        def error_of(total: Total) -> float:
            with_heat = total.by_heat * heat + total.by_mu * mu_shift
            return math.hypot(total.error, with_heat, total.by_mu * mu_error)

        return {
            "temperature_nk": heat * self.temperature_nk,
            "entropy_per_atom": error_of(outcome.totals.entropy_per_atom),
            "atoms": error_of(outcome.totals.atoms),
            "mu": math.hypot(mu_error, mu_shift, skew),
        }

    def plot(self) -> "Figure":
        """The mean image, and the profile of the parity with the fit and its residuals.

        >>> from bosevca import lab
        >>> optical = lab.OpticalLattice("Rb-87", 1064, 15)
        >>> small = lab.cloud(optical, 50, 140, 3, method="qmc", sweeps=20_000, seed=1)
        >>> lab.thermometry(small.snapshots(200, seed=1), optical, 140).plot().savefig("fit.png")
        """
        from bosevca.lab.fitting.picture import picture  # Matplotlib is slow to load

        return picture(self.mean_image, self.profile, self._row())

    def _row(self) -> dict[str, Any]:
        """Everything in one row. Without a harmonic trap, the columns that describe it are NaN."""
        frame = self.to_frame()
        row = frame.drop(columns="axis", errors="ignore").iloc[0].to_dict()
        for ending in ("", "_error"):
            row.setdefault(f"angle_deg{ending}", math.nan)
        for name, columns in _PAIRS.items():
            for ending in ("", "_error"):
                row.pop(name + ending, None)
                pair = frame.get(name + ending, (math.nan, math.nan))
                row |= {column + ending: x for column, x in zip(columns, pair, strict=True)}
        return row

    def _places(self) -> dict[str, np.ndarray]:
        return {} if self.centre is None else {"axis": np.arange(2)}

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"optical": self._optical._settings()}
