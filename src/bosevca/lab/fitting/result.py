"""The result of a fit."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bosevca.lab.fitting.likelihood import CENTRE, LOG_TEMPERATURE, STRETCH, Likelihood
from bosevca.lab.fitting.outcome import Outcome
from bosevca.support.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ANY_ANGLE = 180 / math.sqrt(12)  # the error of one that nothing tells


class Fit(Result):
    """Made by `lab.thermometry`. `mu`, in units of U, and `atoms` are means over the shots.

    `centre` is (row, column). `trap_hz` has the lower frequency first, whose axis is turned by
    `angle_deg` from the first index towards the second. `note` holds every warning's reason.
    """

    _INPUTS = "lattice", "method", "fidelity", "shots", "left_out"
    _DETAILS = "temperature", "note"
    _ERRORS_ARE = "statistical and the method's, for the given lattice, trap and fidelity"

    def __init__(
        self,
        likelihood: Likelihood,
        outcome: Outcome,
        profile: pd.DataFrame,
        by_shot: pd.DataFrame,
        note: str,
    ) -> None:
        guess, covariance, trap = outcome.slopes.guess, outcome.slopes.covariance(), likelihood.trap
        self._optical, self.lattice, self.method = trap.optical, trap.lattice.name, outcome.method
        self.fidelity, self.note, self.converged = likelihood.fidelity, note, not note
        self.shots, self.left_out = len(guess.mu), len(by_shot) - len(guess.mu)
        self.by_shot, self.profile = by_shot, profile
        by_shot.loc[by_shot["used"], ["mu", "atoms"]] = np.transpose([guess.mu, outcome.atoms])
        seen = np.where(likelihood.shots_by_site, likelihood.shots_by_site, np.nan)
        self.mean_image = (likelihood.atoms_by_site / seen).reshape(likelihood.images.shape[1:])

        self.temperature = guess.temperature
        self.temperature_nk = guess.temperature * trap.optical.interaction_nk
        self.mu, self.atoms = float(guess.mu.mean()), float(outcome.atoms.mean())
        self.entropy_per_atom = max(float(outcome.entropy_per_atom), 0.0)
        self.centre = guess.numbers[CENTRE].copy()
        # The potential's principal values are the mean one times exp(±asinh(stretch)).
        stretch, turn = (
            math.hypot(*guess.numbers[STRETCH]),
            math.atan2(*-guess.numbers[STRETCH][::-1]),
        )
        self.trap_hz = trap.frequency * np.exp(np.array([-0.5, 0.5]) * math.asinh(stretch))
        self.angle_deg = math.degrees(turn / 2)

        along, across = np.array(
            [[math.cos(turn), math.sin(turn)], [-math.sin(turn), math.cos(turn)]]
        )
        of_size, of_turn = (
            math.sqrt(x @ covariance[STRETCH, STRETCH] @ x) for x in (along, across)
        )
        heat = math.hypot(covariance[LOG_TEMPERATURE, LOG_TEMPERATURE] ** 0.5, outcome.own_error)
        of_mu = max(guess.mu.std(), guess.mu_error) / math.sqrt(self.shots)
        follows = outcome.slopes.mu_shifts[:, LOG_TEMPERATURE].mean() * heat
        skew = guess.mu_error**2 / guess.temperature  # of the sum over a small cloud's μ
        atoms_by_mu = self.atoms / max(self.mu - trap.bottom / 2, guess.temperature)
        of_atoms = max(outcome.atoms.std(), atoms_by_mu * guess.mu_error) / math.sqrt(self.shots)
        self.errors: dict[str, Any] = {
            "temperature_nk": heat * self.temperature_nk,
            "entropy_per_atom": math.hypot(outcome.entropy_error, outcome.entropy_slope * heat),
            "atoms": math.hypot(of_atoms, atoms_by_mu * follows),
            "mu": math.hypot(of_mu, follows, skew),
            "centre": np.sqrt(covariance.diagonal()[CENTRE]),
            "trap_hz": self.trap_hz * of_size / (2 * math.hypot(1, stretch)),
            "angle_deg": min(math.degrees(of_turn / (2 * stretch + 1e-12)), _ANY_ANGLE),
        }

    def plot(self) -> "Figure":
        """The mean image, and the radial parity with the fit and its residuals.

        >>> from bosevca import lab
        >>> optical = lab.OpticalLattice("Rb-87", 1064, 15)
        >>> small = lab.cloud(optical, 50, 140, 3, method="qmc", sweeps=20_000, seed=1)
        >>> lab.thermometry(small.snapshots(200, seed=1), optical, 140).plot().savefig("fit.png")
        """
        from bosevca.lab.fitting.picture import picture  # Matplotlib is slow to load

        return picture(self.mean_image, self.profile, self._row())

    def _row(self) -> dict[str, Any]:
        """Everything in one row, with a column for each entry of the pairs."""
        frame = self.to_frame()
        pairs = {
            "centre": ("centre_row", "centre_column"),
            "trap_hz": ("trap_low_hz", "trap_high_hz"),
        }
        row = frame.drop(columns="axis").iloc[0].to_dict()
        for name, names in pairs.items():
            for ending in ("", "_error"):
                del row[name + ending]
                row |= {own + ending: x for own, x in zip(names, frame[name + ending], strict=True)}
        return row

    def _places(self) -> dict[str, np.ndarray]:
        return {"axis": np.arange(2)}

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"optical": self._optical._settings()}
