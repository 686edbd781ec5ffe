"""The digest of all that a step is made from: its code, its settings and its inputs."""

import hashlib
from collections.abc import Container, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from bosevca.support.digest import digest, file_hash
from bosevca.support.imports import PACKAGE, imported_files


def step_digest(
    code: str, settings: Mapping, inputs: Mapping[str, Sequence[Path]], data: Container[Path]
) -> str:
    """Return the digest that ends a step's name.

    An input that is a step enters by its file name, which already contains a digest. The other
    inputs are listed in `data`, and enter by their content.
    """
    identities = {
        name: [_content_hash(path) if path in data else path.name for path in paths]
        for name, paths in inputs.items()
    }
    return digest([code, settings, identities])


def _content_hash(path: Path) -> object:
    """Return the hash of a file, a dictionary of hashes for a folder, or a missing file's name."""
    if path.is_dir():
        # Hidden files do not count, since Snakemake and file managers leave some there.
        entries = [entry for entry in path.iterdir() if not entry.name.startswith(".")]
        return {entry.name: _content_hash(entry) for entry in entries}
    if not path.is_file():
        return path.name
    return file_hash(path)


class _SourceFile(NamedTuple):
    content_hash: str
    imported_files: list[Path]


class Sources:
    """The code as it stands on the disk. Each file is read once, when it is first needed."""

    def __init__(self) -> None:
        self._files: dict[tuple[Path, Path], _SourceFile] = {}
        self._digests: dict[Path, str] = {}

    def digest(self, script: Path) -> str:
        """Return a digest of the script and of all that it imports, directly or not.

        Only the package's modules and the files beside the script count.
        """
        if script not in self._digests:
            hashes: dict[Path, str] = {}
            pending = [script]
            while pending:
                file = pending.pop()
                if file not in hashes:
                    source_file = self._read(file, script.parent)
                    hashes[file] = source_file.content_hash
                    pending += source_file.imported_files
            self._digests[script] = digest(sorted(hashes.values()))
        return self._digests[script]

    def _read(self, file: Path, script_folder: Path) -> _SourceFile:
        # What a file of the package imports does not depend on the script, so all scripts share it.
        key = (file, PACKAGE if file.is_relative_to(PACKAGE) else script_folder)
        if key not in self._files:
            source = file.read_bytes()
            self._files[key] = _SourceFile(
                content_hash=hashlib.sha256(source).hexdigest(),
                imported_files=imported_files(file, source, search_path=[script_folder]),
            )
        return self._files[key]
