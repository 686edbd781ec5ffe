"""Phases and spectra of lattice bosons, from clusters (U = 1)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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

# Names load on first use, so that a job which only plots never imports numba.
_HOMES = {
    "Cluster": "geometry.cluster",
    "ConvergenceWarning": "errors",
    "ModelWarning": "errors",
    "NotConverged": "errors",
    "OutsideMottPhase": "errors",
    "ProblemTooLarge": "errors",
    "load_table": "study.tables.files",
    "lobe_tip": "vca.api",
    "solve": "vca.api",
    "strong_coupling_series": "series",
    "superfluid": "condensed",
}


def __getattr__(name: str) -> Any:
    if name in ("lab", "linked"):
        return import_module(f"bosevca.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'bosevca' has no attribute {name!r}")
    return getattr(import_module(f"bosevca.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
