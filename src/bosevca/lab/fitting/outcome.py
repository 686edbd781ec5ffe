"""What a fit by either method hands on."""

from typing import NamedTuple

import numpy as np

from bosevca.lab.fitting.likelihood import Curve, Slopes


class Outcome(NamedTuple):
    method: str
    slopes: Slopes  # at the maximum
    curve: Curve
    doubt: str  # why it has not converged, or ""
    own_error: float  # of ln T, from the method and not from the images
    parity_error: float  # the method's largest
    atoms: np.ndarray  # of each shot
    entropy_per_atom: float
    entropy_error: float  # at this temperature
    entropy_slope: float  # by ln T
