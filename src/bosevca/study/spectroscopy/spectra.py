"""What the study's two kinds of spectra share: the Mott state, and frequencies in kilohertz."""

import logging
from collections.abc import Mapping

import numpy as np

from bosevca.errors import OutsideMottPhase
from bosevca.lab.optical_lattice import OpticalLattice
from bosevca.linked.api import mott
from bosevca.linked.mott_state.state import MottState
from bosevca.study.hamiltonian import model_of


def frequencies(settings: Mapping, optical: OpticalLattice) -> tuple[np.ndarray, dict]:
    """In kilohertz, and as the arguments `omega` and `eta`."""
    khz = np.linspace(0, settings["frequency_max_khz"], settings["frequency_points"])
    in_hertz = {"omega": 1e3 * khz, "eta": settings["broadening_hz"]}
    return khz, {name: x / optical.interaction_hz for name, x in in_hertz.items()}


def gapped_state(
    settings: Mapping, optical: OpticalLattice, filling: int, threads: int
) -> MottState | None:
    """None, with a warning, if the highest order has no gap and so no spectra."""
    options = {"model": model_of(settings), "tolerance": settings["tolerance"], "threads": threads}
    try:
        state = mott(optical.t_over_U, filling, order=settings["order"], **options)
    except OutsideMottPhase as reason:
        logging.warning("there is no spectrum of %d atoms a site: %s", filling, reason)
        return None
    return state if state.by_order["gap"].iloc[-1] > 0 else None
