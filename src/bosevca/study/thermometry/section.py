"""The config's `thermometry` section."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from bosevca.lab.images.files import image_files
from bosevca.study.config.fields import Distinct, Folder, Listed, Name, Section
from bosevca.study.config.sections import ByAxis, Optical, StudySection

if TYPE_CHECKING:
    from bosevca.study.config.model import Config

Values = Annotated[list[float], Listed]


class Reading(Section):
    key: Folder | None = None
    """The array in each file."""
    shot_axis: int | None = None
    """Of that array."""
    image: int | None = None
    """Which of a shot's images."""
    frame: Annotated[list[int], Field(min_length=2, max_length=2)] | None = None
    """Rows and columns, if an image lies flat."""
    occupied: Literal["positive", "odd"] | Values | None = None
    """The values that are atoms, or `positive` or `odd`."""
    masked: Values | None = None
    """Those that mark a site that was not seen."""


class Simulation(Section):
    atoms: float = Field(ge=1, le=1e5)
    """In the layer."""
    temperature_nk: float = Field(gt=0)
    """The one that the fit should find."""
    shots: int = Field(200, ge=1, le=10_000)
    """Independent images."""
    seed: int = Field(1, ge=0)
    """Of the random numbers."""


class Setup(Optical):
    trap_hz: ByAxis = None
    """The geometric mean of the trap's frequencies, or both, which the fit then checks."""
    fidelity: float | None = Field(None, ge=0.5, le=1)
    """The chance that an atom is seen; by default 1."""
    reading: Reading | None = None
    """The options of `lab.read_images`, where the files leave something open."""


class Run(Setup):
    name: Name
    """Any text."""
    images: Folder | None = None
    """A file, a folder or a pattern."""
    simulate: Simulation | None = None
    """In place of `images`."""


class Thermometry(Setup, StudySection):
    """Adds the `thermometry` tables and figure: temperatures from a microscope's images."""

    runs: Annotated[list[Run], Field(min_length=1, max_length=2000), Listed, Distinct]
    """Each is one job. A key that a run leaves out is taken from this section."""

    def completed(self, run: Run) -> Run:
        lacking = (name for name in Setup.model_fields if getattr(run, name) is None)
        return run.model_copy(update={name: getattr(self, name) for name in lacking})

    def check(self, config: "Config") -> None:
        # Only here, so that the rules can be read and linted with Snakemake's own dependencies.
        from bosevca.lab.trap import Trap, require_layer
        from bosevca.study.optical import quiet_lattice

        require_layer(config.lattice)
        for run in map(self.completed, self.runs):
            try:
                if (run.images is None) == (run.simulate is None):
                    raise ValueError("give either images or simulate")
                Trap(quiet_lattice(config.lattice, run.optical), run.trap_hz)
                image_files(run.images or ())
            except (ValueError, OSError) as error:
                raise ValueError(f"run {run.name}: {error}") from None
