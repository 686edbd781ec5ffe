"""The config's `converged` section."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pydantic import Field

from bosevca.geometry.lattice import LATTICES
from bosevca.study.config import workload
from bosevca.study.config.fields import (
    Tolerance,
)
from bosevca.study.config.sections import Linked
from bosevca.study.config.workload import Work

if TYPE_CHECKING:
    from bosevca.study.config.model import Config


class Converged(Linked):
    """Adds the `converged` tables and figures: the lobes and points above, for the exact model."""

    LIMITS = {"hoppings of the linked-cluster expansion": 2_000}

    tolerance: Tolerance = 1e-4
    """The numerical error allowed in each order's edges and tips."""
    t_points: int = Field(12, ge=4, le=200)
    """Hoppings along each lobe."""

    def check(self, config: "Config") -> None:
        super().check(config)
        if not config.paper:
            raise ValueError("this builds on the paper's results: set paper to true")

    def work(self, config: "Config") -> Iterator[Work]:
        hoppings = len(config.phase_diagram.fillings) * self.t_points
        keys = "converged.t_points × phase_diagram.fillings"
        yield Work("hoppings of the linked-cluster expansion", keys, hoppings)
        yield workload.dos_terms(config, LATTICES[config.lattice].reciprocal_vectors)
        yield workload.spectra_pixels(config, panels_a_point=2)
