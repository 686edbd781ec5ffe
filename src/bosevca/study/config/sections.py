"""What a study past the paper builds its section of the config from."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, ClassVar

from pydantic import Field

from bosevca.geometry.lattice import LATTICES
from bosevca.linked.orders import check_order
from bosevca.study.config.fields import Name, Section
from bosevca.study.config.workload import Work

if TYPE_CHECKING:
    from bosevca.study.config.model import Config

_HIGHEST_MU = 20
Hopping = Annotated[float, Field(gt=0, le=2)]
Potential = Annotated[float, Field(ge=-_HIGHEST_MU, le=_HIGHEST_MU)]


class StudySection(Section):
    """A subclass's docstring describes it in config/README.md."""

    LIMITS: ClassVar[dict[str, int]] = {}  # on the kinds of work that only this study has

    def check(self, config: "Config") -> None:
        """Raises a ValueError if the section does not fit the rest."""

    def work(self, config: "Config") -> Iterable[Work]:
        return ()


class Linked(StudySection):
    order: int | None = Field(None, ge=1)
    """Of the linked-cluster expansion; by default one that takes seconds on this lattice."""

    def check(self, config: "Config") -> None:
        check_order(LATTICES[config.lattice], self.order, 1)


class AnyPoint(Section):
    name: Name
    """Any text."""
    t: Hopping
    """The hopping."""
    mu: Potential
    """The chemical potential, in either phase."""
