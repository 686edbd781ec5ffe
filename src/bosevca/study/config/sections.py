"""What a study past the paper builds its section of the config from."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, ClassVar

from pydantic import Field

from bosevca.geometry.lattice import LATTICES
from bosevca.linked.orders import check_order
from bosevca.study.config.fields import Distinct, Listed, Name, Section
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


ByAxis = float | Annotated[list[float], Field(min_length=1, max_length=3)] | None


class Optical(Section):
    atom: Name | None = None
    """Such as `Rb-87`."""
    mass_u: float | None = None
    """In place of the atom's mass."""
    scattering_length_a0: float | None = None
    """In Bohr radii, in place of the atom's."""
    wavelength_nm: ByAxis = None
    """Of the lattice's light. It may be left out if `spacing_nm` is given."""
    depth: ByAxis = None
    """In recoil energies."""
    transverse_depth: ByAxis = None
    """Across a chain or a square lattice; see docs/lab.md for the default."""
    transverse_hz: ByAxis = None
    """The frequency of a harmonic confinement, in place of that depth."""
    hopping_hz: ByAxis = None
    """With `interaction_hz`, in place of the depths."""
    interaction_hz: float | None = None
    """U over Planck's constant."""
    spacing_nm: ByAxis = None
    """Between neighbours, where t and U are given in hertz."""

    @property
    def optical(self) -> dict:
        """The arguments of `lab.OpticalLattice`, but for the lattice."""
        return self.model_dump(include=set(Optical.model_fields))


Depths = Annotated[
    list[Annotated[float, Field(ge=0.5, le=200)]],
    Field(min_length=1, max_length=50),
    Listed,
    Distinct,
]
