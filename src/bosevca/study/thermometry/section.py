"""The config's `thermometry` section."""

from pathlib import Path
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
    order: Literal["rows", "columns"] | None = None
    """How the sites of a flat image run: by `rows`, as in NumPy, or by `columns`, as in MATLAB."""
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
    potential_hz: Folder | None = None
    """In place of `trap_hz`: a file with V/h in hertz for each site of the frame."""
    fidelity: float | None = Field(None, ge=0.5, le=1)
    """The chance that an atom is seen; by default 1."""
    seconds: float | None = Field(None, gt=0, le=1e6)
    """A limit on the wall time of the fit. With one, the result depends on the machine."""
    seed: int | None = Field(None, ge=0)
    """Of the fit's Monte Carlo; by default 0."""
    reading: Reading | None = None
    """The options of `lab.read_images`, where the files leave something open."""


class Run(Setup):
    name: Name
    """Any text."""
    images: Folder | None = None
    """A file, a folder or a pattern."""
    simulate: Simulation | None = None
    """In place of `images`."""

    @property
    def potential_file(self) -> Path | None:
        return Path(self.potential_hz).expanduser() if self.potential_hz else None


class Thermometry(Setup, StudySection):
    """Adds the `thermometry` tables and figure: temperatures from a microscope's images."""

    runs: Annotated[list[Run], Field(min_length=1, max_length=2000), Listed, Distinct]
    """Each is one job. A key that a run leaves out is taken from this section. A run's
    `trap_hz` or `potential_hz` replaces either of the section's."""

    def completed(self, run: Run) -> Run:
        lacking = {name for name in Setup.model_fields if getattr(run, name) is None}
        if run.trap_hz is not None or run.potential_hz is not None:
            lacking -= {"trap_hz", "potential_hz"}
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
                optical = quiet_lattice(config.lattice, run.optical)
                if (run.trap_hz is None) == (run.potential_hz is None):
                    raise ValueError("give either trap_hz or potential_hz, and not both")
                if run.potential_file is None:
                    Trap(optical, run.trap_hz)
                elif run.simulate:
                    raise ValueError("simulate needs a harmonic trap: give this run a trap_hz")
                elif not run.potential_file.is_file():
                    raise ValueError(f"there is no file {run.potential_file} for potential_hz")
                image_files(run.images or ())
            except (ValueError, OSError) as error:
                raise ValueError(f"run {run.name}: {error}") from None
