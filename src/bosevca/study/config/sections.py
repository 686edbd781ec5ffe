"""Base classes and types that several studies use in their sections of the config."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, ClassVar

from pydantic import Field

from bosevca.linked.orders import check_order
from bosevca.study.config.fields import Distinct, Listed, Name, Section
from bosevca.study.config.workload import Work

if TYPE_CHECKING:
    from bosevca.study.config.model import Config

# The largest μ, in units of U. It gives about twenty bosons per site, and more is likely a mistake.
_HIGHEST_MU = 20

Hopping = Annotated[float, Field(gt=0, le=2)]
Potential = Annotated[float, Field(ge=-_HIGHEST_MU, le=_HIGHEST_MU)]


class StudySection(Section):
    """The section of one study. A subclass's docstring describes it in config/README.md."""

    # The limits on those kinds of work that only this study has.
    LIMITS: ClassVar[dict[str, int]] = {}

    def check(self, config: "Config") -> None:
        """Raise a ValueError if this section does not fit the rest of the config."""

    def work(self, config: "Config") -> Iterable[Work]:
        """The amounts of work that this section asks for, which are checked against the limits."""
        return ()


class LinkedSection(StudySection):
    """The section of a study that uses the linked-cluster expansion."""

    order: int | None = Field(None, ge=1)
    """The linked-cluster expansion is summed to this order. The default is an order that takes
    seconds on the chosen lattice.
    """

    def check(self, config: "Config") -> None:
        check_order(config.hamiltonian.lattice, self.order, default=1)


class AnyPoint(Section):
    """A named point of the phase diagram, in either phase."""

    name: Name
    """This name labels the point in tables and figures, and may be any text."""
    t: Hopping
    """The point has this hopping, in units of U."""
    mu: Potential
    """The point has this chemical potential, in units of U. It may lie in either phase."""


# One value for all axes, or a list with one value for each axis.
ByAxis = float | Annotated[list[float], Field(min_length=1, max_length=3)] | None


class OpticalSection(Section):
    """The keys that describe the atoms and their optical lattice."""

    atom: Name | None = None
    """The atoms are of this isotope, such as `Rb-87`, which sets their mass and scattering length.
    """
    mass_u: float | None = None
    """This mass, in atomic mass units, replaces that of `atom`."""
    scattering_length_a0: float | None = None
    """This scattering length, in Bohr radii, replaces that of `atom`."""
    wavelength_nm: ByAxis = None
    """The lattice's light has this wavelength, in nanometres. It may be left out if `spacing_nm` is
    given.
    """
    depth: ByAxis = None
    """The lattice has this depth, in recoil energies."""
    transverse_depth: ByAxis = None
    """A lattice of this depth, in recoil energies, confines the atoms to a chain or a plane.
    docs/lab.md gives the default.
    """
    transverse_hz: ByAxis = None
    """A harmonic trap of this frequency, in hertz, confines the atoms in place of
    `transverse_depth`.
    """
    hopping_hz: ByAxis = None
    """This is the hopping t over Planck's constant, in hertz. Give it with `interaction_hz`, in
    place of the depths.
    """
    interaction_hz: float | None = None
    """This is the interaction U over Planck's constant, in hertz. Give it with `hopping_hz`, in
    place of the depths.
    """
    spacing_nm: ByAxis = None
    """Neighbouring sites are this far apart, in nanometres. Give it where t and U are given in
    hertz.
    """

    @property
    def optical(self) -> dict:
        """All the arguments of `lab.OpticalLattice` except `lattice`."""
        return self.model_dump(include=set(OpticalSection.model_fields))


# A list of lattice depths, in recoil energies.
Depths = Annotated[
    list[Annotated[float, Field(ge=0.5, le=200)]],
    Field(min_length=1, max_length=50),
    Listed,
    Distinct,
]


def settings_from(section: Section | None, *keys: str) -> dict:
    """The values of these keys, for a job's settings. A section that is left out gives none."""
    if section is None:
        return {}
    return section.model_dump(include=set(keys))
