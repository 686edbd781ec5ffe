"""The config's `thermometry` section."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from bosevca.lab.images.files import image_files
from bosevca.study.config.fields import Distinct, Listed, Name, PathText, Section
from bosevca.study.config.sections import ByAxis, OpticalSection, StudySection

if TYPE_CHECKING:
    from bosevca.study.config.model import Config

PixelValues = Annotated[list[float], Listed]


class Reading(Section):
    """The options of `lab.read_images`."""

    key: PathText | None = None
    """The shots are in the array of this name in each file. A pattern such as `shot_*` names
    several arrays.
    """
    shot_axis: int | None = None
    """This axis of the array counts the shots."""
    image: int | None = None
    """If each shot has several images or colour channels, this one is taken, counted from 0."""
    frame: Annotated[list[int], Field(min_length=2, max_length=2)] | None = None
    """An image has these numbers of rows and of columns. Give them if it is stored flat, along one
    axis.
    """
    order: Literal["rows", "columns"] | None = None
    """The sites of a flat image run by `rows`, as in NumPy, or by `columns`, as in MATLAB."""
    occupied: Literal["positive", "odd"] | PixelValues | None = None
    """These values in an image mean an atom. The rules `positive` and `odd` may stand in their
    place.
    """
    masked: PixelValues | None = None
    """These values in an image mark a site that was not seen."""


class Simulation(Section):
    """The keys for images that Monte Carlo simulates."""

    atoms: float = Field(ge=1, le=1e5)
    """The simulated layer holds this many atoms."""
    temperature_nk: float = Field(gt=0)
    """The simulated cloud has this temperature, in nanokelvin, which the fit should then find."""
    shots: int = Field(200, ge=1, le=10_000)
    """This many independent images are simulated."""
    seed: int = Field(1, ge=0)
    """The simulation's random numbers start from this seed."""


class ImagingSetup(OpticalSection):
    """The keys that may be given for all runs at once, or for a single run."""

    trap_hz: ByAxis = None
    """The trap has this frequency, in hertz. Give the geometric mean of its two frequencies, or
    give both, which the fit then checks.
    """
    potential_hz: PathText | None = None
    """This file replaces `trap_hz`. It holds the potential V over Planck's constant, in hertz, for
    each site of the frame.
    """
    fidelity: float | None = Field(None, ge=0.5, le=1)
    """An atom is seen with this probability, which is 1 by default."""
    seconds: float | None = Field(None, gt=0, le=1e6)
    """The fit is limited to this wall time, in seconds. With a limit, the result depends on the
    machine's speed.
    """
    seed: int | None = Field(None, ge=0)
    """The fit's Monte Carlo starts from this seed, which is 0 by default."""
    reading: Reading | None = None
    """These options of `lab.read_images` settle what the image files leave open."""


class ImageRun(ImagingSetup):
    """A set of images that were all taken under the same conditions."""

    name: Name
    """This name labels the run in tables and figures, and may be any text."""
    images: PathText | None = None
    """The run's images are read from this file, folder or pattern, such as `data/run_17/*.mat`."""
    simulate: Simulation | None = None
    """These keys simulate the run's images by Monte Carlo, in place of `images`."""

    @property
    def potential_file(self) -> Path | None:
        return Path(self.potential_hz).expanduser() if self.potential_hz else None


class Thermometry(ImagingSetup, StudySection):
    """This section adds the `thermometry` tables and figure, which give temperatures that are
    fitted to a microscope's images.
    """

    runs: Annotated[list[ImageRun], Field(min_length=1, max_length=2000), Listed, Distinct]
    """One temperature is fitted to each of these runs of images. A key that a run leaves out is
    taken from this section. A run that gives `trap_hz` or `potential_hz` takes neither from the
    section.
    """

    def completed(self, run: ImageRun) -> ImageRun:
        """A copy of the run, in which the keys that it leaves out have this section's values."""
        left_out = {name for name in ImagingSetup.model_fields if getattr(run, name) is None}
        if run.trap_hz is not None or run.potential_hz is not None:
            # These two are alternatives, so a run that gives one inherits neither.
            left_out -= {"trap_hz", "potential_hz"}
        return run.model_copy(update={name: getattr(self, name) for name in left_out})

    def check(self, config: "Config") -> None:
        # This is imported late, so that Snakemake can read and lint the rules without
        # the heavy packages that it needs.
        from bosevca.lab.trap import require_layer

        require_layer(config.hamiltonian.lattice.name)
        for run in self.runs:
            try:
                _check_run(self.completed(run), config.hamiltonian.lattice.name)
            except (ValueError, OSError) as error:
                raise ValueError(f"run {run.name}: {error}") from None


def _check_run(run: ImageRun, lattice: str) -> None:
    # These are imported late, for the same reason as in `Thermometry.check`.
    from bosevca.lab.trap import Trap
    from bosevca.study.optical import quiet_lattice

    if (run.images is None) == (run.simulate is None):
        raise ValueError("give either images or simulate")
    optical = quiet_lattice(lattice, run.optical)
    if (run.trap_hz is None) == (run.potential_hz is None):
        raise ValueError("give either trap_hz or potential_hz, and not both")
    if run.potential_file is None:
        Trap(optical, run.trap_hz)  # This raises an error if the trap is impossible.
    elif run.simulate:
        raise ValueError("simulate needs a harmonic trap: give this run a trap_hz")
    elif not run.potential_file.is_file():
        raise ValueError(f"there is no file {run.potential_file} for potential_hz")
    image_files(run.images or ())  # This raises an error if the images are not there.
