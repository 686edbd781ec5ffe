"""What the results of the variational cluster approach share."""

from functools import cached_property
from typing import Any, ClassVar

from bosevca.model.hamiltonian import Model
from bosevca.support.result import Result
from bosevca.vca.stationary import Diagnostics
from bosevca.vca.variation import Variation


class ClusterResult(Result):
    """A result of VCA. A new one has converged, since VCA raises where it misses its tolerance."""

    diagnostics: Diagnostics
    model: Model
    converged = True
    # This gives each attribute's error, as a multiple of `error`.
    _ERROR_FACTORS: ClassVar[dict[str, int]]
    _ERRORS_ARE = "numerical: this cluster's distance from the exact model is far larger"

    @property
    def error(self) -> float:
        """The estimated numerical error of the edges or the tip, in units of U."""
        return self.diagnostics.error

    @cached_property
    def errors(self) -> dict[str, float]:  # type: ignore[override]
        """The numerical error of each attribute that has one, in units of U."""
        return {name: factor * float(self.error) for name, factor in self._ERROR_FACTORS.items()}


def problem_labels(variation: Variation) -> dict[str, Any]:
    """Return the attributes by which a result says which problem it solves."""
    return {
        "lattice": variation.tiling.lattice.name,
        "model": variation.model,
        "cluster": variation.tiling.cluster.name,
        "filling": variation.filling,
        "vary": ", ".join(variation.names),
    }
