"""What a figure was drawn from: its script, its tables and its settings.

The recipe travels inside the figure's PNG file. It says nothing of where the study lies, so the
study may be moved, and two folders still get identical files.
"""

import json
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from PIL.PngImagePlugin import PngImageFile

from bosevca.jobs.step import Step
from bosevca.study.folder import workflow_root
from bosevca.support.digest import file_hash

_PNG_KEY = "bosevca"
_FOLDERS_ABOVE_STUDY = re.compile(r".*/(?=results/steps/)")


@dataclass(frozen=True)
class Recipe:
    """The inputs of a figure's job.

    Attributes
    ----------
    script
        The script's path, from the package's workflow or from the working folder.
    tables
        The `path` from the study's folder and the `sha256` hash of each table, by its name.
    settings
        The job's settings.
    """

    script: str
    tables: dict[str, dict[str, str]]
    settings: dict

    @classmethod
    def of_job(cls, script: Path, step: Step) -> Self:
        tables = {
            name: {"path": _FOLDERS_ABOVE_STUDY.sub("", path.as_posix()), "sha256": file_hash(path)}
            for name, path in vars(step.input).items()
            if path  # An optional table that is absent is an empty list.
        }
        return cls(_portable_script_path(script), tables, step.settings)

    @classmethod
    def of_png(cls, path: Path) -> Self:
        try:
            with PngImageFile(path) as image:
                text = image.info.get(_PNG_KEY)
        except SyntaxError:  # This is how Pillow reports a file that is no PNG.
            raise ValueError(f"{path} is damaged: delete it, and run snakemake again") from None
        if text is None:
            raise ValueError(
                f"{path} does not say what it was drawn from: run snakemake to draw it again. A "
                "script of your own must draw it through bosevca.plots.saving.run_figure"
            )
        return cls(**json.loads(text))

    def as_png_metadata(self) -> dict[str, str]:
        return {_PNG_KEY: json.dumps(asdict(self), sort_keys=True)}


def _portable_script_path(script: Path) -> str:
    """Count the path from the package's workflow or the working folder, if it lies in either."""
    script = script.resolve()
    if script.is_relative_to(workflow_root() / "scripts"):
        return script.relative_to(workflow_root()).as_posix()
    if script.is_relative_to(Path.cwd()):
        return script.relative_to(Path.cwd()).as_posix()
    return script.as_posix()
