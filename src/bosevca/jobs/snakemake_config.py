"""Turns the `config` that Snakemake has gathered into a checked one."""

import copy
import sys
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

from bosevca.study.config.model import Config
from bosevca.study.config.output_folder import output_folder
from bosevca.study.config.reading import load_config
from bosevca.study.config.text import ConfigError, DuplicateKey, as_written, read_file
from bosevca.study.folder import workflow_root
from bosevca.support.checks import did_you_mean

# A user's own rules may well read a key that resembles these, such as `scan` or `mode`.
_EVERYDAY_KEYS = ("scans", "model")


class SnakemakeConfig:
    """The study's config, checked and completed.

    Snakemake's `config` holds the files of `configfile:` and --configfile and the values of
    --config, or else what a `module` was given. It is laid over the study's config/config.yaml, or
    over the paper's.

    Attributes
    ----------
    checked
        The complete config.
    folder
        The folder that the outputs go to.
    """

    def __init__(self, workflow: Any, config: dict, is_module: bool) -> None:
        self._workflow = workflow
        self._config = config
        try:
            if is_module:
                files = self._files_of_larger_workflow()
                given = dict(config)
            else:
                files_by_line, files_by_flag = self._files_of_study()
                files = [*files_by_line, *files_by_flag]
                given = _without_users_keys(config, files_by_line)
            self.checked = load_config([self._base_file(is_module)], as_written(given, files))
            self.folder = output_folder(self.checked.output_dir)
        except ConfigError as error:
            raise WorkflowError(f"Mistake in the config: {error}") from None
        # The report's captions and the user's rules read Snakemake's `config`.
        config.update(self.checked.model_dump())
        self._file_count_at_start = len(workflow.configfiles)
        self._values_at_start = copy.deepcopy(self._our_values())

    def _base_file(self, is_module: bool) -> Path:
        """Find the config that the given values are laid over. A module always uses the paper's."""
        study_folders = [] if is_module else [".", self._workflow.basedir]
        folders = [*study_folders, workflow_root()]
        candidates = [Path(folder, "config", "config.yaml") for folder in folders]
        return next(file for file in candidates if file.exists())

    def _files_of_study(self) -> tuple[list[dict], list[dict]]:
        """Read the files of the `configfile:` lines, and those of the flag --configfile.

        We read them again, because Snakemake hides duplicate keys and reads 010 as the number 8.
        """
        all_paths = [Path(file) for file in self._workflow.configfiles]
        flag_paths = [Path(file) for file in self._workflow.overwrite_configfiles]
        files_by_line = [read_file(path) for path in all_paths if path not in flag_paths]
        files_by_flag = [read_file(path) for path in flag_paths]
        return files_by_line, files_by_flag

    def _files_of_larger_workflow(self) -> list[dict]:
        """Read the config files of the workflow that uses us as a module.

        A file that we cannot read is skipped, unless its fault is a duplicate among our keys.
        """
        files = []
        for file in self._workflow.configfiles:
            try:
                files.append(read_file(Path(file)))
            except ConfigError as error:
                if isinstance(error, DuplicateKey) and self._config.keys() & error.place:
                    raise
        return files

    def _our_values(self) -> dict:
        return {key: self._config.get(key) for key in Config.model_fields}

    def require_unchanged(self) -> None:
        """Stop if a later `configfile:` line has changed the config since it was checked."""
        has_more_files = len(self._workflow.configfiles) > self._file_count_at_start
        if has_more_files and self._our_values() != self._values_at_start:
            # Snakemake would print a traceback for any other exception.
            sys.exit(
                f"Mistake in the Snakefile: `configfile: {self._workflow.configfiles[-1]}` comes "
                "after bosevca has read its config: move that line to the top"
            )


def _without_users_keys(config: dict, files_by_line: list[dict]) -> dict:
    """Leave out the keys that a `configfile:` line brings for the user's rules.

    A key that resembles one of ours stays in, so that a misspelling is refused.
    """
    keys_by_line = {key for file in files_by_line for key in file}
    unmistakable_keys = Config.model_fields.keys() - _EVERYDAY_KEYS
    our_config = {}
    for key, value in config.items():
        is_ours = key in Config.model_fields or did_you_mean(key, unmistakable_keys)
        if key in keys_by_line and not is_ours:
            hint = did_you_mean(key, _EVERYDAY_KEYS)
            logger.warning(
                f"bosevca has no config key {key!r}{hint}, and leaves it to your own rules"
            )
        else:
            our_config[key] = value
    return our_config
