"""The config's `converged` section."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pydantic import Field

from bosevca.study.config import workload
from bosevca.study.config.fields import Tolerance
from bosevca.study.config.sections import LinkedSection
from bosevca.study.config.workload import Work

if TYPE_CHECKING:
    from bosevca.study.config.model import Config


class Converged(LinkedSection):
    """This section adds the `converged` tables and figures. They give the lobes of `phase_diagram`
    and the points of `spectra` for the exact model, by the linked-cluster expansion.
    """

    LIMITS = {"hoppings of the linked-cluster expansion": 2_000}

    tolerance: Tolerance = 1e-4
    """The edges and tips of each order may have this numerical error, in units of U."""
    t_points: int = Field(12, ge=4, le=200)
    """Each lobe is computed at this many hoppings."""

    def check(self, config: "Config") -> None:
        super().check(config)
        if not config.paper:
            raise ValueError("this builds on the paper's results: set paper to true")

    def work(self, config: "Config") -> Iterator[Work]:
        hoppings = len(config.phase_diagram.fillings) * self.t_points
        keys = "converged.t_points × phase_diagram.fillings"
        yield Work("hoppings of the linked-cluster expansion", keys, hoppings)
        yield workload.dos_terms(config, config.hamiltonian.lattice.reciprocal_vectors)
        yield workload.spectra_pixels(config, panels_per_point=2)
