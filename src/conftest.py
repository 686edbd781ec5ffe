"""Each docstring's examples run in a temporary folder, since some write files."""

from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _run_in_temporary_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
