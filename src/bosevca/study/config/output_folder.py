"""Turns `output_dir` into a path that the shell, Snakemake and the file system all accept."""

import os
import re
from pathlib import Path

from bosevca.study.config.text import ConfigError, shortened

# This matches $NAME and ${NAME}.
_VARIABLE = re.compile(r"\$(?:(?P<bare>[A-Za-z_]\w*)|\{(?P<braced>\w+)\})")
_URL = re.compile(r"\w[\w+.-]*://")
_BRACE_OR_CONTROL_CHARACTER = re.compile(r"[{}\x00-\x1f]")


def output_folder(text: str) -> Path:
    """The folder that `output_dir` names. A ConfigError says why it cannot be used."""
    try:
        folder = _expanded_path(text)
        _check_subfolders(folder)
    except ConfigError as error:
        raise ConfigError(f"output_dir = {shortened(text)}: {error}") from None
    return folder


def _expanded_path(text: str) -> Path:
    """The path with its environment variables and its `~` written out."""
    expanded = _VARIABLE.sub(_value_of_variable, text)
    if _URL.match(expanded):
        raise ConfigError("give a folder on a mounted file system, not a URL")
    try:
        folder = Path(expanded).expanduser()
    except RuntimeError:
        raise ConfigError("there is no such user: give the folder's full path") from None

    # A command takes a leading "-" for an option, and the shell a leading "~" for a home folder.
    # Snakemake takes a colon in the first part for a URI. An absolute path has none of these.
    first_part = folder.as_posix().partition("/")[0]
    if first_part.startswith(("-", "~")) or ":" in first_part:
        folder = folder.absolute()
    if _BRACE_OR_CONTROL_CHARACTER.search(str(folder)):
        raise ConfigError("leave out braces, which Snakemake takes for wildcards, and line breaks")
    return folder


def _value_of_variable(match: re.Match) -> str:
    name = match["bare"] or match["braced"]
    value = os.environ.get(name)
    if not value:
        raise ConfigError(f"the environment variable {name} is not set: export it, or give a path")
    return value


def _check_subfolders(folder: Path) -> None:
    """Check that no file or broken link stands where the workflow will need a folder."""
    try:
        for name in ("results/steps", "figures", "logs"):
            subfolder = folder / name
            for path in (subfolder, *subfolder.parents):
                if path.is_symlink() and not path.exists():
                    target = path.readlink()
                    raise ConfigError(f"{path} is a link to {target}, which does not exist")
                if path.exists() and not path.is_dir():
                    raise ConfigError(f"{path} is a file, not a folder")
    except OSError as error:
        raise ConfigError(str(error.strerror)) from None
