"""Finds the workflow's files, and creates study folders that use them."""

import shutil
from pathlib import Path

_EDITABLE_FOLDERS = ("config", "workflow/profiles")

_SNAKEFILE = """\
# This study runs the workflow of the installed bosevca. Edit config/config.yaml.
from bosevca.study.folder import workflow_root


include: workflow_root() / "workflow" / "rules" / "all.smk"


rule all:
    default_target: True
    input:
        study.targets(),
"""


def workflow_root() -> Path:
    """Find the folder that holds workflow/, scripts/ and config/.

    Returns
    -------
    Path
        A folder inside the installed package, or the root of the checkout.
    """
    package = Path(__file__).resolve().parents[1]
    installed_workflow = package / "pipeline"
    if installed_workflow.is_dir():
        return installed_workflow
    # In a checkout the package is src/bosevca.
    return package.parents[1]


def create_study(folder: Path) -> None:
    """Copy what a user edits (configs and cluster profiles), and point a Snakefile at the rest."""
    for name in ("Snakefile", *_EDITABLE_FOLDERS):
        if (folder / name).exists():
            raise ValueError(f"{folder / name} exists already: choose a new folder")
    for name in _EDITABLE_FOLDERS:
        _copy_contents(workflow_root() / name, folder / name)
    (folder / "Snakefile").write_text(_SNAKEFILE)


def _copy_contents(source: Path, destination: Path) -> None:
    """Copy a folder file by file, so that the copies get the user's permissions and not ours."""
    for path in source.rglob("*"):
        if path.is_file():
            copy = destination / path.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
