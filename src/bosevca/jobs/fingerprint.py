"""The digest of all that a step is made from: its code, its settings and its inputs."""

import ast
import hashlib
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path

from bosevca.support.digest import digest

PACKAGE = Path(__file__).resolve().parents[1]
# In our own code an import always starts its line, and parsing those alone is many times faster.
_IMPORT = re.compile(
    rb"^ *(from [\w.]+ import (?:\([^)]*\)|.*)|import [\w.]+(?: as \w+)?(?=  #|$))", re.M
)


def step_digest(
    code: str, settings: Mapping, inputs: Mapping[str, Sequence[Path]], data: Container[Path]
) -> str:
    """A step's name says what it holds. `data` are the other inputs, which count by content."""
    identities = {
        name: [_content(path) if path in data else path.name for path in paths]
        for name, paths in inputs.items()
    }
    return digest([code, settings, identities])


def _content(path: Path) -> object:
    if path.is_dir():
        # Snakemake leaves a hidden file of its own there, and so do file managers.
        return {x.name: _content(x) for x in path.iterdir() if not x.name.startswith(".")}
    if not path.is_file():
        return path.name
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Sources:
    """The code as it stands on the disk. Each file is read once, when it is first needed."""

    def __init__(self) -> None:
        self._files: dict[Path, tuple[str, list[Path]]] = {}
        self._digests: dict[Path, str] = {}

    def digest(self, script: Path) -> str:
        """Covers the script and what it imports from the package or from beside it, in depth."""
        if script not in self._digests:
            hashes, pending = {}, [script]
            while pending:
                if (file := pending.pop()) not in hashes:
                    hashes[file], imported = self._read(file)
                    pending += imported
            self._digests[script] = digest(sorted(hashes.values()))
        return self._digests[script]

    def _read(self, file: Path) -> tuple[str, list[Path]]:
        if file not in self._files:
            source = file.read_bytes()
            self._files[file] = hashlib.sha256(source).hexdigest(), _imported_files(file, source)
        return self._files[file]


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Every job does this, and walking the expressions too would take several times as long."""
    yield node
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for statement in getattr(node, block, ()):
            yield from _statements(statement)


@cache  # a job looks at its code again whenever it has loaded more
def _imported_modules(source: bytes) -> list[tuple[int, str]]:
    """Each with the number of dots before its name."""
    try:
        nodes = list(_statements(ast.parse(source)))
    except SyntaxError:  # the job that runs it will say so
        return []
    modules: list[tuple[int, str]] = []
    for node in nodes:
        if isinstance(node, ast.Import):
            modules += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names = ("", *(alias.name for alias in node.names))
            modules += [(node.level, f"{node.module or ''}.{name}") for name in names]
    return modules


def _imported_files(file: Path, source: bytes) -> list[Path]:
    paths = []
    if file.is_relative_to(PACKAGE):
        source = b"\n".join(_IMPORT.findall(source))
    for dots, module in _imported_modules(source):
        parts = list(filter(None, module.split(".")))
        if not dots and parts[0] == PACKAGE.name:
            paths.append(PACKAGE.parent.joinpath(*parts))
        elif dots or not file.is_relative_to(PACKAGE):
            paths.append(file.parents[max(dots - 1, 0)].joinpath(*parts))
    candidates = (
        # A package that loads its names lazily lists them in a stub.
        file
        for path in paths
        for file in (path.with_suffix(".py"), path / "__init__.py", path / "__init__.pyi")
    )
    return [candidate for candidate in candidates if candidate.is_file()]
