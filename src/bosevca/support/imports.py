"""Finds the files that a Python file imports, without running it."""

import ast
import os
import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

PACKAGE = Path(__file__).resolve().parents[1]
# In our own code an import always starts its line, and parsing those alone is many times faster.
# The two alternatives match a `from` statement, which may span lines, and a plain `import`.
_IMPORT = re.compile(
    rb"^ *(from [\w.]+ import (?:\([^)]*\)|.*)|import [\w.]+(?: as \w+)?(?=  #|$))", re.M
)


class _ImportedModule(NamedTuple):
    leading_dots: int  # Only a relative import has any.
    name: str


def imported_files(file: Path, source: bytes, search_path: Sequence[Path]) -> list[Path]:
    """List the files that `file` imports, from the package or from the folders of `search_path`."""
    if file.is_relative_to(PACKAGE):
        return _imported_by_package_file(file, source)
    return _resolved(file, _imported_modules(source), search_path)


@cache  # A job looks at its code again whenever it has loaded more.
def _imported_by_package_file(file: Path, source: bytes) -> list[Path]:
    import_lines = b"\n".join(_IMPORT.findall(source))
    return _resolved(file, _imported_modules(import_lines), search_path=())


def _resolved(
    file: Path, modules: list[_ImportedModule], search_path: Sequence[Path]
) -> list[Path]:
    """Find the files of these modules, as `file` would import them."""
    files = []
    for module in modules:
        parts = [part for part in module.name.split(".") if part]
        if module.leading_dots:
            folder = Path(file.parent, *[".."] * (module.leading_dots - 1))
            files += _files_on_the_way(folder, parts)
        elif parts[0] == PACKAGE.name:
            # The packages above one of our modules load their names lazily, and run none of them.
            files += _files_of_package_module(*parts)
        else:
            for folder in search_path:
                files += _files_on_the_way(folder, parts)
    return files


@cache  # Hundreds of files import the same few modules.
def _files_of_package_module(*parts: str) -> list[Path]:
    return _files_of_module(PACKAGE.parent.joinpath(*parts))


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Yield a node and every statement within it.

    Every job calls this, so it avoids `ast.walk`, which also visits expressions and is much slower.
    """
    yield node
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for statement in getattr(node, block, ()):
            yield from _statements(statement)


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


def _files_on_the_way(folder: Path, parts: list[str]) -> list[Path]:
    """List the files of a module such as a.b.c, and of the packages a and a.b that hold it."""
    files = []
    for depth in range(1, len(parts) + 1):
        files += _files_of_module(folder.joinpath(*parts[:depth]))
    return [Path(os.path.normpath(file)) for file in files]


def _files_of_module(path: Path) -> list[Path]:
    """List the files that make up the module or the package at this path, given without suffix."""
    # A package that loads its names lazily lists them in the stub __init__.pyi.
    candidates = (path.with_suffix(".py"), path / "__init__.py", path / "__init__.pyi")
    return [candidate for candidate in candidates if candidate.is_file()]
