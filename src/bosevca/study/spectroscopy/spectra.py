"""The Mott state and the frequencies, which the modulation and Bragg spectra both need."""

import logging
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bosevca.errors import OutsideMottPhase
from bosevca.lab.optical_lattice import OpticalLattice
from bosevca.linked.api import mott
from bosevca.linked.mott_state.state import MottState
from bosevca.study.hamiltonian import model_of


class FrequencyGrid(NamedTuple):
    """The frequencies of a spectrum. `omega` and the broadening `eta` are in units of U."""

    khz: np.ndarray
    omega: np.ndarray
    eta: float


def frequency_grid(settings: Mapping, optical: OpticalLattice) -> FrequencyGrid:
    khz = np.linspace(0, settings["frequency_max_khz"], settings["frequency_points"])
    return FrequencyGrid(
        khz=khz,
        omega=1e3 * khz / optical.interaction_hz,
        eta=settings["broadening_hz"] / optical.interaction_hz,
    )


def gapped_state(
    settings: Mapping, optical: OpticalLattice, filling: int, threads: int
) -> MottState | None:
    """The Mott state at this filling, or None if its highest order has no gap and so no spectra."""
    try:
        state = mott(
            optical.t_over_U,
            filling,
            order=settings["order"],
            model=model_of(settings),
            tolerance=settings["tolerance"],
            threads=threads,
        )
    except OutsideMottPhase as reason:
        logging.warning("there is no spectrum of %d atoms a site: %s", filling, reason)
        return None
    gap_of_highest_order = state.by_order["gap"].iloc[-1]
    return state if gap_of_highest_order > 0 else None
