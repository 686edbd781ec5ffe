"""Digests of settings and of the code that a script runs, from which results get their names."""

import ast
import hashlib
import json
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:12]


@cache
def code_digest(*entry_points: Path) -> str:
    """Covers these files and every module of the package that they import, however indirectly."""
    seen, pending = set(), list(entry_points)
    while pending:
        if (file := pending.pop()) not in seen:
            seen.add(file)
            pending += _imported_files(file)
    return digest(sorted(hashlib.sha256(file.read_bytes()).hexdigest() for file in seen))


@cache
def _imported_files(file: Path) -> list[Path]:
    modules = []
    for node in ast.walk(ast.parse(file.read_bytes(), file)):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            modules += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
    # The top level is left out: it names every public module, but loads none.
    paths = [PACKAGE.joinpath(*m.split(".")[1:]) for m in modules if m.startswith("bosevca.")]
    candidates = (f for path in paths for f in (path.with_suffix(".py"), path / "__init__.py"))
    return [candidate for candidate in candidates if candidate.is_file()]
