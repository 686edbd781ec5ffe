"""The intermediate results that both methods of fitting return."""

from typing import NamedTuple

import numpy as np

from bosevca.lab.fitting.likelihood import Parity
from bosevca.lab.fitting.slopes import Slopes


class Total(NamedTuple):
    """A mean over the shots, at the fitted μ and T."""

    value: float
    error: float  # This is the error from the method alone.
    by_mu: float  # This is the derivative with respect to μ.
    by_log_temperature: float  # This is the derivative with respect to ln T.


class Totals(NamedTuple):
    """The sums over the fitted cloud."""

    atoms_by_shot: np.ndarray
    atoms: Total
    entropy_per_atom: Total


class Outcome(NamedTuple):
    """The maximum of the likelihood that a method has found, and how far to trust it."""

    method: str
    slopes: Slopes  # These are taken at the maximum.
    parity: Parity
    doubt: str  # It says why the fit has not converged, or is empty.
    method_error: float  # This is the error in ln T from the method, and not from the images.
    parity_error: float  # This is the method's largest error in the parity.
    totals: Totals
