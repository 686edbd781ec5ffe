"""Where the workflow's one copy lives, and study folders that use it."""

import shutil
from pathlib import Path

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
    """The folder with workflow/, scripts/ and config/: inside a wheel, or the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "pipeline" if (package / "pipeline").is_dir() else package.parents[1]


def create_study(folder: Path) -> None:
    """Copy what a user edits (configs and cluster profiles), and point a Snakefile at the rest."""
    sources = "config", "workflow/profiles"
    for name in ("Snakefile", *sources):
        if (folder / name).exists():
            raise ValueError(f"{folder / name} exists already: choose a new folder")
    # File by file, so that permissions come from the user's umask and folder, not from ours.
    for file in (x for name in sources for x in (workflow_root() / name).rglob("*") if x.is_file()):
        copy = folder / file.relative_to(workflow_root())
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    (folder / "Snakefile").write_text(_SNAKEFILE)
