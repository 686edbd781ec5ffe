"""From the `config` that Snakemake has gathered to a checked one."""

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


class SnakemakeConfig:
    """`config` holds the files of `configfile:` and --configfile and the values of --config, or
    what a `module` was given. It is laid over the study's config/config.yaml, or the paper's.
    """

    def __init__(self, workflow: Any, config: dict, is_module: bool) -> None:
        self._workflow, self._config = workflow, config
        places = [] if is_module else [".", workflow.basedir]
        bases = (Path(place, "config", "config.yaml") for place in (*places, workflow_root()))
        try:
            files = self._shared_files() if is_module else self._own_files()
            given = {key: x for key, x in config.items() if is_module or not self._is_users(key)}
            self.checked = load_config([next(filter(Path.exists, bases))], as_written(given, files))
            self.folder = output_folder(self.checked.output_dir)
        except ConfigError as error:
            raise WorkflowError(f"Mistake in the config: {error}") from None
        config.update(self.checked.model_dump())  # for the report's captions and the user's rules
        self._seen = len(workflow.configfiles), copy.deepcopy(self._our_part())

    def _own_files(self) -> list[dict]:
        """Read again, because Snakemake keeps the last of two equal keys, and takes 010 for 8."""
        by_flag = list(map(Path, self._workflow.overwrite_configfiles))
        by_line = [read_file(Path(f)) for f in self._workflow.configfiles if Path(f) not in by_flag]
        self._keys_by_line = {key for file in by_line for key in file}
        return [*by_line, *map(read_file, by_flag)]

    def _shared_files(self) -> list[dict]:
        """The files of a larger workflow need meet our rules only where they speak to us."""
        files = []
        for file in self._workflow.configfiles:
            try:
                files.append(read_file(Path(file)))
            except ConfigError as error:
                if isinstance(error, DuplicateKey) and self._config.keys() & error.place:
                    raise
        return files

    def _is_users(self, key: str) -> bool:
        """A `configfile:` line may bring keys for the user's own rules, but no misspelt ones."""
        if key not in self._keys_by_line or did_you_mean(key, Config.model_fields):
            return False
        logger.warning(f"bosevca has no config key {key!r}, and leaves it to your own rules")
        return True

    def _our_part(self) -> dict:
        return {key: self._config.get(key) for key in Config.model_fields}

    def require_unchanged(self) -> None:
        files, values = self._seen
        if len(self._workflow.configfiles) > files and self._our_part() != values:
            # Snakemake would dress any other exception in a traceback here.
            sys.exit(
                f"Mistake in the Snakefile: `configfile: {self._workflow.configfiles[-1]}` comes "
                "after bosevca has read its config: move that line to the top"
            )
