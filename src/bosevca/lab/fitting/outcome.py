"""What a fit by either method hands on."""

from typing import NamedTuple

import numpy as np

from bosevca.lab.fitting.likelihood import Parity
from bosevca.lab.fitting.slopes import Slopes


class Total(NamedTuple):
    """A mean over the shots, at the fitted μ and T."""

    value: float
    error: float  # from the method
    by_mu: float  # its slope by μ
    by_heat: float  # its slope by ln T


class Totals(NamedTuple):
    atoms_by_shot: np.ndarray
    atoms: Total
    entropy_per_atom: Total


class Outcome(NamedTuple):
    method: str
    slopes: Slopes  # at the maximum
    parity: Parity
    doubt: str  # why it has not converged, or ""
    method_error: float  # of ln T, from the method and not from the images
    parity_error: float  # the method's largest
    totals: Totals
