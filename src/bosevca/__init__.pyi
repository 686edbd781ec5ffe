from . import lab, linked
from .condensed import superfluid
from .errors import (
    ConvergenceWarning,
    ModelWarning,
    NotConverged,
    OutsideMottPhase,
    ProblemTooLarge,
)
from .geometry.cluster import Cluster
from .series import strong_coupling_series
from .support.tables import load_table
from .vca.api import lobe_tip, solve
from .version import __version__ as __version__

__all__ = [
    "Cluster",
    "ConvergenceWarning",
    "ModelWarning",
    "NotConverged",
    "OutsideMottPhase",
    "ProblemTooLarge",
    "lab",
    "linked",
    "load_table",
    "lobe_tip",
    "solve",
    "strong_coupling_series",
    "superfluid",
]
