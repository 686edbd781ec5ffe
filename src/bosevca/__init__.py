"""Phases and spectra of lattice bosons, from clusters (U = 1)."""

from typing import TYPE_CHECKING

from bosevca.support.lazy import lazy_names
from bosevca.version import __version__ as __version__

if TYPE_CHECKING:
    from bosevca import lab, linked
    from bosevca.condensed import superfluid
    from bosevca.errors import (
        ConvergenceWarning,
        ModelWarning,
        NotConverged,
        OutsideMottPhase,
        ProblemTooLarge,
    )
    from bosevca.geometry.cluster import Cluster
    from bosevca.series import strong_coupling_series
    from bosevca.study.tables.files import load_table
    from bosevca.vca.api import lobe_tip, solve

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

_HOMES = {
    "Cluster": "geometry.cluster",
    "ConvergenceWarning": "errors",
    "ModelWarning": "errors",
    "NotConverged": "errors",
    "OutsideMottPhase": "errors",
    "ProblemTooLarge": "errors",
    "__version__": "version",
    "lab": "lab",
    "linked": "linked",
    "load_table": "study.tables.files",
    "lobe_tip": "vca.api",
    "solve": "vca.api",
    "strong_coupling_series": "series",
    "superfluid": "condensed",
}
__getattr__, __dir__ = lazy_names(__name__, _HOMES)
