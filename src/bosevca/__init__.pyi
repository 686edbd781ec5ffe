from . import lab, linked, qmc
from .condensed import superfluid
from .errors import (
    BranchLost,
    ConvergenceWarning,
    DamagedTable,
    GapNotResolved,
    ModelWarning,
    NotConverged,
    NoTransition,
    OutsideMottPhase,
    ProblemTooLarge,
)
from .geometry.cluster import Cluster
from .geometry.lattice import Lattice
from .model.hamiltonian import Model
from .plots.loading import load_figure
from .series import strong_coupling_series
from .support.tables import load_table
from .vca.api import lobe_tip, solve
from .version import __version__ as __version__

__all__ = [
    "BranchLost",
    "Cluster",
    "ConvergenceWarning",
    "DamagedTable",
    "GapNotResolved",
    "Lattice",
    "Model",
    "ModelWarning",
    "NoTransition",
    "NotConverged",
    "OutsideMottPhase",
    "ProblemTooLarge",
    "lab",
    "linked",
    "load_figure",
    "load_table",
    "lobe_tip",
    "qmc",
    "solve",
    "strong_coupling_series",
    "superfluid",
]
