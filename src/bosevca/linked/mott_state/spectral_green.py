"""The Green's function of a Mott state at the Lanczos depth that spectra need."""

from functools import cached_property

from bosevca.linked.lobes.green import LinkedGreen
from bosevca.linked.lobes.section import LobeSection
from bosevca.linked.lobes.shapes import ShapeSolve
from bosevca.solver.counting import count_states

# This is the default depth for spectra. More blocks resolve a finer eta, and take longer.
_SPECTRAL_BLOCKS = 24
# A shape with more states than this keeps its depth by default, since deepening it would take most
# of the time. A spectrum warns if that is too shallow.
_MAX_DEEPENED_STATES = 2_000_000


class SpectralGreen:
    """A lobe's shapes, solved again to a greater depth when a spectrum first asks for them."""

    def __init__(self, section: LobeSection, lanczos_blocks: int | None) -> None:
        self._section = section
        self._requested_blocks = lanczos_blocks

    @cached_property
    def deep(self) -> LinkedGreen:
        """G at the full depth."""
        return self._green([solve.poles for solve in self._solves])

    @cached_property
    def shallower(self) -> LinkedGreen:
        """G from fewer blocks. Its distance from `deep` shows whether the depth is enough."""
        return self._green([solve.shallower for solve in self._solves])

    @property
    def fewest_blocks(self) -> int:
        """The depth of the shape whose Lanczos run is the shallowest."""
        return min(solve.blocks for solve in self._solves)

    def _green(self, poles: list) -> LinkedGreen:
        return LinkedGreen(self._section.expansion, poles, self._section.shapes.t)

    @cached_property
    def _solves(self) -> list[ShapeSolve]:
        shapes = self._section.shapes
        solves = []
        for graph, solve in zip(self._section.expansion.graphs, self._section.solves, strict=True):
            is_small = count_states(graph.size, shapes.filling, solve.cut) <= _MAX_DEEPENED_STATES
            default_blocks = _SPECTRAL_BLOCKS if is_small else solve.blocks
            blocks = self._requested_blocks or default_blocks
            is_deep_enough = solve.shallower is not None and solve.blocks >= blocks
            solves.append(solve if is_deep_enough else shapes.deepen(graph, solve, blocks))
        return solves
