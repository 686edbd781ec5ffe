"""The digest of all that a step is made from: its code, its settings and its inputs."""

import ast
import hashlib
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from bosevca.support.digest import digest

PACKAGE = Path(__file__).resolve().parents[1]
# In our own code an import always starts its line, and parsing those alone is many times faster.
# The two alternatives match a `from` statement, which may span lines, and a plain `import`.
_IMPORT = re.compile(
    rb"^ *(from [\w.]+ import (?:\([^)]*\)|.*)|import [\w.]+(?: as \w+)?(?=  #|$))", re.M
)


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
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class _SourceFile(NamedTuple):
    content_hash: str
    imported_files: list[Path]


class _ImportedModule(NamedTuple):
    leading_dots: int  # Only a relative import has any.
    name: str


class Sources:
    """The code as it stands on the disk. Each file is read once, when it is first needed."""

    def __init__(self) -> None:
        self._files: dict[Path, _SourceFile] = {}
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
                    source_file = self._read(file)
                    hashes[file] = source_file.content_hash
                    pending += source_file.imported_files
            self._digests[script] = digest(sorted(hashes.values()))
        return self._digests[script]

    def _read(self, file: Path) -> _SourceFile:
        if file not in self._files:
            source = file.read_bytes()
            self._files[file] = _SourceFile(
                content_hash=hashlib.sha256(source).hexdigest(),
                imported_files=_imported_files(file, source),
            )
        return self._files[file]


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Yield a node and every statement within it.

    Every job calls this, so it avoids `ast.walk`, which also visits expressions and is much slower.
    """
    yield node
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for statement in getattr(node, block, ()):
            yield from _statements(statement)


@cache  # A job looks at its code again whenever it has loaded more.
def _imported_modules(source: bytes) -> list[_ImportedModule]:
    """List every name in the source's import statements that could be a module."""
    try:
        nodes = list(_statements(ast.parse(source)))
    except SyntaxError:  # The job that runs this code will report it.
        return []
    modules = []
    for node in nodes:
        if isinstance(node, ast.Import):
            modules += [_ImportedModule(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parent = node.module or ""
            modules.append(_ImportedModule(node.level, parent))
            for alias in node.names:
                modules.append(_ImportedModule(node.level, f"{parent}.{alias.name}"))
    return modules


def _imported_files(file: Path, source: bytes) -> list[Path]:
    """List the files that `file` imports from the package, or from beside itself."""
    is_in_package = file.is_relative_to(PACKAGE)
    if is_in_package:
        source = b"\n".join(_IMPORT.findall(source))
    imported_files = []
    for module in _imported_modules(source):
        parts = [part for part in module.name.split(".") if part]
        if module.leading_dots:
            folder = file.parents[module.leading_dots - 1]
        elif parts[0] == PACKAGE.name:
            folder = PACKAGE.parent
        elif not is_in_package:
            folder = file.parent  # A script may import a file that lies beside it.
        else:
            continue
        imported_files += _files_of_module(folder.joinpath(*parts))
    return imported_files


def _files_of_module(path: Path) -> list[Path]:
    """List the files that make up the module or the package at this path, given without suffix."""
    # A package that loads its names lazily lists them in the stub __init__.pyi.
    candidates = (path.with_suffix(".py"), path / "__init__.py", path / "__init__.pyi")
    return [candidate for candidate in candidates if candidate.is_file()]
