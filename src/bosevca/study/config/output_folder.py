"""`output_dir` as a path that the shell, Snakemake and the file system all take for a folder."""

import os
import re
from pathlib import Path

from bosevca.study.config.text import ConfigError, shortened


def output_folder(text: str) -> Path:
    def mistake(cause: str) -> ConfigError:
        return ConfigError(f"output_dir = {shortened(text)}: {cause}")

    def value_of(variable: re.Match) -> str:
        if not os.environ.get(name := variable[1] or variable[2]):
            raise mistake(f"the environment variable {name} is not set: export it, or give a path")
        return os.environ[name]

    expanded = re.sub(r"\$(?:([A-Za-z_]\w*)|\{(\w+)\})", value_of, text)
    if re.match(r"\w[\w+.-]*://", expanded):
        raise mistake("give a folder on a mounted file system, not a URL")
    try:
        folder = Path(expanded).expanduser()
    except RuntimeError:
        raise mistake("there is no such user: give the folder's full path") from None
    # A command would take the first for an option, and Snakemake the second for a URI.
    if str(folder).startswith(("-", "~")) or ":" in folder.as_posix().partition("/")[0]:
        folder = folder.absolute()
    if re.search(r"[{}\x00-\x1f]", str(folder)):
        raise mistake("leave out braces, which Snakemake takes for wildcards, and line breaks")
    try:
        for name in ("results/steps", "figures", "logs"):
            for path in (folder / name, *(folder / name).parents):
                if path.is_symlink() and not path.exists():
                    raise mistake(f"{path} is a link to {path.readlink()}, which does not exist")
                if path.exists() and not path.is_dir():
                    raise mistake(f"{path} is a file, not a folder")
    except OSError as error:
        raise mistake(str(error.strerror)) from None
    return folder
