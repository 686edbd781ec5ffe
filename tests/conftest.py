import json
import tempfile
from functools import partial
from pathlib import Path

import pytest
from hypothesis import Phase, settings

from bosevca.support.machine import serial_blas

# An example may take seconds, so shrinking one that fails would take many minutes.
_PHASES = Phase.explicit, Phase.generate
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None, phases=_PHASES
)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]
REFERENCE = json.loads((ROOT / "tests/data/vca.json").read_text())
LINKED = json.loads((ROOT / "tests/data/linked.json").read_text())


@pytest.fixture(scope="session", autouse=True)
def _serial_blas():
    with serial_blas():
        yield


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The small study, finished. Tests that change anything use `study`."""
    from pipeline import SMALL, Folder, run

    folder = Folder(tmp_path_factory.mktemp("a small study"))
    folder.configure(SMALL)
    # A process of its own has another hash seed than the forks that must find its tables current.
    run(folder.command())
    return folder


@pytest.fixture
def study(built, tmp_path):
    return built.copy_to(tmp_path / "moved study")


@pytest.fixture
def pbs(tmp_path):
    import schedulers

    return partial(schedulers.install, tmp_path / "bin")


@pytest.fixture
def other_disk():
    """A folder on another file system than the tests' own, if there is one."""
    with tempfile.TemporaryDirectory(dir="/dev/shm" if Path("/dev/shm").is_dir() else None) as name:
        yield Path(name)
